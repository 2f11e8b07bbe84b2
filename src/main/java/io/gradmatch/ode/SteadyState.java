package io.gradmatch.ode;

import io.gradmatch.model.Timeline;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * Finds a steady state by letting the system settle while the clock stands still. Unlike Newton's
 * method that finds only stable ones, and the sensitivities settle with the states.
 */
final class SteadyState {
  /** How long the system may take, in spans of the experiment. */
  private static final double HORIZON = 1e7;

  /** In units of the integrator's tolerance: a smaller difference is none. */
  private static final double SETTLED = 1e3;

  private SteadyState() {}

  /**
   * The start with the model's steady states settled. Empty if they do not settle, or if where they
   * do depends on the guess, as it does under a conservation law.
   *
   * @param guess the states and their sensitivities; those that are not steady stay
   */
  public static Optional<double[]> of(
      SensitivitySystem system, Integrator.Accuracy accuracy, double span, double[] guess) {
    Timeline timeline = system.dynamics().model().timeline();
    int n = system.states();
    BitSet held = new BitSet();
    held.set(0, n);
    held.andNot(timeline.steady());
    double[] other = Arrays.copyOf(guess, n);
    timeline.steady().stream().forEach(state -> other[state] *= 2);
    SensitivitySystem plain = SensitivitySystem.plain(system.dynamics());
    List<double[]> ends = new ArrayList<>();
    for (SensitivitySystem each : List.of(system, plain)) {
      each.hold(timeline.steadyTime(), held);
      Trajectory path =
          Integrator.run(
              each,
              accuracy,
              0,
              each == system ? guess : other,
              new double[] {HORIZON * span / 2, HORIZON * span},
              false);
      each.hold(Double.NaN, new BitSet());
      if (!path.isComplete()) {
        return Optional.empty();
      }
      ends.addAll(path.values());
    }
    double[] settled = ends.get(1);
    IntPredicate agrees =
        k ->
            ends.stream()
                .allMatch(
                    end ->
                        Math.abs(end[k] - settled[k])
                            < SETTLED
                                * accuracy.relative()
                                * (accuracy.scales()[k] + Math.abs(settled[k])));
    return IntStream.range(0, n).allMatch(agrees) ? Optional.of(settled) : Optional.empty();
  }
}
