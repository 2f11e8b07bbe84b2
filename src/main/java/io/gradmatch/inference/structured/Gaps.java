package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Binding;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Linear;
import io.gradmatch.inference.block.Point;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;

/**
 * Wide gaps in the measurements, inside which errors grow. Such a gap does not follow its edges, so
 * many paths obey its equations, and no strain shows a wrong one.
 */
final class Gaps {
  /** So many states around the middle of a gap are hidden, but for one. */
  private static final int WIDE = 12;

  /** The logarithm of the growth of an error that makes a gap unstable. */
  private static final double UNSTABLE = 1;

  private Gaps() {}

  /** The states of a block that lie in an unstable gap, or at its edge. */
  static BitSet unstable(Point point) {
    Block block = point.block();
    Hidden hidden = Hidden.in(block);
    Patch inside = Patch.inside(block);
    BitSet unstable = new BitSet();
    if (block.problem().isSmall() || hidden.areMost()) {
      return unstable;
    }
    BitSet seen = new BitSet();
    for (int place = 0; place < block.region().inside(); place++) {
      if (block.isState(place)
          && hidden.has(place)
          && !seen.get(place)
          && hidden.among(inside.nearest(place, WIDE)) >= WIDE - 1) {
        BitSet gap = new BitSet();
        Arrays.stream(inside.nearest(place, 2 * WIDE))
            .filter(other -> hidden.has(other) && hidden.crowdAround(other))
            .forEach(gap::set);
        seen.or(gap);
        if (!gap.isEmpty() && growth(point, gap) > UNSTABLE) {
          gap.stream()
              .flatMap(member -> Arrays.stream(inside.nearest(member, Hidden.NEAR)))
              .filter(hidden::has)
              .forEach(unstable::set);
        }
      }
    }
    return unstable;
  }

  /**
   * The logarithm of the most that a small error of some states grows over any stretch of time,
   * while all others keep their paths. The midpoint rule is implicit, so stiffness is no growth.
   */
  static double growth(Point point, BitSet gap) {
    List<Linear> slopes =
        point.block().equations().stream()
            .filter(equation -> gap.get(equation.head()))
            .map(equation -> point.slope(equation, Point.Depth.DERIVATIVES))
            .toList();
    int[] places = gap.stream().toArray();
    double[] clock = point.mesh().grid().readings();
    int n = places.length;
    double[] error = new SplittableRandom(n).doubles(n, -1, 1).toArray();
    double rise = 0;
    double most = 0;
    for (int from = 0; from + 1 < clock.length; from++) {
      double[] matrix = jacobian(point.block(), slopes, places, from);
      matrix = Vectors.scaled((clock[from] - clock[from + 1]) / 2, matrix);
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
  private static double[] jacobian(Block block, List<Linear> slopes, int[] places, int from) {
    double[] jacobian = new double[places.length * places.length];
    for (Linear slope : slopes) {
      Binding equation = slope.binding();
      for (int read = 0; read < equation.states().length; read++) {
        int column = Arrays.binarySearch(places, equation.states()[read]);
        if (column >= 0) {
          double[] derivative = slope.byState()[read];
          double scale =
              block.prior(places[column]).variance() / block.prior(equation.head()).variance();
          jacobian[Arrays.binarySearch(places, equation.head()) + column * places.length] =
              Math.sqrt(scale) * (derivative[from] + derivative[from + 1]) / 2;
        }
      }
    }
    return jacobian;
  }
}
