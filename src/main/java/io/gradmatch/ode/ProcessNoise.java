package io.gradmatch.ode;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Family;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.observation.Link;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;

/**
 * Draws the process noise of all states. Spatial noise is white noise under (I + range² L)⁻¹, where
 * L is the Laplacian of the model's graph: a Matérn field, scaled to the same sd everywhere.
 */
final class ProcessNoise {

  /** They give a field's variance before it is scaled, to within 9%. */
  private static final int PROBES = 256;

  private static final double TOLERANCE = 1e-4;

  private final Model model;
  private final double[] variances;

  /** Each state and a neighbour, in turn. */
  private final int[] edges;

  /** By family, each state's factor on the field. */
  private final Map<Family, double[]> factors = new LinkedHashMap<>();

  /** From the variances of all noise groups. */
  ProcessNoise(Model model, double[] variances) {
    this.model = model;
    this.variances = variances;
    boolean spatial =
        model.quantities().noises().stream().anyMatch(noise -> noise.kind() == Noise.Kind.RANGE);
    edges = spatial ? edges(model) : new int[0];
    for (Family family : model.states().all()) {
      int group = model.quantities().noiseOfChange(family);
      if (group >= 0 && variances[group] > 0) {
        double[] own =
            range(family) > 0
                ? fieldVariances(range(family))
                : Vectors.filled(model.states().size(), 1);
        Arrays.setAll(own, state -> Math.sqrt(variances[group] / own[state]));
        factors.put(family, own);
      }
    }
  }

  private static int[] edges(Model model) {
    long n = model.states().size();
    return IntStream.range(0, (int) n)
        .boxed()
        .flatMapToLong(
            state ->
                Arrays.stream(model.equation(state).states())
                    .filter(other -> other != state)
                    .mapToLong(other -> Math.min(state, other) * n + Math.max(state, other)))
        .distinct()
        .boxed()
        .flatMapToInt(pair -> IntStream.of((int) (pair / n), (int) (pair % n)))
        .toArray();
  }

  /** Its square, and 0 for noise that is not spatial. */
  private double range(Family family) {
    int group = model.quantities().rangeOf(model.quantities().noiseOfChange(family));
    return group < 0 ? 0 : variances[group];
  }

  private double[] fieldVariances(double range) {
    int n = model.states().size();
    double[] sums = new double[n];
    Random random = new Random(1);
    for (int probe = 0; probe < Math.min(n, PROBES); probe++) {
      double[] field =
          n <= PROBES
              ? new double[n]
              : Vectors.scaled(1 / Math.sqrt(PROBES), Samples.normals(n, random));
      field[probe] += n <= PROBES ? 1 : 0;
      field = smoothed(field, range);
      Vectors.addProduct(field, field, sums);
    }
    return sums;
  }

  /** By conjugate gradients. */
  private double[] smoothed(double[] white, double range) {
    double[] field = new double[white.length];
    double[] residual = white.clone();
    double[] direction = white.clone();
    double left = Vectors.dot(white, white);
    for (double enough = TOLERANCE * TOLERANCE * left; left > enough; ) {
      double[] product = direction.clone();
      for (int i = 0; i < edges.length; i += 2) {
        double flow = range * (direction[edges[i]] - direction[edges[i + 1]]);
        product[edges[i]] += flow;
        product[edges[i + 1]] -= flow;
      }
      double length = left / Vectors.dot(direction, product);
      Vectors.addScaled(length, direction, field);
      Vectors.addScaled(-length, product, residual);
      double next = Vectors.dot(residual, residual);
      Vectors.sum(field.length, residual, next / left, direction, direction);
      left = next;
    }
    return field;
  }

  boolean isNone() {
    return factors.isEmpty();
  }

  /**
   * The states after the noise of a stretch of time. It acts on the logarithm of a positive state.
   */
  double[] kicked(double[] before, double duration, Random random) {
    double[] state = before.clone();
    factors.forEach(
        (family, factor) -> {
          double[] field =
              range(family) > 0
                  ? smoothed(Samples.normals(factor.length, random), range(family))
                  : new double[0];
          for (int k = family.first(); k < family.first() + family.size(); k++) {
            double normal = field.length > 0 ? field[k] : random.nextGaussian();
            state[k] =
                (model.isPositive(k) ? Link.LOG : Link.IDENTITY)
                    .perturb(state[k], factor[k] * Math.sqrt(duration) * normal);
          }
        });
    return state;
  }
}
