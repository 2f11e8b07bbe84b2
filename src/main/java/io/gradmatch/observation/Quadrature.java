package io.gradmatch.observation;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.hipparchus.analysis.integration.gauss.GaussIntegrator;
import org.hipparchus.analysis.integration.gauss.GaussIntegratorFactory;

/**
 * Turns values at nodes into the means over a window before each of some times, by the rule of
 * Gauss and Legendre. Without a window, the nodes are the times.
 *
 * @param starts for each time, its first node; and then the number of nodes
 */
public record Quadrature(double[] nodes, double[] weights, int[] starts) implements Serializable {
  private static final Map<Integer, GaussIntegrator> RULES = new ConcurrentHashMap<>();

  /**
   * The rule for some times.
   *
   * @param from nothing counts before this time
   * @param cuts rising times at which the integrand may jump
   * @param order the nodes between two cuts
   */
  public static Quadrature of(
      double[] times, double window, double from, double[] cuts, int order) {
    if (window == 0) {
      return new Quadrature(times, new double[0], new int[0]);
    }
    GaussIntegrator rule =
        RULES.computeIfAbsent(order, count -> new GaussIntegratorFactory().legendre(count, 0, 1));
    DoubleList nodes = new DoubleList();
    DoubleList weights = new DoubleList();
    int[] starts = new int[times.length + 1];
    for (int row = 0; row < times.length; row++) {
      double end = times[row];
      double left = Samples.clamp(from, end - window, end);
      int cut = Arrays.binarySearch(cuts, left);
      cut = cut < 0 ? -cut - 1 : cut + 1;
      do {
        double right = cut < cuts.length ? Math.min(end, cuts[cut++]) : end;
        for (int i = 0; i < order; i++) {
          nodes.add(left + (right - left) * rule.getPoint(i));
          weights.add((right - left) / window * rule.getWeight(i));
        }
        left = right;
      } while (left < end);
      starts[row + 1] = nodes.size();
    }
    return new Quadrature(nodes.toArray(), weights.toArray(), starts);
  }

  public boolean isPointwise() {
    return starts.length == 0;
  }

  /** A row's first node. That of the next row ends it. */
  public int first(int row) {
    return isPointwise() ? row : starts[row];
  }

  public double weight(int node) {
    return isPointwise() ? 1 : weights[node];
  }

  public double[] means(double[] atNodes) {
    if (isPointwise()) {
      return atNodes;
    }
    double[] means = new double[starts.length - 1];
    Arrays.setAll(
        means,
        row ->
            Vectors.dot(starts[row + 1] - starts[row], weights, starts[row], atNodes, starts[row]));
    return means;
  }
}
