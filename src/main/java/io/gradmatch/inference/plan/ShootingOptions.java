package io.gradmatch.inference.plan;

import java.io.Serializable;
import java.util.List;

/** The settings of least squares on the integrated model, and of the search for its optimum. */
public final class ShootingOptions {
  /** The most numbers in one experiment's states and sensitivities at all its times. */
  static final double MAX_SENSITIVITIES = 4e7;

  /** The most entries of the Hessian and the Jacobian of all experiments together. */
  static final double MAX_ENTRIES = 2e8;

  /** With so many experiments, those are the tasks, and the starts run in turn. */
  public static final int MANY_EXPERIMENTS = 64;

  /**
   * So many shared parameters are too many for the blocks' sensitivities, and make each experiment
   * a task.
   */
  public static final int VERY_MANY_PARAMETERS = 500;

  /**
   * So many shared parameters start from the data's integrals, and the joint mode's bias is
   * removed.
   */
  public static final int MANY_PARAMETERS = 50;

  /**
   * Among so many, a decrease of this much for each moves them by 0.045 sd, which is negligible.
   */
  public static final double COST_OF_PARAMETER = 1e-3;

  /** No further start begins once the search has done this much work, however large the problem. */
  public static final double MAX_WORK_OF_SEARCH = 1e10;

  /** So many operations of BLAS take as long as one unit of work. */
  public static final double FLOPS_IN_WORK = 50;

  /** So many parameters at most are sampled, or solved for in closed form. */
  public static final int MAX_DENSE = 800;

  /**
   * How exactly a minimum is found.
   *
   * @param integration the integrator's relative tolerance
   * @param sensitivities the same for the Jacobian, whose error hardly moves the minimum
   * @param minSteps of an experiment whose equations read the time
   * @param implicit whether to take the system for stiff from the start
   * @param cost a smaller decrease of the cost is negligible
   * @param noise a smaller change in the logarithm of each noise variance is negligible
   */
  public record Tolerances(
      double integration,
      double sensitivities,
      long maxSteps,
      int minSteps,
      boolean implicit,
      double cost,
      double noise,
      int maxIterations)
      implements Serializable {
    Tolerances(
        double integration,
        double sensitivities,
        long maxSteps,
        double cost,
        double noise,
        int maxIterations) {
      this(integration, sensitivities, maxSteps, 500, false, cost, noise, maxIterations);
    }
  }

  /**
   * For a subject of a population, whose cost comes from the same integration as its derivatives.
   */
  public static final Tolerances SUBJECT = new Tolerances(1e-6, 1e-6, 10_000, 1e-4, 0, 60);

  /** Within wide bounds, most starts are stiff. This is for the way from one to its optimum. */
  public static final Tolerances ROUGH = new Tolerances(5e-4, 5e-4, 3000, 10, true, 1e-2, 0.1, 300);

  /** For comparing those of these optima that come near the best. */
  public static final Tolerances FINE =
      new Tolerances(1e-5, 1e-5, 10_000, 50, true, 2e-3, 0.01, 300);

  /** For the best of them. */
  public static final Tolerances FINEST =
      new Tolerances(1e-7, 1e-7, 100_000, 50, true, 1e-4, 1e-3, 100);

  /** For a likelihood that is reported at given values. */
  public static final Tolerances EXACT = new Tolerances(1e-8, 1e-8, 200_000, 500, true, 0, 0, 0);

  /** So many unknowns at most are integrated out together, with a dense Hessian. */
  public static final int MAX_TOGETHER = 2000;

  /** For a relaxed problem, which only gives a start for the next one. */
  public static final Tolerances RELAXED =
      new Tolerances(1e-5, 1e-4, 3000, 0.1, Double.POSITIVE_INFINITY, 20);

  /** For comparing starts. */
  public static final Tolerances SEARCH = new Tolerances(1e-6, 1e-5, 10_000, 0.01, 0.1, 80);

  public static final Tolerances PROFILE = new Tolerances(1e-8, 1e-7, 100_000, 1e-3, 0.01, 80);

  public static final Tolerances FINAL = new Tolerances(1e-9, 1e-7, 100_000, 1e-6, 1e-3, 300);

  /** The sd of the gaps between segments, as a share of a state's, falls through these values. */
  public static final List<Double> CONTINUITY = List.of(1e-1, 1e-2, 1e-3, 1e-4, 1e-5);

  /** The shares of the time span that a growing horizon takes in turn. */
  public static final List<Double> HORIZONS = List.of(0.125, 0.25, 0.5);

  /** Multiple shooting has at most so many unknown states at the starts of its segments. */
  public static final int MAX_NODE_STATES = 300;

  /** If a change of the initial state grows more, single shooting is ill-conditioned. */
  public static final double MAX_AMPLIFICATION = 2000;

  /** If it grows less, the model is stable: its path hardly depends on errors of the estimate. */
  public static final double STABLE_AMPLIFICATION = 50;

  public static final int MAX_STARTS = 64;

  /** Outliers decide a parameter if they move it by more than so many sd, and this share of it. */
  public static final double DECISIVE_SDS = 3;

  public static final double DECISIVE_SHARE = 0.1;

  /**
   * A fit explains a column if its noise variance is at most this share of the column's variance.
   */
  public static final double MAX_UNEXPLAINED = 0.1;

  /** So many starts must reach an optimum above the noise floor before the search ends early. */
  public static final int HITS_IF_EXPLAINED = 4;

  public static final int HITS_OTHERWISE = 16;

  /**
   * Gradient matching is kept if the search ends at so many times its noise variance, and the
   * regression's.
   */
  public static final double MAX_NOISE_GROWTH = 9;

  /**
   * A noise variance within so many standard errors of the GP regression's is as low as it gets.
   */
  public static final double NOISE_FLOOR_ERRORS = 3;

  /** The work of all starts, and of one, in derivatives of a state or a sensitivity. */
  public static final double MAX_WORK = 3e8;

  public static final double MAX_WORK_OF_START = 3e7;

  /** A large problem gets at least the work of so many linearisations for each start. */
  public static final double MIN_LINEARIZATIONS = 40;

  /** A large system is refined unasked only if linearising an experiment takes less work. */
  public static final double MAX_WORK_OF_LINEARIZATION = 3e8;

  private ShootingOptions() {}
}
