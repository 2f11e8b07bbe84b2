package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.plan.Design;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.Vectors;
import java.io.Serializable;
import java.util.Arrays;

/**
 * A step that the driver has chosen, and that blocks take when they next read their rows. A row is
 *
 * <pre>
 *   value | move | a tangent for each column | variance, if the sweep worked it out
 * </pre>
 *
 * where the move is the Newton step at fixed θ, and a tangent says how the variable follows one
 * entry of θ. The new value is value + length · (move + tangents · shift).
 *
 * @param resolution the grid that the rows are on
 * @param shift the step of θ
 */
record Step(Resolution resolution, int columns, double length, double[] shift)
    implements Serializable {
  static Step none(Resolution resolution, int columns) {
    return new Step(resolution, columns, 0, new double[0]);
  }

  Step withLength(double other) {
    return new Step(resolution, columns, other, shift);
  }

  static double[] row(double[]... parts) {
    double[] row = new double[parts.length * parts[0].length];
    for (int part = 0; part < parts.length; part++) {
      System.arraycopy(parts[part], 0, row, part * parts[0].length, parts[0].length);
    }
    return row;
  }

  private double[] part(BlockSet.View view, int place, int part) {
    int n = view.block().length(place, resolution);
    return Arrays.copyOfRange(view.rows()[place], part * n, (part + 1) * n);
  }

  /** All variables after the step, on the given grid. */
  double[][] values(BlockSet.View view, Resolution grid) {
    Block block = view.block();
    double[][] values = new double[block.size()][];
    for (int place = 0; place < values.length; place++) {
      double[] value = part(view, place, 0);
      if (length > 0) {
        double[] move = part(view, place, 1);
        for (int column = 0; column < columns; column++) {
          double weight = shift[block.problem().unknowns().place(block.experiment(), column)];
          Vectors.addScaled(
              move.length, weight, view.rows()[place], (2 + column) * move.length, move, 0);
        }
        advance(block, place, value, length, move);
      }
      values[place] =
          block.isState(place)
              ? regridded(block, place, value, block.prior(place).mean(), resolution, grid)
              : value;
    }
    return values;
  }

  /** Moves a variable in place. A local parameter stays within its bounds. */
  static void advance(Block block, int place, double[] value, double length, double[] move) {
    if (block.isState(place)) {
      Vectors.addScaled(length, move, value);
    } else {
      value[0] = block.declaration(place).moved(value[0], length * move[0]);
    }
  }

  double[][] tangent(BlockSet.View view, int column, Resolution grid) {
    Block block = view.block();
    if (column >= columns) {
      return block.zeros(grid);
    }
    double[][] tangent = new double[block.size()][];
    Arrays.setAll(
        tangent,
        place ->
            block.isState(place)
                ? regridded(block, place, part(view, place, 2 + column), 0, resolution, grid)
                : part(view, place, 2 + column));
    return tangent;
  }

  double[] variance(BlockSet.View view, int place) {
    return part(view, place, 2 + columns);
  }

  /** A state's path around a level, from the coarse grid to the fine one or back. */
  static double[] regridded(
      Block block, int place, double[] path, double level, Resolution from, Resolution to) {
    Design design = block.design();
    if (design.grid(from) == design.grid(to)) {
      return path;
    }
    double[] centred = path.clone();
    Arrays.setAll(centred, i -> centred[i] - level);
    double[] slopes = design.mesh(from).factors().get(block.family(place)).slope().apply(centred);
    return design.grid(from).refined(path, slopes, design.grid(to));
  }
}
