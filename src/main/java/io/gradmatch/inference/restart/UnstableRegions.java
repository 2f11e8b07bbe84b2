package io.gradmatch.inference.restart;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.block.LinearizedExpression;
import io.gradmatch.inference.block.Point;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;

/**
 * Finds wide gaps in the measurements whose finite-time Lyapunov exponent is positive. The states
 * around such a gap do not determine it, so many paths obey its equations, and a wrong one shows no
 * defect.
 */
final class UnstableRegions {

  /** The logarithm of the growth of an error that makes a gap unstable. */
  private static final double UNSTABLE = 1;

  private UnstableRegions() {}

  /** The states of a block that lie in an unstable gap, or at its edge. */
  static BitSet of(Point point) {
    Neighbourhoods near = Neighbourhoods.of(point.block());
    BitSet unstable = new BitSet();
    BitSet seen = new BitSet();
    for (int index : near.states().filter(near::isInGap).toArray()) {
      if (!seen.get(index)
          && Arrays.stream(near.nearest(index, 2)).filter(near::isMeasured).count() <= 2) {
        BitSet gap = new BitSet();
        Arrays.stream(near.nearest(index, 4))
            .filter(other -> !near.isMeasured(other) && near.isInGap(other))
            .forEach(gap::set);
        seen.or(gap);
        if (!gap.isEmpty() && logGrowth(point, gap) > UNSTABLE) {
          gap.stream()
              .flatMap(member -> Arrays.stream(near.of(member)))
              .filter(other -> !near.isMeasured(other))
              .forEach(unstable::set);
        }
      }
    }
    for (int[] site : near.hiddenSites()) {
      BitSet gap = new BitSet();
      Arrays.stream(site).forEach(gap::set);
      if (logGrowth(point, gap) > UNSTABLE) {
        unstable.or(gap);
      }
    }
    return unstable;
  }

  /**
   * The logarithm of the most that a small error of some states grows over any stretch of time,
   * while all others keep their paths. The midpoint rule is implicit, so stiffness is no growth.
   */
  static double logGrowth(Point point, BitSet gap) {
    List<LinearizedExpression> equations =
        point.block().equations().stream()
            .filter(equation -> gap.get(equation.owner()))
            .map(equation -> point.rightHandSide(equation, Point.Depth.DERIVATIVES))
            .toList();
    int[] indices = gap.stream().toArray();
    double[] warped = point.mesh().grid().warpedTimes();
    int n = indices.length;
    double[] error = new SplittableRandom(n).doubles(n, -1, 1).toArray();
    double rise = 0;
    double most = 0;
    for (int from = 0; from + 1 < warped.length; from++) {
      double[] matrix = jacobian(point.block(), equations, indices, from);
      matrix = Vectors.scaled((warped[from] - warped[from + 1]) / 2, matrix);
      for (int i = 0; i < n; i++) {
        matrix[i + i * n] += 1;
      }
      double[] unit = Vectors.scaled(1 / Math.sqrt(Vectors.dot(error, error)), error);
      error = Vectors.scaled(2, unit);
      Dense.solveDecomposed(n, matrix, Dense.decompose(n, matrix), error);
      Vectors.addScaled(-1, unit, error);
      rise = Math.max(0, rise + Math.log(Vectors.dot(error, error)) / 2);
      most = Math.max(most, rise);
    }
    return most;
  }

  /** Between a grid point and the next, with each state in sd of its prior. */
  private static double[] jacobian(
      Block block, List<LinearizedExpression> equations, int[] indices, int from) {
    double[] jacobian = new double[indices.length * indices.length];
    for (LinearizedExpression linearized : equations) {
      BoundExpression equation = linearized.binding();
      for (int read = 0; read < equation.states().length; read++) {
        int column = Arrays.binarySearch(indices, equation.states()[read]);
        if (column >= 0) {
          double[] derivative = linearized.byState()[read];
          double scale =
              block.prior(indices[column]).variance() / block.prior(equation.owner()).variance();
          jacobian[Arrays.binarySearch(indices, equation.owner()) + column * indices.length] =
              Math.sqrt(scale) * (derivative[from] + derivative[from + 1]) / 2;
        }
      }
    }
    return jacobian;
  }
}
