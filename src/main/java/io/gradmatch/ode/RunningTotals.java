package io.gradmatch.ode;

import io.gradmatch.model.Model;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * Integrates the integrals of observe lines as further states, so that they are as accurate as the
 * path, and jump and switch with it. In the result they follow the states and their sensitivities:
 * first the totals, and then the sensitivities of each.
 */
final class RunningTotals {
  private RunningTotals() {}

  /** As {@link Integrator#run}. The start may hold totals, and else they begin at 0. */
  static Trajectory run(
      SensitivitySystem system,
      Integrator.Accuracy accuracy,
      double from,
      double[] start,
      double[] times,
      boolean stiff,
      @Nullable BitSet triggered) {
    Model model = system.dynamics().model();
    int totals = model.withIntegrals().integrals().length;
    if (totals == 0) {
      return system.withDelayed(
          times, Integrator.run(system, accuracy, from, start, times, stiff, triggered));
    }
    int n = system.states();
    int sensitivities = n * system.directions();
    SensitivitySystem extended = system.withIntegrals();
    double[] first =
        swap(
            Arrays.copyOf(start, (n + totals) * (1 + system.directions())),
            n,
            sensitivities,
            totals);
    Trajectory path =
        Integrator.run(
            extended,
            accuracy.withScales(scales(system, accuracy, from, start)),
            from,
            first,
            times,
            stiff,
            triggered);
    system.addWork(extended.work());
    return path.with(
        extended.withDelayed(times, path).values().stream()
            .map(y -> swap(y, n, totals, sensitivities))
            .toList());
  }

  /** A total matters from the size that it gains in its window while the states move by theirs. */
  private static double[] scales(
      SensitivitySystem system, Integrator.Accuracy accuracy, double from, double[] start) {
    Dynamics dynamics = system.dynamics().withIntegrals();
    int n = system.states();
    double[] moved = new double[dynamics.size()];
    Arrays.setAll(moved, k -> k < n ? start[k] + accuracy.scales()[k] : 0);
    double[] scales = new double[moved.length];
    dynamics.equations().lock(false);
    dynamics.evaluate(from, from, moved, null, scales, false);
    System.arraycopy(accuracy.scales(), 0, scales, 0, n);
    for (int k = n; k < scales.length; k++) {
      double rate =
          Double.isFinite(scales[k]) && scales[k] != 0
              ? Math.abs(scales[k])
              : Samples.median(accuracy.scales());
      scales[k] = rate * dynamics.model().quantities().window(dynamics.side().integrals()[k - n]);
    }
    return scales;
  }

  /** A copy in which two parts that follow each other have changed places. */
  private static double[] swap(double[] y, int at, int first, int second) {
    double[] out = y.clone();
    System.arraycopy(y, at + first, out, at, second);
    System.arraycopy(y, at, out, at + second, first);
    return out;
  }
}
