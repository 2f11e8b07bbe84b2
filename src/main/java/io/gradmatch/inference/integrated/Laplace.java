package io.gradmatch.inference.integrated;

import io.gradmatch.linalg.ArrowMatrix;
import io.gradmatch.model.Model;
import io.gradmatch.model.Prior;
import java.util.BitSet;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** What integrating some unknowns out adds to the cost at their mode, by Laplace's method. */
final class Laplace {
  private Laplace() {}

  /**
   * ½ ln det of their Hessian, on the scales that their priors are on. The terms in 2π cancel those
   * of the priors. An initial state without a prior counts as if it had its state's variance.
   *
   * @param inner the entries of z that are integrated out
   */
  static double occamFactor(Linearization mode, IntPredicate inner) {
    ShootingProblem problem = mode.problem();
    double[] z = mode.point().z();
    if (IntStream.range(0, z.length).noneMatch(inner)) {
      return 0;
    }
    Model model = problem.model();
    ArrowMatrix matrix = mode.hessian().copy();
    double withoutData = 0;
    for (ShootingExperiment experiment : problem.experiments()) {
      for (int k = 0; k < experiment.startIndices().length; k++) {
        int index = experiment.startIndices()[k];
        if (index >= 0 && experiment.isFirst()) {
          StateScale scale = experiment.scales().get(k);
          double precision =
              1 / ((scale.hasPrior() ? problem.initialVariance() : 1) * scale.variance());
          matrix.add(index, index, scale.hasPrior() ? 0 : precision);
          withoutData += Math.log(precision);
        } else if (index >= 0) {
          double unit = model.isPositive(k) ? Math.exp(z[index]) : 1;
          withoutData += 2 * Math.log(unit / (problem.continuity() * experiment.spread(model, k)));
        }
      }
    }
    BitSet logarithmic = problem.withLognormalPrior();
    for (int i : IntStream.range(0, problem.parameters()).filter(inner).toArray()) {
      Variable variable = problem.variable(i);
      Prior prior = variable.declared().prior();
      // The ridge keeps the factor of one that nothing informs finite.
      matrix.add(i, i, 1e-9 * (matrix.diagonal(i) + Math.pow(variable.unit(z[i]), -2)));
      withoutData -=
          2
              * ((logarithmic.get(i) || prior.hasLogarithmicMode() ? Math.log(z[i]) : 0)
                  + (prior.isFlat() ? 0 : Math.log(prior.spread())));
    }
    return (matrix.logDeterminant(inner) - withoutData) / 2;
  }
}
