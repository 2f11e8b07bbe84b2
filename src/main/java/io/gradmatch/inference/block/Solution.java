package io.gradmatch.inference.block;

import java.util.List;
import java.util.Locale;

/**
 * What a method leaves when its sweeps end.
 *
 * @param theta without ties
 * @param noise the variance of each noise group
 * @param objective a value for each sweep
 * @param cost compares starts: lower is better
 * @param alternatives θ of other starts that ended about as low
 */
public record Solution(
    BlockSet blocks,
    Posterior posterior,
    double[] theta,
    double[] covariance,
    double[] noise,
    double[] objective,
    Stop stop,
    double cost,
    List<double[]> alternatives) {
  /** Why the sweeps ended. */
  public enum Stop {
    CONVERGED,
    STALLED,
    MAX_SWEEPS;

    public String label() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  public Solution withAlternatives(List<double[]> others) {
    return new Solution(blocks, posterior, theta, covariance, noise, objective, stop, cost, others);
  }
}
