package io.gradmatch.inference.objective;

import io.gradmatch.gp.Stencil;
import io.gradmatch.inference.block.LinearizedExpression;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.inference.block.Point;
import io.gradmatch.observation.Link;
import java.util.stream.IntStream;

/**
 * A value that the model gives a state at some time, usually the first: ½ (x(t) - value)² / sd². An
 * exact value has a variance that falls with ρ.
 */
public record InitialConditionTerm(Measurement.Known condition) implements CostTerm {
  @Override
  public int owner() {
    return condition.binding().owner();
  }

  @Override
  public IntStream variables() {
    return condition.binding().variables();
  }

  @Override
  public PointwiseTerm linearize(TermWorkspace at) {
    Stencil stencil = at.block().stencil(condition, at.point().resolution());
    boolean positive = at.block().isPositive(owner());
    double inferred = stencil.read(at.point().values()[owner()])[0];
    double state = positive ? Math.exp(inferred) : inferred;
    Link ofState = condition.logarithmic() ? Link.LOG : Link.IDENTITY;
    // The centre of a lognormal distribution is a logarithm already.
    Link ofValue = condition.known().lognormal() ? Link.IDENTITY : ofState;

    LinearizedExpression residual = at.point().predict(condition, at.depth());
    double value = residual.value()[0];
    residual.scaleDerivatives(new double[] {-ofValue.derivative(value)});
    residual.value()[0] = ofState.apply(state) - ofValue.apply(value);
    if (at.depth() == Point.Depth.DERIVATIVES) {
      residual.byState()[0][0] = (positive ? state : 1) / (condition.logarithmic() ? state : 1);
    }
    double sd = condition.known().sd();
    double weight =
        1
            / (sd > 0
                ? sd * sd
                : at.context().stage().exactValueVariance() * at.block().prior(owner()).variance());
    return new PointwiseTerm(
        at.point(),
        residual,
        stencil,
        new double[] {weight},
        row -> 1,
        0.5 * weight * residual.value()[0] * residual.value()[0],
        0);
  }
}
