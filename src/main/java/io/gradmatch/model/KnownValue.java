package io.gradmatch.model;

import java.util.function.IntToDoubleFunction;

/**
 * A state's value at a time.
 *
 * @param value reads no state; under {@code lognormal} it is the mean of the logarithm
 * @param sd 0 where the value is exact
 * @param position file, line and column, for messages
 */
public record KnownValue(
    int state, double time, Term value, double sd, boolean lognormal, String position) {
  /** The state's median, given the parameters and the inputs at that time. */
  public double median(IntToDoubleFunction parameters, IntToDoubleFunction inputs) {
    double centre = value.valueAt(time, unread -> Double.NaN, parameters, inputs);
    return lognormal ? Math.exp(centre) : centre;
  }

  /** Whether it takes the place of an unknown initial state, in an experiment that starts then. */
  public boolean fixesStart(double start) {
    return sd == 0 && time == start;
  }
}
