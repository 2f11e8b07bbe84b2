package io.gradmatch.inference.integrated;

import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hipparchus.analysis.UnivariateFunction;
import org.hipparchus.optim.MaxEval;
import org.hipparchus.optim.nonlinear.scalar.GoalType;
import org.hipparchus.optim.univariate.BrentOptimizer;
import org.hipparchus.optim.univariate.SearchInterval;
import org.hipparchus.optim.univariate.UnivariateObjectiveFunction;

/** Values z of all unknowns, with the rows of each experiment or segment there. */
record ShootingPoint(ShootingProblem problem, double[] z, List<Part> parts) {
  /**
   * One experiment's.
   *
   * @param path without its values, unless those are needed again
   * @param peaks each state's largest value, where the paths must tell the sizes
   */
  record Part(List<Rows> rows, Path path, double[] peaks) implements Serializable {}

  boolean isComplete() {
    return parts.stream().allMatch(part -> part.path().isComplete());
  }

  Stream<Rows> rows() {
    return parts.stream().flatMap(part -> part.rows().stream());
  }

  /** Minus the log posterior, less the terms in the noise alone. Infinite where it has no value. */
  double cost(double[] noise) {
    double sum = isComplete() ? Priors.cost(problem.variables(), z) : Double.POSITIVE_INFINITY;
    for (Part part : parts) {
      for (Rows rows : part.rows()) {
        sum += rows.cost(noise);
      }
    }
    return Double.isFinite(sum) ? sum : Double.POSITIVE_INFINITY;
  }

  double logLikelihood(double[] noise) {
    return rows()
        .filter(rows -> rows.kind() == Rows.Kind.DATA)
        .mapToDouble(rows -> rows.logDensity(noise))
        .sum();
  }

  /**
   * The same at its maximum over the estimated noise. The estimate itself is larger, as it allows
   * for the fitted unknowns.
   */
  double maxLogLikelihood(double[] noise) {
    double sum = 0;
    double[] trial = noise.clone();
    for (List<Rows> own :
        rows()
            .filter(rows -> rows.kind() == Rows.Kind.DATA)
            .collect(Collectors.groupingBy(Rows::group, TreeMap::new, Collectors.toList()))
            .values()) {
      int group = own.get(0).group();
      UnivariateFunction at =
          logFactor -> {
            if (group >= 0) {
              trial[group] = noise[group] * Math.exp(logFactor);
            }
            return own.stream().mapToDouble(rows -> rows.logDensity(trial)).sum();
          };
      sum +=
          group < 0 || problem.model().quantities().noises().get(group).isKnown()
              ? at.value(0)
              : new BrentOptimizer(1e-6, 1e-5)
                  .optimize(
                      new MaxEval(200),
                      new UnivariateObjectiveFunction(at),
                      GoalType.MAXIMIZE,
                      new SearchInterval(-4, 1, 0))
                  .getValue();
    }
    return sum;
  }

  /** Minus the log likelihood, plus the priors' share. Unlike the cost, it compares noises too. */
  double jointCost(double[] noise) {
    return Double.isInfinite(cost(noise))
        ? Double.POSITIVE_INFINITY
        : Priors.cost(problem.variables(), z)
            - logLikelihood(noise)
            + rows()
                .filter(rows -> rows.kind() != Rows.Kind.DATA)
                .mapToDouble(
                    rows -> rows.cost(noise) + rows.size() * Math.log(rows.sdOfGroup(noise)))
                .sum();
  }

  /** For each noise group, the sum of its rows' squared scores. */
  double[] squaredScores(double[] noise) {
    double[] sums = new double[noise.length];
    rows()
        .filter(rows -> rows.group() >= 0)
        .forEach(rows -> sums[rows.group()] += rows.squaredScores(noise));
    return sums;
  }

  /**
   * For each noise group, the weight with which Newton's step takes its sd to the best value from
   * any distance.
   */
  double[] weightsOfLogSds(double[] noise) {
    double[] squares = new double[noise.length];
    double[] counts = new double[noise.length];
    rows()
        .filter(rows -> rows.group() >= 0 && rows.ofSds() != null)
        .forEach(
            rows -> {
              squares[rows.group()] += rows.squaredScores(noise);
              counts[rows.group()] += rows.size();
            });
    Arrays.setAll(
        squares,
        group -> {
          double mean = Math.max(squares[group] / counts[group], 1e-4);
          return Math.abs(mean - 1) < 1e-4 ? 2 : 2 * (mean - 1) / Math.log(mean);
        });
    return squares;
  }
}
