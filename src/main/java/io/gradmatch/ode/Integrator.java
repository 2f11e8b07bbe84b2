package io.gradmatch.ode;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.hipparchus.exception.MathRuntimeException;
import org.hipparchus.ode.ODEState;
import org.hipparchus.ode.OrdinaryDifferentialEquation;
import org.hipparchus.ode.nonstiff.DormandPrince853Integrator;
import org.hipparchus.ode.sampling.ODEStateInterpolator;
import org.jspecify.annotations.Nullable;

/**
 * Integrates with Dormand-Prince 8(5,3), and changes to a Rosenbrock method once stability, and not
 * accuracy, sets the step. It stops at every break of an input, so no pulse is stepped over.
 */
public final class Integrator {
  /** The stiff method factors a dense Jacobian. */
  private static final int MAX_STIFF = 1500;

  private static final int CHECK_EVERY = 100;

  /** The explicit method is stable up to about h|λ| = 6. */
  private static final double STIFF_ABOVE = 3;

  /** The change pays only if this many explicit steps are still to come. */
  private static final double STIFF_STEPS_LEFT = 1000;

  /** Where an equation reads t, it may hold a pulse of its own. */
  private static final int MIN_STEPS_WITH_TIME = 500;

  private final SensitivitySystem system;
  private final Accuracy accuracy;
  private final double[] times;
  private final List<double[]> values = new ArrayList<>();
  private final double[] absolute;
  private final double longestStep;
  private double time;
  private double[] state;
  private long steps;
  private @Nullable Rosenbrock stiff;

  /**
   * How exactly to integrate.
   *
   * @param scales for each state, a size below which its relative error no longer matters
   * @param maxSteps after which the integration gives up
   */
  public record Accuracy(double relative, double[] scales, long maxSteps) {}

  /** Leaves Hipparchus's loop. */
  private static final class Interruption extends RuntimeException {
    private static final long serialVersionUID = 1L;

    Interruption() {
      super(null, null, false, false);
    }
  }

  private Integrator(
      SensitivitySystem system, Accuracy accuracy, double from, double[] start, double[] times) {
    this.system = system;
    this.accuracy = accuracy;
    this.times = times;
    time = from;
    state = start;
    absolute = Vectors.scaled(accuracy.relative(), accuracy.scales());
    longestStep =
        (times[times.length - 1] - from)
            / (system.dynamics().readsTime() ? MIN_STEPS_WITH_TIME : 1);
  }

  /** The states at rising times, none of which is before {@code from}. */
  public static Trajectory run(
      Dynamics dynamics, Accuracy accuracy, double from, double[] start, double[] times) {
    return run(SensitivitySystem.plain(dynamics), accuracy, from, start, times);
  }

  /** Steps are chosen for the states alone; the sensitivities go along. */
  public static Trajectory run(
      SensitivitySystem system, Accuracy accuracy, double from, double[] start, double[] times) {
    return new Integrator(system, accuracy, from, start, times).run();
  }

  private Trajectory run() {
    double end = times[times.length - 1];
    double first = time;
    recordReached();
    for (double stop :
        Samples.sortedDistinct(
            DoubleStream.concat(
                    Arrays.stream(system.dynamics().breaks()).filter(at -> at > first && at < end),
                    DoubleStream.of(end))
                .toArray())) {
      system.enter(time, stop);
      if (!advance(stop)) {
        return new Trajectory(values, time, culprit());
      }
    }
    return new Trajectory(values, Double.NaN, -1);
  }

  private void recordReached() {
    while (values.size() < times.length && times[values.size()] <= time) {
      values.add(state);
    }
  }

  private boolean advance(double stop) {
    if (stiff == null
        && stop - time > 1e4 * Math.ulp(stop)
        && !explicit(stop)
        && system.states() <= MAX_STIFF) {
      stiff =
          new Rosenbrock(
              system, Math.max(accuracy.relative(), 1e-8), accuracy.scales(), longestStep);
    }
    while (stiff != null && time < stop) {
      double target = values.size() < times.length ? Math.min(stop, times[values.size()]) : stop;
      Optional<Rosenbrock.Step> step =
          steps++ > accuracy.maxSteps() ? Optional.empty() : stiff.step(time, state, target);
      if (step.isEmpty()) {
        return false;
      }
      time = step.get().time();
      state = step.get().state();
      recordReached();
    }
    if (stop - time > 1e4 * Math.ulp(stop)) {
      return false;
    }
    time = stop;
    recordReached();
    return true;
  }

  /** False if it had to stop short. */
  private boolean explicit(double stop) {
    double[] tolerances = Vectors.filled(system.dimension(), Double.MAX_VALUE);
    // Hipparchus averages the error over all entries, also those that have no say.
    double share = Math.sqrt(1.0 / (1 + system.directions()));
    System.arraycopy(Vectors.scaled(share, absolute), 0, tolerances, 0, absolute.length);
    // It also works in a time that runs from 0 to 1, since its own limits on a step are absolute.
    double origin = time;
    double span = stop - time;
    DormandPrince853Integrator integrator =
        new DormandPrince853Integrator(
            1e-14,
            Math.min(1, longestStep / span),
            tolerances,
            Vectors.filled(system.dimension(), share * accuracy.relative()));
    integrator.addStepHandler(step -> accept(step, origin, stop));
    try {
      integrator.integrate(
          new OrdinaryDifferentialEquation() {
            @Override
            public int getDimension() {
              return system.dimension();
            }

            @Override
            public double[] computeDerivatives(double share, double[] y) {
              double[] derivatives = system.derivatives(origin + share * span, y);
              for (int i = 0; i < derivatives.length; i++) {
                // A trial stage that leaves the model's domain must shorten the step, not end the
                // run.
                derivatives[i] = Double.isFinite(derivatives[i]) ? span * derivatives[i] : 1e100;
              }
              return derivatives;
            }
          },
          new ODEState(0, state),
          1);
      return true;
    } catch (MathRuntimeException | Interruption stopped) {
      return false;
    }
  }

  private void accept(ODEStateInterpolator step, double origin, double stop) {
    double share = step.getCurrentState().getTime();
    double[] reached = step.getCurrentState().getPrimaryState();
    if (!Arrays.stream(reached, 0, system.states()).allMatch(value -> Math.abs(value) < 1e60)) {
      throw new Interruption();
    }
    double before = time;
    time = share >= 1 - 1e-14 ? stop : origin + share * (stop - origin);
    state = reached;
    while (values.size() < times.length && times[values.size()] < time) {
      values.add(
          step.getInterpolatedState((times[values.size()] - origin) / (stop - origin))
              .getPrimaryState());
    }
    recordReached();
    double length = time - before;
    if (++steps > accuracy.maxSteps()
        || (steps % CHECK_EVERY == 0
            && system.states() <= MAX_STIFF
            && times[times.length - 1] - time > STIFF_STEPS_LEFT * length
            && length * system.fastestRate(time, state) > STIFF_ABOVE)) {
      throw new Interruption();
    }
  }

  private int culprit() {
    double[] derivatives = system.derivatives(time, Arrays.copyOf(state, system.states()));
    return IntStream.range(0, system.states())
        .boxed()
        .max(
            Comparator.comparingDouble(
                k -> Math.abs(derivatives[k]) / (Math.abs(state[k]) + accuracy.scales()[k])))
        .orElseThrow();
  }
}
