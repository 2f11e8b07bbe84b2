package io.gradmatch.result;

import java.io.Serializable;

/**
 * What a column would show between its samples, for the report.
 *
 * @param typical the same with every random effect at its median; empty without such
 * @param doses the times of the experiment's doses
 */
public record Course(
    int experiment, int quantity, double[] times, double[] values, double[] typical, double[] doses)
    implements Serializable {
  /** The report shows so many experiments. */
  public static final int MAX_EXPERIMENTS = 200;
}
