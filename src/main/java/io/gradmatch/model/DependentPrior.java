package io.gradmatch.model;

import io.gradmatch.observation.Link;
import java.util.function.IntToDoubleFunction;

/**
 * A prior that reads parameters or constants of an experiment. Its members are random effects.
 *
 * @param centre the mean of a member, or of its logarithm, given the earlier members that it is
 *     correlated with
 * @param marginalCentre the same as it is written
 */
public record DependentPrior(
    Family members,
    Term centre,
    Term spread,
    boolean lognormal,
    Term marginalCentre,
    Term marginalSpread) {
  public Link link() {
    return lognormal ? Link.LOG : Link.IDENTITY;
  }

  /** The value that lies so many spreads from the centre. */
  public double at(
      double spreads, double time, IntToDoubleFunction parameters, IntToDoubleFunction inputs) {
    double value =
        centre.valueAt(time, unread -> Double.NaN, parameters, inputs)
            + spreads * spread.valueAt(time, unread -> Double.NaN, parameters, inputs);
    return lognormal ? Math.exp(value) : value;
  }
}
