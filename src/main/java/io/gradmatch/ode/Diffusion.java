package io.gradmatch.ode;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;

/** A path under process noise, by Strang splitting: exact kicks between deterministic steps. */
final class Diffusion {
  private Diffusion() {}

  static Trajectory run(
      Dynamics dynamics,
      Integrator.Accuracy accuracy,
      double from,
      double[] start,
      double[] times,
      ProcessNoise noise,
      double longestStep,
      Random random) {
    if (noise.isNone()) {
      return RunningTotals.run(
          SensitivitySystem.plain(dynamics), accuracy, from, start, times, false, null);
    }
    Integrator.Accuracy inPieces =
        new Integrator.Accuracy(
            accuracy.relative(),
            accuracy.scales(),
            accuracy.maxSteps(),
            times[times.length - 1] - from);
    SensitivitySystem system = SensitivitySystem.plain(dynamics);
    List<double[]> values = new ArrayList<>();
    double[] state = Arrays.copyOf(start, dynamics.model().withIntegrals().size());
    double time = from;
    boolean stiff = false;
    // A kick that carries a state over a threshold sets off its event.
    BitSet triggered = null;
    for (double next : times) {
      for (int left = (int) Math.ceil((next - time) / longestStep); left > 0; left--) {
        double to = left == 1 ? next : time + (next - time) / left;
        double half = (to - time) / 2;
        Trajectory piece =
            RunningTotals.run(
                system,
                inPieces,
                time,
                noise.kicked(state, half, random),
                new double[] {to},
                stiff,
                triggered);
        if (!piece.isComplete()) {
          return piece.with(values);
        }
        state = noise.kicked(piece.values().get(0), half, random);
        triggered = piece.triggered();
        stiff = piece.stiff();
        time = to;
      }
      values.add(state);
    }
    return Trajectory.complete(values, stiff);
  }
}
