package io.gradmatch.inference.integrated;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.observation.Link;
import java.util.Arrays;
import java.util.List;
import org.hipparchus.stat.StatUtils;

/**
 * Some values with their derivatives.
 *
 * @param gradients for each value, along all directions
 */
record Values(double[] values, double[] gradients) {
  /** One value that is itself a direction, unless that is negative. */
  static Values unknown(double value, int direction, int width) {
    double[] gradient = new double[width];
    if (direction >= 0 && direction < width) {
      gradient[direction] = 1;
    }
    return new Values(new double[] {value}, gradient);
  }

  static Values of(List<Values> parts) {
    return new Values(
        parts.stream().flatMapToDouble(part -> Arrays.stream(part.values)).toArray(),
        parts.stream().flatMapToDouble(part -> Arrays.stream(part.gradients)).toArray());
  }

  private int width() {
    return gradients.length / Math.max(1, values.length);
  }

  /** The gradients of the values on the scale of a link. */
  double[] linkedGradients(Link link) {
    if (link == Link.IDENTITY) {
      return gradients;
    }
    double[] linked = new double[gradients.length];
    for (int row = 0, width = width(); row < values.length; row++) {
      Vectors.addScaled(
          width, link.derivative(values[row]), gradients, row * width, linked, row * width);
    }
    return linked;
  }

  Values on(Link link) {
    return new Values(link.apply(values), linkedGradients(link));
  }

  /** Of as many values. */
  Values minus(Values other) {
    Values difference = new Values(values.clone(), gradients.clone());
    Vectors.addScaled(-1, other.values, difference.values);
    Vectors.addScaled(-1, other.gradients, difference.gradients);
    return difference;
  }

  Values mean() {
    double[] sum = new double[width()];
    for (int row = 0; row < values.length; row++) {
      Vectors.addScaled(sum.length, 1.0 / values.length, gradients, row * sum.length, sum, 0);
    }
    return new Values(new double[] {StatUtils.mean(values)}, sum);
  }
}
