package io.gradmatch.inference.smoother;

import io.gradmatch.linalg.Matrix;
import io.gradmatch.model.Noise;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What white process noise adds to the covariance over a step: Q = ∫ exp(J s) G exp(J s)ᵀ ds. It
 * takes a series over a short time and doubles that, which is exact for a linear model however
 * stiff.
 */
final class NoiseIntegral {

  /** The longest time of the series, in units of the fastest rate. */
  private static final double SHORT = 0.25;

  /**
   * Q with what it depends on.
   *
   * @param changes by noise group, the derivative of Q by the logarithm of its sd or its range
   * @param ages by coordinate, the mean time since the noise that is left of it came in
   */
  record Result(
      Matrix jacobian,
      double span,
      Matrix covariance,
      Map<Integer, Matrix> changes,
      double[] ages) {}

  private final Scene scene;

  /** By noise group, the same derivative of G. */
  private final Map<Integer, Matrix> intensities = new TreeMap<>();

  private @Nullable Result last;

  NoiseIntegral(Scene scene) {
    this.scene = scene;
    double[] noise = scene.hypothesis.noise();
    for (int group :
        IntStream.range(0, scene.window.states)
            .map(scene::processNoise)
            .filter(each -> each >= 0)
            .distinct()
            .toArray()) {
      int range = scene.model.quantities().rangeOf(group);
      Matrix shape = correlation(group, range < 0 ? 0 : noise[range]);
      intensities.put(group, shape.scaled(2 * noise[group]));
      if (range >= 0) {
        intensities.put(
            range,
            correlation(group, 1.0002 * noise[range]).add(-1, shape).scaled(1e4 * noise[group]));
      }
    }
  }

  /** A Matérn field on the window's graph, as {@code ProcessNoise} draws it on the whole. */
  private Matrix correlation(int group, double squaredRange) {
    Window window = scene.window;
    Matrix field = Matrix.identity(window.size());
    if (squaredRange > 0) {
      for (int k = 0; k < window.states; k++) {
        for (int index : window.windows.neighbours.get(window.variables[k])) {
          int other = window.coordinate(index);
          if (other >= 0 && other < window.states) {
            field.add(k, k, squaredRange);
            field.add(k, other, -squaredRange);
          }
        }
      }
      field = field.inverse();
      field = field.times(field);
    }
    double[] factors = field.diagonal();
    Arrays.setAll(factors, k -> scene.processNoise(k) == group ? 1 / Math.sqrt(factors[k]) : 0);
    double[] values = field.values();
    Arrays.setAll(
        values, at -> values[at] * factors[at % factors.length] * factors[at / factors.length]);
    return field;
  }

  boolean exists() {
    return !intensities.isEmpty();
  }

  /** A linear model that is sampled evenly has the same for every step. */
  Result over(double span, Matrix jacobian) {
    Result known = last;
    if (known == null
        || Math.abs(known.span - span) > 1e-9 * span
        || span * norm(jacobian.copy().add(-1, known.jacobian)) > 1e-6) {
      known = compute(span, jacobian);
      last = known;
    }
    return known;
  }

  /** Over the states, in units of their ranges. The other coordinates feed nothing back. */
  private double norm(Matrix matrix) {
    double largest = 0;
    for (int column = 0; column < scene.window.states; column++) {
      double sum = 0;
      for (int row = 0; row < scene.window.states; row++) {
        double entry = matrix.at(row, column);
        sum +=
            entry == 0 ? 0 : Math.abs(entry) * Math.sqrt(scene.ranges[column] / scene.ranges[row]);
      }
      largest = Math.max(largest, sum);
    }
    return largest;
  }

  private Result compute(double span, Matrix jacobian) {
    int n = jacobian.rows();
    int doublings =
        (int)
            Samples.clamp(Math.ceil(Math.log(span * norm(jacobian) / SHORT) / Math.log(2)), 0, 60);
    double step = Math.scalb(span, -doublings);
    Matrix a = jacobian.scaled(step);
    Matrix squared = a.times(a);
    Matrix flow = Matrix.identity(n).add(1, a).add(0.5, squared).addProduct(1 / 6.0, a, squared);
    // Over the short time, exp(J s) is its mean and a straight line.
    Matrix mean = Matrix.identity(n).add(0.5, a).add(1 / 6.0, squared);
    Matrix rise = a.copy().add(0.5, squared);
    Map<Integer, Matrix> changes = new TreeMap<>();
    intensities.forEach(
        (group, g) ->
            changes.put(
                group,
                new Matrix(n, n)
                    .addOuter(step, mean.times(g), mean)
                    .addOuter(step / 12, rise.times(g), rise)));
    for (int left = doublings; left > 0; left--) {
      for (Matrix change : changes.values()) {
        change.addOuter(1, flow.times(change), flow);
      }
      flow = left > 1 ? flow.times(flow) : flow;
    }
    Matrix covariance = new Matrix(n, n);
    changes.forEach(
        (group, change) ->
            covariance.add(
                scene.model.quantities().noises().get(group).kind() == Noise.Kind.PROCESS ? 0.5 : 0,
                change));
    double[] ages = jacobian.diagonal();
    Arrays.setAll(ages, k -> span * meanAge(-2 * span * ages[k]));
    return new Result(jacobian, span, covariance, changes, ages);
  }

  /** The mean of s in 0 to 1 under the weight exp(-decay · s). */
  private static double meanAge(double decay) {
    return Math.abs(decay) < 1e-4 ? 0.5 : 1 / decay - 1 / Math.expm1(decay);
  }
}
