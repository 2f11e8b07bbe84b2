package io.gradmatch.ode;

import io.gradmatch.data.DoseRow;
import io.gradmatch.data.Input;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.hipparchus.linear.LUDecomposition;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;

/**
 * The states just before a dose that has been repeated for ever, or under an infusion that has
 * always run. They are the fixed point of one interval, x = φ(x), which Newton's method finds in
 * one step if the kinetics are linear. The same step, (I - ∂φ/∂x)⁻¹ (φ - x), corrects the
 * sensitivities.
 */
final class SteadyDosing {
  /** The most intervals that one dose may take to be given. */
  static final int MAX_OVERLAP = 1000;

  private static final int MAX_STEPS = 30;

  /** Makes I - ∂φ/∂x regular where a total is conserved, and leaves that total as it is. */
  private static final double RIDGE = 1e-9;

  private SteadyDosing() {}

  /**
   * For each state, how far it lies from its first value, with the derivatives of that; NaN if
   * there is no steady state. The inputs keep the values of the row's time.
   *
   * @param reach the intervals that a dose takes to be given in full
   * @param first the first values, as the system holds them
   */
  static double[][] of(
      SensitivitySystem system,
      Integrator.Accuracy accuracy,
      int input,
      DoseRow row,
      double interval,
      int reach,
      double[] first) {
    int n = system.dynamics().model().states().size();
    int directions = system.directions();
    SensitivitySystem cycle =
        system.with(inputs(system.dynamics(), input, row, interval, reach), n);
    double[][] beyond = new double[n][1 + directions];
    // A state that no equation reads, such as an area under a curve, grows for ever, and stays out.
    int[] free =
        Arrays.stream(cycle.dynamics().equations().columns()).distinct().sorted().toArray();
    Integrator.Accuracy own = accuracy.withScales(Arrays.copyOf(accuracy.scales(), n));
    boolean settled = free.length == 0;
    for (int step = 0; step < MAX_STEPS && !settled; step++) {
      double[] start = new double[n * (1 + directions + n)];
      for (int k = 0; k < n; k++) {
        start[k] = first[k] + beyond[k][0];
        for (int c = 0; c < directions; c++) {
          start[n + k * (directions + n) + c] =
              first[system.states() + k * directions + c] + beyond[k][1 + c];
        }
        start[n + k * (directions + n) + directions + k] = 1;
      }
      Trajectory path =
          Integrator.run(
              cycle, own, row.time() - interval, start, new double[] {row.time()}, false);
      if (!path.isComplete()) {
        break;
      }
      double[][] change = newton(free, n, directions, start, path.values().get(0));
      settled = true;
      for (int i = 0; i < free.length; i++) {
        Vectors.addScaled(1, change[i], beyond[free[i]]);
        // Newton's method doubles the digits, so half of them are enough here.
        settled &=
            Math.abs(change[i][0])
                <= Math.sqrt(accuracy.relative())
                    * (own.scales()[free[i]] + Math.abs(start[free[i]]));
      }
    }
    system.addWork(cycle.work());
    if (!settled) {
      Arrays.stream(free).forEach(k -> beyond[k][0] = Double.NaN);
    }
    return beyond;
  }

  private static List<Input> inputs(
      Dynamics dynamics, int input, DoseRow row, double interval, int reach) {
    DoseRow dose = row.amount() == 0 ? row.endless() : row;
    return IntStream.range(0, dynamics.inputs().size())
        .mapToObj(
            each ->
                each == input
                    ? Input.ofDoses(
                        IntStream.rangeClosed(0, reach)
                            .mapToObj(i -> dose.repeatedAt(row.time() - (reach + 1 - i) * interval))
                            .toList())
                    : Input.constant(dynamics.input(each, row.time(), row.time())))
        .toList();
  }

  private static double[][] newton(
      int[] free, int n, int directions, double[] start, double[] end) {
    RealMatrix matrix = MatrixUtils.createRealMatrix(free.length, free.length);
    RealMatrix gaps = MatrixUtils.createRealMatrix(free.length, 1 + directions);
    for (int i = 0; i < free.length; i++) {
      int at = n + free[i] * (directions + n);
      gaps.setEntry(i, 0, end[free[i]] - start[free[i]]);
      for (int c = 0; c < directions; c++) {
        gaps.setEntry(i, 1 + c, end[at + c] - start[at + c]);
      }
      for (int j = 0; j < free.length; j++) {
        matrix.setEntry(i, j, (i == j ? 1 + RIDGE : 0) - end[at + directions + free[j]]);
      }
    }
    return new LUDecomposition(matrix, 0).getSolver().solve(gaps).getData();
  }
}
