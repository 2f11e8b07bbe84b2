package io.gradmatch.inference.integrated;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.ode.Breakdown;
import io.gradmatch.result.ColumnFit;
import io.gradmatch.result.Labels;
import io.gradmatch.support.BadInputException;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The data beside a model whose parameters are all given. */
public final class NominalFit {
  private NominalFit() {}

  /** Every column, with each row's sd as its scale. */
  public static List<ColumnFit> of(ShootingSetup setup, Labels labels) {
    ShootingProblem problem = setup.shooting();
    Evaluator evaluator = new Evaluator(problem.model());
    double[] z = setup.start(Map.of());
    // The first pass only finds the sizes of the states.
    evaluator.use(ShootingOptions.ROUGH);
    Optional.of(evaluator.evaluate(problem, z))
        .filter(ShootingPoint::isComplete)
        .ifPresent(evaluator::resize);
    evaluator.use(ShootingOptions.EXACT);
    ShootingPoint point = evaluator.evaluate(problem, z);
    for (int experiment = 0; experiment < point.parts().size(); experiment++) {
      Breakdown breakdown = point.parts().get(experiment).path().breakdown();
      if (breakdown != null) {
        throw new BadInputException(
            problem.model().source().file()
                + ": at the nominal values, "
                + breakdown.describe(labels.state(experiment, breakdown.state()))
                + ". "
                + breakdown.cure().orElse("Change those values, or the model."));
      }
    }
    return IntegratedExperiment.fits(point).stream()
        .map(
            fit ->
                new ColumnFit(
                    fit.experiment(),
                    fit.quantity(),
                    fit.state(),
                    fit.observed(),
                    fit.fitted(),
                    new double[fit.fitted().length],
                    Vectors.scaled(
                        problem.model().quantities().noise(fit.quantity()).sd(), fit.scales()),
                    fit.likelihood()))
        .toList();
  }
}
