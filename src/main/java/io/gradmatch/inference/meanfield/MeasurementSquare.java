package io.gradmatch.inference.meanfield;

import io.gradmatch.gp.Stencil;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Polynomial;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/** A column's residuals, or a known value's. Each time stands alone, so the moments are numbers. */
record MeasurementSquare(
    BoundExpression binding, List<Summand> summands, Stencil stencil, double weight)
    implements Square {
  /**
   * An exact value's share of the prior variance. Coordinate ascent cannot move what is tied
   * tightly.
   */
  private static final double EXACT = 1e-6;

  private static final double EXACT_WITH_PARAMETERS = 1e-3;

  static MeasurementSquare of(Point point, Measurement measurement) {
    Block block = point.block();
    BoundExpression binding = measurement.binding();
    double[] times = measurement.times();
    Stencil stencil = block.stencil(measurement, Resolution.FINE);
    Map<Polynomial.Monomial, double[]> polynomial =
        Polynomial.expand(
            block.problem().model(),
            binding.term(),
            times,
            slot -> stencil.read(point.values()[binding.states()[binding.stateOfSlot()[slot]]]),
            input ->
                Arrays.stream(times).map(block.discretization().inputs().get(input)::at).toArray());
    if (measurement instanceof Measurement.Observed column) {
      List<Summand> summands = Summand.of(block, binding, 1, polynomial);
      summands.add(new Summand(Vectors.scaled(-1, column.series().values()), 0, new int[0], false));
      return new MeasurementSquare(
          binding, summands, stencil, 1 / block.problem().noise()[column.group()]);
    }
    List<Summand> summands = Summand.of(block, binding, -1, polynomial);
    int own = binding.owner();
    summands.add(
        block.isClamped(own)
            ? new Summand(stencil.read(point.values()[own]), 0, new int[0], false)
            : new Summand(new double[] {1}, 0, new int[] {own}, false));
    double sd = ((Measurement.Known) measurement).known().sd();
    double share =
        summands.stream().anyMatch(summand -> summand.parameter() > 0)
            ? EXACT_WITH_PARAMETERS
            : EXACT;
    return new MeasurementSquare(
        binding, summands, stencil, 1 / (sd > 0 ? sd * sd : share * block.prior(own).variance()));
  }

  /** The weight times E[a b] over the states, at each time. */
  private double[] expect(Summand a, Summand b, Proxies proxies) {
    double[] product = Vectors.scaled(weight, a.coefficient());
    Vectors.multiply(product, b.coefficient());
    for (int index : binding.states()) {
      if (a.reads(index) || b.reads(index)) {
        double[] moment = stencil.read(proxies.rows()[index]);
        if (a.reads(index) && b.reads(index)) {
          Arrays.setAll(
              moment, time -> moment[time] * moment[time] + variance(index, time, proxies));
        }
        Vectors.multiply(product, moment);
      }
    }
    return product;
  }

  private double variance(int index, int time, Proxies proxies) {
    double variance = 0;
    for (int a = 0; a < stencil.width(); a++) {
      for (int b = 0; b < stencil.width(); b++) {
        variance +=
            stencil.weight(time, a)
                * stencil.weight(time, b)
                * proxies.covariance(index, stencil.point(time, a), stencil.point(time, b));
      }
    }
    return variance;
  }

  @Override
  public void addToState(int index, Proxies proxies, double[] precision, double[] linear) {
    for (Summand rest :
        summands.stream()
            .filter(summand -> summand.reads(index))
            .map(summand -> summand.without(index))
            .toList()) {
      for (Summand other : summands) {
        double moment = proxies.moment(rest.parameter(), other.parameter());
        double[] expected = expect(rest, other.without(index), proxies);
        if (other.reads(index)) {
          stencil.forEachPair(
              (time, row, column, product) ->
                  precision[row + column * proxies.n()] += moment * expected[time] * product);
        } else {
          stencil.spread(expected, Vectors.filled(expected.length, -moment), linear);
        }
      }
    }
  }

  @Override
  public void addToParameters(Proxies proxies, double[] form) {
    for (Summand a : summands) {
      for (Summand b : summands) {
        form[a.parameter() + b.parameter() * proxies.order()] += Vectors.sum(expect(a, b, proxies));
      }
    }
  }
}
