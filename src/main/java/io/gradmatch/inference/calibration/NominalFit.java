package io.gradmatch.inference.calibration;

import io.gradmatch.inference.shooting.ShootingProblem;
import io.gradmatch.ode.Breakdown;
import io.gradmatch.result.ColumnFit;
import io.gradmatch.result.Labels;
import io.gradmatch.support.BadInputException;
import java.util.List;

/** The data beside a model whose parameters are all given. */
public final class NominalFit {
  private NominalFit() {}

  /** Every column, with each row's sd as its scale. */
  public static List<ColumnFit> of(ShootingProblem problem, Labels labels) {
    Objective objective = new Objective(problem, ParameterRoles.of(problem));
    double[] z = new Box(problem.declarations()).planned();
    // The first pass only finds the sizes of the states.
    if (objective.integrate(z, false, CalibrationOptions.ROUGH)) {
      objective.rescale();
    }
    if (!objective.integrate(z, false, CalibrationOptions.EXACT)) {
      Objective.Failure failure = objective.failure().orElseThrow();
      Breakdown breakdown = failure.path().breakdown().orElseThrow();
      throw new BadInputException(
          problem.model().source().file()
              + ": at the nominal values, "
              + breakdown.describe(labels.state(failure.experiment(), breakdown.state()))
              + ". "
              + breakdown.cure().orElse("Change those values, or the model."));
    }
    objective.cost(z);
    return objective.fits();
  }
}
