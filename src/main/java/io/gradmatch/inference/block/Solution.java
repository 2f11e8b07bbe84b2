package io.gradmatch.inference.block;

import io.gradmatch.optim.IterationSummary;
import io.gradmatch.optim.Termination;
import java.util.List;

/**
 * What a method leaves when its sweeps end.
 *
 * @param theta the global parameters
 * @param noise the variance of each noise group
 * @param alternatives θ of other starts that ended at about the same cost
 */
public record Solution(
    BlockSet blocks,
    BlockPosterior posterior,
    double[] theta,
    double[] covariance,
    double[] noise,
    Summary summary,
    EquationErrors errors,
    List<double[]> alternatives) {
  /**
   * How the sweeps went.
   *
   * @param objective the value after each sweep
   * @param sweeps the Gauss-Newton sweeps of this run, without those before a checkpoint
   * @param cost compares starts: lower is better
   * @param logLikelihood NaN for a method that has none
   */
  public record Summary(
      double[] objective,
      List<SweepSummary> sweeps,
      Termination termination,
      double cost,
      double logLikelihood) {
    public Summary(
        double[] objective, List<SweepSummary> sweeps, Termination termination, double cost) {
      this(objective, sweeps, termination, cost, Double.NaN);
    }

    public boolean converged() {
      return termination == Termination.CONVERGED;
    }
  }

  /** One sweep, counted from 1. */
  public record SweepSummary(int number, double rho, IterationSummary iteration) {}

  public double cost() {
    return summary.cost();
  }

  public Solution withAlternatives(List<double[]> others) {
    return new Solution(blocks, posterior, theta, covariance, noise, summary, errors, others);
  }
}
