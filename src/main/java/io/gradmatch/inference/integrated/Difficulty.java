package io.gradmatch.inference.integrated;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import java.util.List;
import java.util.SplittableRandom;

/** How unstable a shooting problem is at a point, and how much work it takes there. */
record Difficulty(ShootingProblem problem) {
  /**
   * Well above the error of the integration, and too small to saturate before it counts as
   * unstable.
   */
  private static final double CHANGE = 2e-5;

  /**
   * The most that a small change of an initial state grows, in units of the states' sizes. It
   * compares two paths: a sensitivity has no say in the steps, and would grow where a smooth path
   * of a stiff system allows long ones.
   */
  double amplification(double[] z) {
    Evaluator evaluator = new Evaluator(problem.model());
    evaluator.use(ShootingOptions.SEARCH);
    double largest = 0;
    for (ShootingExperiment experiment : sample()) {
      double[] start = evaluator.initialState(experiment, z);
      double[] changed = start.clone();
      SplittableRandom random = new SplittableRandom(1);
      // In proportion to the value, so that a state at zero, where a root is steep, stays there.
      for (int k = 0; k < start.length; k++) {
        changed[k] *= 1 + CHANGE * random.nextDouble(0.5, 1.5) * (k % 2 == 0 ? 1 : -1);
      }
      List<double[]> one = evaluator.integrateFrom(experiment, z, start).values();
      List<double[]> other = evaluator.integrateFrom(experiment, z, changed).values();
      for (int i = 0; i < Math.min(one.size(), other.size()); i++) {
        for (int k = 0; k < start.length; k++) {
          double size =
              Math.max(
                  Math.max(
                      experiment.scales().get(k).size(), experiment.spread(problem.model(), k)),
                  Math.abs(one.get(i)[k]));
          double growth = Math.abs(other.get(i)[k] - one.get(i)[k]) / (CHANGE * size);
          largest = growth > largest ? growth : largest;
        }
      }
    }
    return largest;
  }

  /** A few experiments, spread over all. */
  private List<ShootingExperiment> sample() {
    return Span.cut(
            problem.experiments().size(),
            1 + problem.experiments().size() / ShootingOptions.MANY_EXPERIMENTS)
        .stream()
        .map(span -> problem.experiments().get(span.from()))
        .toList();
  }

  /** About the work of linearising one experiment. */
  double workOfLinearization(double[] z) {
    Evaluator evaluator = new Evaluator(problem.model());
    evaluator.use(ShootingOptions.RELAXED);
    List<ShootingExperiment> sample = sample();
    sample.forEach(each -> evaluator.integrate(each, z, false, new double[] {each.end()}, false));
    double directions = problem.experiments().get(0).indices().length;
    double flops =
        (2 * Vectors.sum(problem.counts()) * directions * directions + problem.shape().flops())
            / problem.experiments().size();
    return evaluator.work() / sample.size() * (1 + directions) / 2
        + flops / ShootingOptions.FLOPS_IN_WORK;
  }

  /**
   * The work that a minimisation from z may take: so much, or in proportion for a large problem.
   */
  double maxWork(double[] z, double usual) {
    double linearizations =
        ShootingOptions.MIN_LINEARIZATIONS * usual / ShootingOptions.MAX_WORK_OF_START;
    return Math.max(
        usual,
        linearizations
            * problem.experiments().size()
            * Math.min(ShootingOptions.MAX_WORK_OF_LINEARIZATION, workOfLinearization(z)));
  }
}
