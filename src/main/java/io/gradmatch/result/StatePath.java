package io.gradmatch.result;

import io.gradmatch.model.Model;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.Comparator;

/** A state of one experiment over time, with its 95% band. */
public record StatePath(
    int experiment,
    int state,
    double[] times,
    double[] mean,
    double[] sd,
    double[] lower,
    double[] upper)
    implements Serializable {
  /** Keeps the band of a state that nothing constrains finite. */
  private static final double MAX_LOG_SD = 50;

  public static final Comparator<StatePath> IN_MODEL_ORDER =
      Comparator.comparingInt(StatePath::experiment).thenComparingInt(StatePath::state);

  /** From a normal distribution of the state, or for a positive state of its logarithm. */
  public static StatePath normal(
      Model model,
      int experiment,
      int state,
      double[] times,
      double[] centres,
      double[] variances) {
    return normal(model.isPositive(state), experiment, state, times, centres, variances);
  }

  public static StatePath normal(
      boolean positive,
      int experiment,
      int state,
      double[] times,
      double[] centres,
      double[] variances) {
    int n = times.length;
    StatePath path =
        new StatePath(
            experiment, state, times, new double[n], new double[n], new double[n], new double[n]);

    for (int i = 0; i < n; i++) {
      double sd =
          positive ? Math.min(Math.sqrt(variances[i]), MAX_LOG_SD) : Math.sqrt(variances[i]);
      path.mean[i] = positive ? Math.exp(centres[i]) : centres[i];
      path.sd[i] = positive ? sd * path.mean[i] : sd;
      path.lower[i] =
          positive ? Math.exp(centres[i] - Samples.Z95 * sd) : centres[i] - Samples.Z95 * sd;
      path.upper[i] =
          positive ? Math.exp(centres[i] + Samples.Z95 * sd) : centres[i] + Samples.Z95 * sd;
    }
    return path;
  }

  public StatePath followedBy(StatePath later) {
    return new StatePath(
        experiment,
        state,
        Samples.concat(times, later.times),
        Samples.concat(mean, later.mean),
        Samples.concat(sd, later.sd),
        Samples.concat(lower, later.lower),
        Samples.concat(upper, later.upper));
  }

  /** The index of the time that is nearest. */
  public int nearest(double time) {
    return Samples.nearest(times, time);
  }
}
