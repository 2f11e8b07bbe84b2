package io.gradmatch.result;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Parameter;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * The parameters whose joint distribution is known.
 *
 * @param sizes a rough size for each, which tells a small estimate from a poorly known one
 * @param alternatives the values at which other starts ended, about as well
 */
public record JointEstimate(
    List<ParameterEstimate> estimates,
    List<Parameter> declarations,
    double[] covariance,
    double[] sizes,
    List<double[]> alternatives) {
  public int size() {
    return estimates.size();
  }

  public double correlation(int a, int b) {
    return Samples.clamp(
        covariance[a + b * size()]
            / Math.sqrt(covariance[a + a * size()])
            / Math.sqrt(covariance[b + b * size()]),
        -1,
        1);
  }

  JointEstimate keeping(Predicate<ParameterEstimate> wanted) {
    int[] kept = IntStream.range(0, size()).filter(i -> wanted.test(estimates.get(i))).toArray();
    double[] part = new double[kept.length * kept.length];
    Arrays.setAll(part, i -> covariance[kept[i % kept.length] + kept[i / kept.length] * size()]);
    return new JointEstimate(
        Arrays.stream(kept).mapToObj(estimates::get).toList(),
        Arrays.stream(kept).mapToObj(declarations::get).toList(),
        part,
        Vectors.gather(sizes, kept),
        alternatives.stream().map(values -> Vectors.gather(values, kept)).toList());
  }
}
