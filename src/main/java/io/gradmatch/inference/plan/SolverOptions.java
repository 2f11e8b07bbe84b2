package io.gradmatch.inference.plan;

import io.gradmatch.linalg.FloatPrecision;
import io.gradmatch.model.Model;
import io.gradmatch.optim.BacktrackingLineSearch;
import io.gradmatch.optim.Damping;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;

/**
 * The settings and thresholds of the solvers. The planner sets the fields from the problem's size;
 * the constants in the nested classes hold for every problem.
 */
public final class SolverOptions implements Serializable {
  private static final long serialVersionUID = 1L;

  /** The estimate of so many states, in all experiments, is checked by one integration. */
  private static final int MAX_CHECKED_STATES = 60;

  private static final int LEVERAGE_STRIDE = 16;

  /** The paths of single states that a forecast integrates, within the limits of its draws. */
  private static final double FORECAST_PATHS = 200_000;

  /** The values of ρ, from the first stage that moves the states to the last. */
  final double[] rhos;

  /** So many of them use the coarse grid, whose error is small beside their tolerated defect. */
  final int coarseStages;

  /** Whether the continuation ends early, while the equations still hold loosely. */
  public final boolean shortened;

  public final int maxSweepsPerStage;

  /** Whether one full step ends a stage. */
  public final boolean fullStepEndsStage;

  public final int maxSweeps;

  /** What the user chose. */
  public final InferenceOptions user;

  /** An actual decrease of J below this is negligible. */
  public final double costTolerance;

  /** The same for the first stage, which moves θ alone. */
  public final double firstStageTolerance;

  /** A predicted decrease of J through θ below this is negligible. */
  public final double parameterTolerance;

  /** Mean-field only: a rise of the ELBO below this is negligible. */
  public final double elboTolerance;

  public final BacktrackingLineSearch lineSearch;

  /** Whether each experiment shortens its own step first. One length suits only their sum. */
  public final boolean blockLineSearch;

  /**
   * The share of its step that a block takes. Blocks without a halo each remove the same defect.
   */
  public final double stepShare;

  public final boolean secondOrderCorrection;

  /** Of the factors. Where single precision leaves too few digits, double takes over. */
  public final FloatPrecision precision;

  /** Whether a long series may be solved in windows of time. */
  public final boolean schwarzInTime;

  /**
   * Whether all sweeps after the first at the last ρ compute all variances, or only likely last
   * ones.
   */
  public final boolean variancesEverySweep;

  /** Whether variances cost several sweeps, so that they wait for a sweep that gained nothing. */
  public final boolean variancesOnlyWhenConverged;

  public final boolean estimatesNoiseOnCoarseGrid;

  /** The noise estimate takes its leverages from every so many blocks. */
  public final int leverageStride;

  /** Whether the covariance of θ includes the method's bias, which more states do not shrink. */
  public final boolean biasInCovariance;

  /** Whether the GP prior only guides the fit, so that its pull on θ is taken back at the end. */
  public final boolean removesPriorBias;

  public final boolean multistart;

  /** How many distinct pilot runs go on to the end. */
  public final int pilotRunsKept;

  /** Whether a model with hidden states and no bounds also gets a start that moves states first. */
  public final boolean statesFirstStart;

  /** The weight of the log barrier of a single start, where states are hidden. */
  public final double singleStartBarrier;

  public final boolean localRestarts;

  /** Whether restarts may compare a state with its many neighbours, and treat clusters of them. */
  public final boolean neighbourhoodStatistics;

  /** Whether the blocks stay on the driver, without checkpoints, unless the user asks otherwise. */
  public final boolean onDriver;

  /** States are given at all sampling times, up to so many for each grid point. */
  public final double maxTimesPerGridPoint;

  public final int forecastDraws;

  /** Whether every fit is checked by integrating the model from the estimate. */
  public final boolean checksByIntegration;

  /** About the entries of its Hessian and Jacobian. */
  public final double shootingEntries;

  /**
   * However few sweeps are affordable, the first two stages get one each, and in a small system the
   * first half.
   */
  SolverOptions(ProblemSize size, Layout layout, InferenceOptions user, int affordableSweeps) {
    this.user = user;
    Model model = size.model();
    boolean small = size.isSmall();
    boolean meanField = user.method() == Method.MEAN_FIELD;
    double[] all = Continuation.rhos(size, layout);
    rhos =
        Arrays.copyOf(
            all,
            Math.min(
                all.length,
                Math.max(
                    model.hasProcessNoise() || !small ? 2 : all.length / 2, affordableSweeps)));
    shortened = rhos.length < all.length;
    // A sweep on the fine grid costs four on the coarse one, so a large system has few of those.
    coarseStages = small ? all.length / 2 - 1 : all.length - 2;
    maxSweepsPerStage = Math.max(1, Math.min(affordableSweeps / rhos.length, small ? 6 : 3));
    fullStepEndsStage = !small;
    int usualMaxSweeps = meanField ? (small ? 20_000 : 500) : (small ? 400 : 80);
    maxSweeps =
        Math.min(
            user.maxSweeps() > 0 ? user.maxSweeps() : usualMaxSweeps,
            Math.max(affordableSweeps, rhos.length));
    // J is a sum over states and over time, so a large system's tolerance grows with both.
    costTolerance =
        small
            ? 1e-3 * size.experiments()
            : 0.05 * size.states() * Math.max(1, size.points() / 64.0);
    firstStageTolerance = 1e-3 * size.states();
    parameterTolerance = small ? 0.02 : 2;
    elboTolerance = (small ? 1e-5 : 1e-3) * size.states();

    lineSearch = new BacktrackingLineSearch(Sweeps.STEP_LENGTHS, size.isQuick() ? 1 : 4);
    blockLineSearch = size.experiments() > 1 && layout.regions() == 1;
    stepShare = layout.isCutWithoutHalo() ? 0.6 : 1;
    secondOrderCorrection = !small && !layout.isCutWithoutHalo();
    precision = small && !shortened ? FloatPrecision.DOUBLE : FloatPrecision.SINGLE;
    schwarzInTime = !small;

    variancesEverySweep = small;
    variancesOnlyWhenConverged = layout.iterative();
    estimatesNoiseOnCoarseGrid = small && !shortened;
    // Where states have noise levels of their own, no block can stand in for another.
    leverageStride =
        small || model.quantities().noises().size() > LEVERAGE_STRIDE ? 1 : LEVERAGE_STRIDE;
    biasInCovariance = !(small && size.isQuick());

    removesPriorBias = !small && !Plan.isLoose(model, user);
    multistart = small && size.isQuick();
    pilotRunsKept = size.isLong() ? 1 : 3;
    statesFirstStart = !size.isLong();
    singleStartBarrier = small ? 1 : 0;
    // The smoother of the restarts takes an observation as that of one time.
    localRestarts =
        (!small || size.isLong())
            && !shortened
            && !model.hasClampedStates()
            && !model.quantities().hasWindows();
    neighbourhoodStatistics = !small;

    onDriver = size.isQuick();
    maxTimesPerGridPoint = small ? Double.POSITIVE_INFINITY : 24;
    forecastDraws = (int) Samples.clamp(FORECAST_PATHS / size.states(), 40, 400);
    checksByIntegration =
        size.states() <= MAX_CHECKED_STATES
            && !model.hasProcessNoise()
            && size.shootingObstacle().isEmpty();
    shootingEntries = size.shootingEntries();
  }

  /** Step control and convergence of the sweeps. */
  public static final class Sweeps {
    public static final Damping DAMPING = new Damping(0, 4, 0, 1e-4);

    /** Holds θ for the first few sweeps of a start that moves the states first. */
    public static final double STATES_FIRST_DAMPING = 1e3;

    /** A step is tried at so many lengths, each half the last. */
    public static final int STEP_LENGTHS = 12;

    public static final int MAX_IN_FIRST_STAGE = 12;

    /** So many sweeps in a row without a step end a fit. */
    public static final int MAX_FAILURES = 4;

    /** After so many sweeps at the last ρ, a negligible decrease ends a fit unconverged. */
    public static final int SLOW_AFTER = 30;

    /**
     * In cost tolerances: a smaller predicted decrease through the states is negligible. So is what
     * a full first step at the last ρ gains.
     */
    public static final double STATE_TOLERANCE = 50;

    /** In cost tolerances: after a smaller decrease, the next sweep is likely to be the last. */
    public static final double NEARLY_CONVERGED = 2;

    /** A smaller change in the logarithm of every noise variance is negligible. */
    public static final double NOISE_TOLERANCE = 0.02;

    /**
     * Windows of time have a multiple of so many points, which BLAS likes, and share cut-outs of Λ.
     */
    public static final int ALIGNMENT = 8;

    /** A jump in an input disturbs the defects of so many grid points to each side. */
    public static final int JUMP_REACH = 8;

    /** The local errors of about so many steps add up before data correct them. */
    public static final double STEPS_IN_MEMORY = 10;

    /** A refined grid halves the intervals whose local error is above this share of the mean. */
    public static final double REFINED_SHARE = 0.1;

    /** A grid is refined at most so often. */
    public static final int MAX_REFINEMENTS = 2;

    /**
     * Above this ratio of the defects to what a right model leaves, the equations have an error.
     */
    public static final double MODEL_ERROR = 3;

    private Sweeps() {}
  }

  /** The choice among several starts. */
  public static final class Starts {
    /** For pilot runs, and for a model that has no value at the planned starts. */
    public static final int RANDOM = 7;

    public static final List<Double> BARRIERS = List.of(1.0, 4.0);

    /** The arithmetic of one start's factors, where the search on the integrated model follows. */
    public static final double MAX_FLOPS = 6e9;

    /** Costs closer than this are equal as far as the data can tell. */
    public static final double EQUAL_COST = 1;

    /** A later start must gain this much, so that rounding cannot decide between equal ones. */
    public static final double MIN_GAIN = 0.05;

    private Starts() {}
  }

  /** Local restarts. A level is a value of the local χ² statistic, which is usually about 1. */
  public static final class Restarts {
    public static final BacktrackingLineSearch LINE_SEARCH =
        new BacktrackingLineSearch(Sweeps.STEP_LENGTHS, 1);

    /**
     * A window above this level is solved again. After the first pass it must be twice as high,
     * except in a gap during the last.
     */
    public static final double CRITICAL_LEVEL = 5;

    /** The GP prior constrains a neighbourhood about as well as measuring this share of it. */
    public static final double SHARE_OF_PRIOR = 0.3;

    /**
     * A block gives up restarts that fail this often. Its peaks then have another cause, such as a
     * spike that is too sharp for the grid.
     */
    public static final int FAILURES_PER_SUCCESS = 8;

    /** The windows of a pass cover a block at most so often. A wrong model would never end it. */
    public static final int BUDGET = 30;

    /**
     * How far a window reaches from its peak, and its margin from there, in correlation lengths.
     */
    public static final int MAX_REACH = 10;

    /** The smoother's ensemble cannot span more states. */
    public static final int MAX_STATES = 40;

    /** In grid points, since a window's cost grows with their cube. */
    public static final int MAX_CORRELATION_LENGTH = 16;

    /** A smaller defect does no harm, however it compares with the others. */
    public static final double MIN_USUAL_DEFECT = 0.005;

    /** Below this share of measured states, gaps are the rule and no sign of trouble. */
    public static final double MIN_MEASURED = 0.4;

    public static final int PASSES = 3;

    /** A new path is brought in through the square of this multiple of ρ, and then through it. */
    public static final double RELAXATION = 6;

    public static final int MAX_ITERATIONS = 6;

    /**
     * After a smaller decrease of J in a window, the next sweep can do the rest. A new path must
     * gain more.
     */
    public static final double COST_TOLERANCE = 3;

    /** Paths that are nowhere further apart, in sd of the prior, lie in the same minimum. */
    public static final double SAME_PATH = 0.6;

    /**
     * A path that ends above this level is suspect, and its variance is inflated. In a gap of the
     * measurements, the critical level is enough.
     */
    public static final double SUSPECT_LEVEL = 15;

    private Restarts() {}
  }
}
