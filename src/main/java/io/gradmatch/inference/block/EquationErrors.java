package io.gradmatch.inference.block;

import java.util.BitSet;
import java.util.List;

/**
 * How well the final paths obey the equations, at the grid points and between them.
 *
 * @param defectRatio the usual weighted squared defect, over the most that a right model leaves
 * @param gridBias the change of θ that integrating between the grid points would bring
 * @param gridError the larger of that change and the states' usual error from the grid, in sd
 * @param coarse by experiment, the intervals of the grid that cause most of it
 */
public record EquationErrors(
    double defectRatio, double[] gridBias, double gridError, List<BitSet> coarse) {
  /** Of a method that does not hold the equations tightly. */
  public static final EquationErrors UNKNOWN = new EquationErrors(0, new double[0], 0, List.of());

  /** Whether the grid causes more error than the noise does. */
  public boolean isGridTooCoarse() {
    return gridError > 1;
  }
}
