package io.gradmatch.inference.integrated;

import io.gradmatch.model.Curve;
import io.gradmatch.model.DependentPrior;
import io.gradmatch.model.Model;
import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.Stream;

/** Starts for the parameters that have a dependent prior or belong to a curve. */
final class RandomParameters {
  private RandomParameters() {}

  /** A copy of z with every member at its prior's median, and every curve level. */
  static double[] centred(ShootingProblem problem, double[] before) {
    Model model = problem.model();
    double[] z = before.clone();
    for (ShootingExperiment experiment : problem.experiments()) {
      int[] indices = experiment.parameterIndices();
      for (Curve curve : model.curves()) {
        experiment
            .steps(model, curve)
            .filter(p -> indices[p - 1] >= 0)
            .forEach(p -> z[indices[p]] = z[indices[p - 1]]);
      }
      double time = experiment.times()[0];
      for (DependentPrior prior : model.dependentPriors()) {
        double median =
            prior.at(
                0,
                time,
                p -> indices[p] < 0 ? model.startingValue(p) : z[indices[p]],
                input -> experiment.inputs().get(input).at(time));
        prior
            .members()
            .members()
            .filter(p -> indices[p] >= 0 && model.parameter(p).allows(median))
            .forEach(p -> z[indices[p]] = median);
      }
    }
    return z;
  }

  /** The problem with the parameters of every sd held. Their joint mode with the members is 0. */
  static ShootingProblem withSpreadsHeld(ShootingProblem problem) {
    Model model = problem.model();
    BitSet spreads = new BitSet();
    Stream.concat(
            model.dependentPriors().stream().map(DependentPrior::spread),
            model.quantities().noises().stream().flatMap(noise -> noise.formula().stream()))
        .forEach(term -> Arrays.stream(term.parameters()).forEach(spreads::set));
    return problem.holding(problem.indicesOf(spreads::get)::get);
  }
}
