package io.gradmatch.gp;

import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.hipparchus.optim.InitialGuess;
import org.hipparchus.optim.MaxEval;
import org.hipparchus.optim.PointValuePair;
import org.hipparchus.optim.SimplePointChecker;
import org.hipparchus.optim.nonlinear.scalar.GoalType;
import org.hipparchus.optim.nonlinear.scalar.ObjectiveFunction;
import org.hipparchus.optim.nonlinear.scalar.noderiv.NelderMeadSimplex;
import org.hipparchus.optim.nonlinear.scalar.noderiv.SimplexOptimizer;
import org.hipparchus.stat.StatUtils;

/**
 * Fits hyperparameters and a noise level to series by their marginal likelihood. Weak log-normal
 * priors matter only for short series. All work is in units of the data's own spread and span.
 */
public final class MarginalLikelihoodFit {
  private static final int MAX_SEGMENT_LENGTH = 128;
  private static final int MAX_SEGMENTS = 6;

  /** Bounds the cubic work of one evaluation. */
  private static final int MAX_POINTS = 1200;

  private static final int MAX_ITERATIONS = 300;

  /** Variance, length, noise variance and offset, as logarithms about their prior centres. */
  private static final double[] PRIOR_SD = {1, 1, 2.5, 2};

  private static final double MIN_LOG = -9;
  private static final double MAX_LOG = 5;

  /** Values at rising warped times. */
  public record Sample(double[] warpedTimes, double[] values) {}

  /** What the user fixed; NaN where it is to be fitted. */
  public record Given(double variance, double length, double noiseVariance) {}

  /** The fitted prior, and the variance of the noise around it. */
  public record Fit(Hyperparameters prior, double noiseVariance) {}

  /** Series at the same times share one Cholesky factor. */
  private record Group(double[] warpedTimes, DoubleList values) {}

  private final Kernel kernel;
  private final Given given;
  private final List<Group> groups = new ArrayList<>();
  private final double mean;
  private final double spread;
  private final double typicalLength;

  private MarginalLikelihoodFit(Kernel kernel, Given given, List<Sample> samples, double span) {
    this.kernel = kernel;
    this.given = given;
    double[] all =
        samples.stream().flatMapToDouble(sample -> Arrays.stream(sample.values())).toArray();
    mean = StatUtils.mean(all);
    spread = StatUtils.populationVariance(all);
    double[] gaps =
        samples.stream()
            .flatMapToDouble(sample -> Arrays.stream(Samples.differences(sample.warpedTimes())))
            .filter(gap -> gap > 0)
            .toArray();
    typicalLength = gaps.length == 0 ? span : Math.sqrt(span * Samples.median(gaps));
    samples.forEach(this::addSegments);
  }

  /**
   * Fits series that are not all one constant.
   *
   * @param span the length of the whole time range in warped time
   */
  public static Fit fit(Kernel kernel, Given given, List<Sample> samples, double span) {
    return new MarginalLikelihoodFit(kernel, given, samples, span).maximum();
  }

  /**
   * A long series gives a few stretches at full density, and one thinned copy for the slow part.
   */
  private void addSegments(Sample sample) {
    int count = sample.values().length;
    if (count <= MAX_SEGMENT_LENGTH * 3 / 2) {
      add(sample, 0, count, 1);
      return;
    }
    int segments = Math.min(MAX_SEGMENTS, (count + MAX_SEGMENT_LENGTH - 1) / MAX_SEGMENT_LENGTH);
    int length = Math.min(MAX_SEGMENT_LENGTH, count / segments);
    for (int segment = 0; segment < segments; segment++) {
      add(sample, (int) ((long) segment * count / segments), length, 1);
    }
    if (count > segments * MAX_SEGMENT_LENGTH) {
      add(sample, 0, MAX_SEGMENT_LENGTH, count / MAX_SEGMENT_LENGTH);
    }
  }

  private void add(Sample sample, int from, int count, int stride) {
    double[] warpedTimes =
        IntStream.range(0, count)
            .mapToDouble(i -> sample.warpedTimes()[from + i * stride])
            .toArray();
    Group group =
        groups.stream()
            .filter(other -> Arrays.equals(other.warpedTimes(), warpedTimes))
            .findFirst()
            .orElse(null);
    if (group == null) {
      if (groups.stream().mapToInt(other -> other.warpedTimes().length).sum() > MAX_POINTS) {
        return;
      }
      group = new Group(warpedTimes, new DoubleList());
      groups.add(group);
    }
    for (int i = 0; i < count; i++) {
      group.values().add((sample.values()[from + i * stride] - mean) / Math.sqrt(spread));
    }
  }

  private Fit maximum() {
    int dimensions = kernel == Kernel.SIGMOID ? 4 : 3;
    // The likelihood can have a second mode that calls everything noise, so scan the length first.
    PointValuePair start =
        IntStream.rangeClosed(-4, 2)
            .mapToObj(length -> Arrays.copyOf(new double[] {0, length, 0, 0}, dimensions))
            .map(point -> new PointValuePair(point, cost(point)))
            .min(Comparator.comparingDouble(PointValuePair::getValue))
            .orElseThrow();
    double[] best =
        new SimplexOptimizer(new SimplePointChecker<>(0, 0.01, MAX_ITERATIONS))
            .optimize(
                new ObjectiveFunction(this::cost),
                GoalType.MINIMIZE,
                new InitialGuess(start.getPoint()),
                new NelderMeadSimplex(dimensions, 0.7),
                MaxEval.unlimited())
            .getPoint();
    Fit fit = at(best);
    return new Fit(
        fit.prior().withLevel(mean, spread * fit.prior().variance()), spread * fit.noiseVariance());
  }

  private Fit at(double[] point) {
    double[] factors =
        Arrays.stream(Arrays.copyOf(point, 4))
            .map(value -> Math.exp(Samples.clamp(value, MIN_LOG, MAX_LOG)))
            .toArray();
    // The sigmoid kernel explains less of a series than its variance says.
    double variance = (kernel == Kernel.SIGMOID ? 4 : 1) * factors[0];
    Hyperparameters prior =
        new Hyperparameters(
            kernel,
            0,
            either(given.variance() / spread, variance),
            either(given.length(), typicalLength * factors[1]),
            factors[3]);
    return new Fit(prior, either(given.noiseVariance() / spread, 0.03 * factors[2]));
  }

  private static double either(double fixed, double fitted) {
    return Double.isNaN(fixed) ? fitted : fixed;
  }

  private double cost(double[] point) {
    Fit fit = at(point);
    double cost = 0;
    for (int i = 0; i < point.length; i++) {
      cost += Math.pow(point[i] / PRIOR_SD[i], 2);
    }
    for (Group group : groups) {
      int n = group.warpedTimes().length;
      double[] covariance = fit.prior().matrix(Kernel.Part.VALUE, group.warpedTimes());
      for (int i = 0; i < n; i++) {
        covariance[i + i * n] += fit.noiseVariance() + 1e-9 * fit.prior().variance();
      }
      if (!Dense.cholesky(n, covariance)) {
        return Double.MAX_VALUE;
      }
      double[] whitened = group.values().toArray();
      Dense.solveLower(n, covariance, whitened);
      cost +=
          Vectors.dot(whitened, whitened)
              + (double) whitened.length / n * Dense.logDeterminant(n, covariance);
    }
    return cost / 2;
  }
}
