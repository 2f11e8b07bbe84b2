package io.gradmatch.inference.objective;

import io.gradmatch.inference.block.LinearizedExpression;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.observation.Link;
import java.util.Arrays;
import java.util.stream.IntStream;

/** Minus the log likelihood of one column of data, as reweighted least squares. */
public record ObservationTerm(Measurement.Observed column) implements CostTerm {
  @Override
  public int owner() {
    return column.binding().owner();
  }

  @Override
  public IntStream variables() {
    return column.binding().variables();
  }

  @Override
  public PointwiseTerm linearize(TermWorkspace at) {
    Likelihood likelihood = column.likelihood();
    Link link = likelihood.link();
    double[] observed = column.series().values();
    double variance = at.context().noise()[column.group()];
    double sd = Math.sqrt(variance);
    LinearizedExpression expression = at.point().predict(column, at.depth());
    double[] values = expression.value();
    if (link != Link.IDENTITY) {
      expression.scaleDerivatives(Arrays.stream(values).map(link::derivative).toArray());
    }
    double[] weights = new double[values.length];
    double cost = 0;
    for (int i = 0; i < values.length; i++) {
      cost += likelihood.cost(observed[i], values[i], sd);
      double weight = likelihood.weight(observed[i], values[i], sd);
      double curvature = at.context().curvature().of(likelihood, weight);
      weights[i] = curvature / variance;
      // The working residual: times its weight, it is the cost's derivative for any curvature.
      values[i] =
          link.residual(observed[i], values[i]) * (weight == curvature ? 1 : weight / curvature);
    }
    return new PointwiseTerm(
        at.point(), expression, at.block().stencil(column, at.point().resolution()), weights, cost);
  }
}
