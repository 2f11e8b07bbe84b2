package io.gradmatch.inference.block;

import io.gradmatch.data.Series;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.gp.Stencil;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.ObservationInverter;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.BandMatrix;
import io.gradmatch.linalg.TileCholesky;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.IntStream;

/** Each owned state's GP regression on its own observations: where every fit starts. */
public final class GpRegression {
  private final Block block;
  private final Resolution resolution;
  private final Discretization.Mesh mesh;
  private final Map<Integer, Series> observations = new HashMap<>();
  private final BitSet underLogarithm = new BitSet();

  public GpRegression(Block block, Resolution resolution) {
    this.block = block;
    this.resolution = resolution;
    mesh = block.discretization().mesh(resolution);
    Model model = block.problem().model();
    for (Measurement measurement : block.measurements()) {
      BoundExpression binding = measurement.binding();
      if (measurement instanceof Measurement.Observed column
          && block.isOwned(binding.owner())
          && ObservationInverter.isDirect(model, binding.term())
          && !Double.isNaN(
              block.discretization().observationVariance(block.family(binding.owner())))) {
        ObservationInverter.ofState(
                model,
                binding.term(),
                ObservationInverter.forRegression(model, column.quantity(), column.series()),
                block.discretization().inputs())
            .ifPresent(series -> observations.merge(binding.owner(), series, Series::joined));
      }
      for (int index : measurement.logarithmic() ? binding.states() : new int[0]) {
        underLogarithm.set(index, !block.isPositive(index));
      }
    }
  }

  /** The posterior mean; for a hidden state, the prior's. */
  public double[] mean(int index) {
    Hyperparameters prior = block.prior(index);
    double[] path = new double[block.length(index, resolution)];
    Series series = observations.get(index);
    if (series != null) {
      double[] centred =
          Arrays.stream(series.values()).map(value -> value - prior.mean()).toArray();
      new Stencil(mesh.grid(), series.times())
          .spread(centred, Vectors.filled(centred.length, weight(index)), path);
      try (TileCholesky factor = precision(index).factor(point -> 0).orElseThrow()) {
        factor.solve(path);
      }
    }
    // A logarithm of the path must exist from the start.
    double least =
        !underLogarithm.get(index)
            ? Double.NEGATIVE_INFINITY
            : series == null
                ? 0.1 * Math.sqrt(prior.variance())
                : 0.5 * Arrays.stream(series.values()).min().orElseThrow();
    Arrays.setAll(path, i -> Math.max(least, path[i] + prior.mean()));
    return path;
  }

  /** The band of the posterior covariance. */
  public BandMatrix covariance(int index) {
    return precision(index).inverse(point -> 0).orElseThrow();
  }

  public double[] variance(int index) {
    BandMatrix covariance = covariance(index);
    return IntStream.range(0, covariance.size()).mapToDouble(i -> covariance.at(i, i)).toArray();
  }

  private double weight(int index) {
    return 1 / block.discretization().observationVariance(block.family(index));
  }

  private BandMatrix precision(int index) {
    BandMatrix prior = mesh.operators().get(block.family(index)).precision();
    BandMatrix sum = prior.combined(1, 0, prior);
    Series series = observations.get(index);
    Stencil stencil = new Stencil(mesh.grid(), series == null ? new double[0] : series.times());
    stencil.forEachPair(
        (time, row, column, product) -> sum.add(row, column, weight(index) * product));
    for (int i = 0; i < sum.size(); i++) {
      // C⁻¹ can be so ill-conditioned that rounding takes its definiteness.
      sum.add(i, i, 1e-14 * sum.at(i, i));
    }
    return sum;
  }
}
