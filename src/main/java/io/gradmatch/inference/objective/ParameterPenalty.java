package io.gradmatch.inference.objective;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.plan.ParameterLayout;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.model.Parameter;

/**
 * What a parameter adds to the objective: its prior, and a log barrier at its bounds. At the
 * distance d from a single bound the barrier is 2 ln(1 + d / size) - ln(d / size), which is least
 * at the parameter's rough size. A plain -ln d would push an undetermined value to infinity.
 */
public record ParameterPenalty(Parameter declared, double size, double barrier) {
  public static ParameterPenalty of(Problem problem, int index, double barrier) {
    Parameter declared = problem.parameterAt(index);
    return new ParameterPenalty(
        declared, problem.sizes()[index], declared.isBounded() ? barrier : 0);
  }

  /** Of a block's local parameter. */
  public static ParameterPenalty ofLocal(Block block, int index, double barrier) {
    ParameterLayout unknowns = block.problem().unknowns();
    return of(
        block.problem(),
        unknowns.index(block.experiment(), unknowns.column(block.parameter(index))),
        barrier);
  }

  private boolean isOneSided() {
    return Double.isInfinite(declared.upper() - declared.lower());
  }

  public double cost(double value) {
    double below = value - declared.lower();
    double above = declared.upper() - value;
    double room = Math.min(below, above);
    return declared.cost(value)
        + (barrier == 0
            ? 0
            : barrier
                * (isOneSided()
                    ? 2 * Math.log1p(room / size) - Math.log(room / size)
                    : -Math.log(below * above)));
  }

  public double gradient(double value) {
    double below = value - declared.lower();
    double above = declared.upper() - value;
    double turn = isOneSided() ? 2 / (size + below) - 2 / (size + above) : 0;
    return declared.gradient(value) + (barrier == 0 ? 0 : barrier * (turn - 1 / below + 1 / above));
  }

  /** Never negative, so that a Newton step goes downhill. */
  public double curvature(double value) {
    return declared.curvature(value)
        + (barrier == 0
            ? 0
            : barrier
                * (Math.pow(value - declared.lower(), -2)
                    + Math.pow(declared.upper() - value, -2)));
  }
}
