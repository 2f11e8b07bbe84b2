package io.gradmatch.inference.block;

import io.gradmatch.data.Series;
import io.gradmatch.model.KnownValue;
import io.gradmatch.model.Noise;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.observation.Link;
import io.gradmatch.observation.Quadrature;
import io.gradmatch.observation.RowLikelihood;

/** What ties states to numbers: a column of data, or the model's value of a state at a time. */
public sealed interface Measurement {
  BoundExpression binding();

  double[] times();

  /** Whether the noise is on the logarithm. */
  boolean logarithmic();

  /** A column. Its times are the nodes of its rule. */
  record Observed(
      BoundExpression binding, int quantity, int group, Series series, Noise noise, Quadrature rule)
      implements Measurement {
    public Likelihood likelihood() {
      return noise.likelihood();
    }

    public Likelihood likelihood(int row) {
      return RowLikelihood.of(noise.likelihood(), series.scale(noise, row), series.side(row));
    }

    @Override
    public boolean logarithmic() {
      return likelihood().link() == Link.LOG;
    }

    @Override
    public double[] times() {
      return rule.nodes();
    }
  }

  /** A value at a time. The binding's term is the value, and its owner is the state. */
  record Known(BoundExpression binding, KnownValue known, boolean logarithmic)
      implements Measurement {
    @Override
    public double[] times() {
      return new double[] {known.time()};
    }
  }
}
