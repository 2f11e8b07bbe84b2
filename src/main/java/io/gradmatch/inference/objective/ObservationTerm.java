package io.gradmatch.inference.objective;

import io.gradmatch.inference.block.LinearizedExpression;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.observation.Link;
import io.gradmatch.observation.Quadrature;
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
    Link link = column.likelihood().link();
    Quadrature rule = column.rule();
    double[] observed = column.series().values();
    double variance = at.context().noise()[column.group()];
    double sd = Math.sqrt(variance);
    LinearizedExpression expression = at.point().predict(column, at.depth());
    double[] values = expression.value();
    double[] predicted = rule.means(values);
    // Without a window, the predictions are the array that the residuals overwrite.
    double[] means = predicted.clone();
    double[] factors = new double[values.length];
    double[] weights = new double[observed.length];
    double cost = 0;
    double squares = 0;
    for (int row = 0; row < observed.length; row++) {
      Likelihood likelihood = column.likelihood(row);
      double own = predicted[row];
      cost += likelihood.cost(observed[row], own, sd);
      squares += likelihood.square(observed[row], own, sd);
      double weight = likelihood.weight(observed[row], own, sd);
      double curvature = at.context().curvature().of(likelihood, weight);
      weights[row] = curvature / variance;
      // The working residual: times its weight, it is the cost's derivative for any curvature.
      double residual =
          likelihood.residual(observed[row], own, sd)
              * (weight == curvature ? 1 : weight / curvature);
      for (int node = rule.first(row); node < rule.first(row + 1); node++) {
        values[node] = node == rule.first(row) ? residual : 0;
        factors[node] = rule.weight(node) * link.derivative(own);
      }
    }
    if (link != Link.IDENTITY || !rule.isPointwise()) {
      expression.scaleDerivatives(factors);
    }
    return new PointwiseTerm(
        at.point(),
        expression,
        at.block().stencil(column, at.point().resolution()),
        weights,
        row -> column.likelihood(row).shareOfSd(means[row], sd),
        cost,
        squares);
  }
}
