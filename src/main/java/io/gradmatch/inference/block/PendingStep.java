package io.gradmatch.inference.block;

import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.Vectors;
import java.io.Serializable;
import java.util.Arrays;

/**
 * A step that the driver has chosen, and that blocks take when they next read their rows. A row is
 *
 * <pre>
 *   value x | state step a | a sensitivity T for each column of θ | variance, if it was computed
 * </pre>
 *
 * where a is the Gauss-Newton step at fixed θ, and T says how the variable's optimum follows θ. The
 * new value is x + length · (a + T δθ).
 *
 * @param resolution the grid that the rows are on
 * @param parameterStep δθ
 */
public record PendingStep(Resolution resolution, int columns, double length, double[] parameterStep)
    implements Serializable {
  public static PendingStep none(Resolution resolution, int columns) {
    return new PendingStep(resolution, columns, 0, new double[0]);
  }

  public PendingStep withLength(double other) {
    return new PendingStep(resolution, columns, other, parameterStep);
  }

  /** The same with a further change of θ, which the states follow. */
  public PendingStep plus(double[] change) {
    // The length also scales the change, so it must not be zero.
    double scale = Math.max(length, Math.ulp(1.0));
    double[] sum = parameterStep.clone();
    Vectors.addScaled(1 / scale, change, sum);
    return new PendingStep(resolution, columns, scale, sum);
  }

  public static double[] row(double[]... parts) {
    double[] row = new double[parts.length * parts[0].length];
    for (int part = 0; part < parts.length; part++) {
      System.arraycopy(parts[part], 0, row, part * parts[0].length, parts[0].length);
    }
    return row;
  }

  private double[] part(BlockSet.View view, int index, int part) {
    int n = view.block().length(index, resolution);
    return Arrays.copyOfRange(view.rows()[index], part * n, (part + 1) * n);
  }

  /** All variables after the step, on the given grid. */
  public double[][] values(BlockSet.View view, Resolution grid) {
    Block block = view.block();
    double[][] values = new double[block.size()][];
    for (int index = 0; index < values.length; index++) {
      double[] value = part(view, index, 0);
      if (length > 0) {
        double[] stateStep = part(view, index, 1);
        for (int column = 0; column < columns; column++) {
          double weight =
              parameterStep[block.problem().unknowns().index(block.experiment(), column)];
          Vectors.addScaled(
              stateStep.length,
              weight,
              view.rows()[index],
              (2 + column) * stateStep.length,
              stateStep,
              0);
        }
        applyStep(block, index, value, length, stateStep);
      }
      values[index] =
          block.isState(index)
              ? regridded(block, index, value, block.prior(index).mean(), resolution, grid)
              : value;
    }
    return values;
  }

  /** Moves a variable in place. A local parameter stays within its bounds. */
  public static void applyStep(
      Block block, int index, double[] value, double length, double[] stateStep) {
    if (block.isState(index)) {
      Vectors.addScaled(length, stateStep, value);
    } else {
      value[0] = block.declaration(index).moved(value[0], length * stateStep[0]);
    }
  }

  public double[][] sensitivity(BlockSet.View view, int column, Resolution grid) {
    Block block = view.block();
    if (column >= columns) {
      return block.zeros(grid);
    }
    double[][] sensitivity = new double[block.size()][];
    Arrays.setAll(
        sensitivity,
        index ->
            block.isState(index)
                ? regridded(block, index, part(view, index, 2 + column), 0, resolution, grid)
                : part(view, index, 2 + column));
    return sensitivity;
  }

  public double[] variance(BlockSet.View view, int index) {
    return part(view, index, 2 + columns);
  }

  /** A state's path around a level, from the coarse grid to the fine one or back. */
  static double[] regridded(
      Block block, int index, double[] path, double level, Resolution from, Resolution to) {
    Discretization discretization = block.discretization();
    if (discretization.grid(from) == discretization.grid(to)) {
      return path;
    }
    double[] centred = path.clone();
    Arrays.setAll(centred, i -> centred[i] - level);
    double[] derivatives =
        discretization.mesh(from).operators().get(block.family(index)).derivative().apply(centred);
    return discretization.grid(from).refined(path, derivatives, discretization.grid(to));
  }

  /** θ after the step, within its bounds. */
  public double[] parameters(Problem problem, double[] theta) {
    double[] moved = theta.clone();
    for (int index = 0; length > 0 && index < parameterStep.length; index++) {
      moved[index] = problem.parameterAt(index).moved(theta[index], length * parameterStep[index]);
    }
    return moved;
  }
}
