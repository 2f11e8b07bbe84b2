package io.gradmatch.inference.smoother;

import io.gradmatch.inference.block.BlockResults;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.EquationErrors;
import io.gradmatch.inference.block.GridRows;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.block.StoredState;
import io.gradmatch.inference.plan.CurveSteps;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.SolverOptions.Starts;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Noise;
import io.gradmatch.optim.Termination;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * The driver's loop. Each sweep smooths every window about the last path, and then θ and the noise
 * take one step on the marginal likelihood. The equations begin with slack, which falls as the data
 * allow.
 */
public final class Smoother {

  /** What the first sweeps make of the start's path. */
  public enum Start {
    /** They follow the filter, so that no wrong stretch of it can hold them. */
    QUICK,
    /** They trust it. */
    PATIENT,
    /** It is that of an earlier fit, and they follow the filter only beyond its end. */
    EARLIER
  }

  /**
   * A fit, with what it needed beyond the model.
   *
   * @param slack as in {@link Hypothesis}; 0 under declared process noise
   * @param lost the share of the steps that the equations cannot explain even with that
   * @param earlierFit from which a later fit can go on
   */
  public record Result(Solution solution, double slack, double lost, EarlierFit earlierFit) {

    /** Whether another start is worth its cost. */
    public boolean isDoubtful() {
      return !solution.summary().converged() || !holdsTheEquations() || lost > LOST / 10;
    }

    public boolean isBetterThan(Result other) {
      double gain = other.solution.cost() - solution.cost();
      boolean isClose = Math.abs(gain) < Samples.VERY_STRONG_EVIDENCE;
      return (!isClose || isDoubtful() == other.isDoubtful())
          ? gain > Starts.MIN_GAIN
          : other.isDoubtful();
    }

    public boolean isLost() {
      return lost > LOST;
    }

    public boolean holdsTheEquations() {
      return slack < MODEL_ERROR;
    }
  }

  /** Chance alone loosens one step in 16,000. */
  private static final double LOST = 0.01;

  /** The errors of the windows and of the steps leave far less slack. */
  static final double MODEL_ERROR = 3e-4;

  private static final double FIRST_SLACK = 0.01;

  /**
   * No straight line stands for a step exactly. This share of the measurements' noise stays as
   * slack, up to the most.
   */
  private static final double LEAST_SLACK_IN_NOISE = 1e-3;

  private static final double MAX_LEAST_SLACK = 2e-5;

  /** Of a start that is trusted, and beside declared process noise. */
  private static final double LITTLE_SLACK = 1e-3;

  /**
   * Noise that starts far too low makes the filter sure of a wrong path. This is a share of the
   * data's variance.
   */
  private static final double FIRST_NOISE = 1e-3;

  /**
   * A regression takes a signal that is sampled sparsely for noise, and from there the fit would
   * stay flat.
   */
  private static final double MAX_FIRST_NOISE = 0.05;

  private static final int FILTER_SWEEPS = 2;

  /** After those, the filter's share falls by this factor in each sweep. */
  static final double FALL = 0.3;

  private static final int MAX_SWEEPS = 60;

  /** An earlier fit's path counts as so many sweeps, after which windows no longer start again. */
  private static final int EARLIER_SWEEPS = 6;

  /**
   * These are negligible: a gain of the log likelihood by a step, its rise for each value, and a
   * mean squared move in sd.
   */
  private static final double GAIN = 0.01;

  private static final double RISE = 2e-3;
  private static final double MOVED = 0.02;

  /** The same for the mean divergence from an earlier fit, where the lag begins. */
  private static final double MISMATCH = 0.1;

  private final BlockSet blocks;
  private final Problem problem;
  private final IterationCallback callback;
  private final List<Solution.SweepSummary> earlier;
  private final int filterSweeps;

  /** By experiment, those of the result. */
  private final double[][] times;

  private final Optional<EarlierFit> stored;
  private Lag[] lags;
  private StoredState.Smoothing state;

  /**
   * Goes on from a checkpoint, an earlier fit or gradient matching, or else from the planned start.
   *
   * @param planned has the grid of the result
   */
  public Smoother(
      BlockSet blocks,
      Problem planned,
      Start start,
      Optional<Solution> matched,
      Optional<EarlierFit> stored,
      IterationCallback callback) {
    this.blocks = blocks;
    this.callback = callback;
    this.stored = stored;
    problem = blocks.problem();
    Optional<StoredState.Smoothing> resumed = callback.restore(StoredState.Smoothing.class);
    lags =
        stored
            .filter(any -> resumed.isEmpty())
            .map(fit -> fit.lags(problem))
            .orElseGet(() -> EarlierFit.whole(problem));
    earlier = matched.map(each -> each.summary().sweeps()).orElse(List.of());
    filterSweeps = start == Start.QUICK && !problem.model().hasProcessNoise() ? FILTER_SWEEPS : 0;
    times =
        planned.discretizations().stream()
            .map(each -> BlockResults.times(planned, each))
            .toArray(double[][]::new);
    state =
        resumed
            .or(() -> stored.map(EarlierFit::loop).map(this::after))
            .orElseGet(() -> first(matched));
  }

  /** The blocks hold the earlier fit's paths. Its objective was that of other data. */
  private StoredState.Smoothing after(StoredState.Smoothing loop) {
    blocks.update("first paths", new EarlierFit.Restore(lags));
    return new StoredState.Smoothing(
        EARLIER_SWEEPS,
        loop.theta(),
        loop.noise(),
        loop.slack(),
        loop.covariance(),
        loop.firstValues(),
        1,
        new double[0],
        0,
        1,
        new double[0]);
  }

  private StoredState.Smoothing first(Optional<Solution> matched) {
    blocks.update(
        "first paths",
        new FirstRows(matched.map(each -> (GridRows) each.posterior()).orElse(null)));
    double[] theta =
        matched
            .map(Solution::theta)
            .orElse(Arrays.copyOf(problem.starts(), problem.unknowns().untiedSize()));
    double[] noise = problem.noise().clone();
    for (int group = 0; group < noise.length; group++) {
      if (isOfColumns(group)
          && problem.varianceOfData(group) > 0
          && !problem.model().quantities().noises().get(group).isKnown()) {
        noise[group] =
            problem.varianceOfData(group)
                * Samples.clamp(
                    noise[group] / problem.varianceOfData(group), FIRST_NOISE, MAX_FIRST_NOISE);
      }
    }
    StoredState.Smoothing first =
        new StoredState.Smoothing(
            0,
            theta,
            noise,
            filterSweeps > 0 ? FIRST_SLACK : LITTLE_SLACK,
            new double[theta.length * theta.length],
            new double[FirstValues.length(problem.model())],
            1,
            new double[0],
            0,
            1,
            matched.map(each -> each.summary().objective()).orElse(new double[0]));
    callback.onResumable(first.objective().length, first);
    return first;
  }

  /** Of the sweeps so far. */
  public Solution.Summary summary() {
    return new Solution.Summary(state.objective(), earlier, Termination.MAX_ITERATIONS, Double.NaN);
  }

  /** Empty if the covariances break down. */
  public Optional<Result> fit() {
    while (true) {
      String phase = "smoothing " + (state.sweeps() + 1);
      double filterShare = Math.pow(FALL, Math.max(0, state.sweeps() + 1 - filterSweeps));
      Hypothesis hypothesis =
          SumPaths.into(
              new Hypothesis(
                  state.theta(),
                  state.noise(),
                  state.slack(),
                  filterShare,
                  state.weight(),
                  state.covariance(),
                  new FirstValues(state.firstValues()),
                  new Track[0][],
                  lags),
              blocks,
              phase);
      double[] shares = blocks.update(phase, new Sweep(hypothesis));
      Sums settled =
          new Sums(
              hypothesis.unknowns(), Arrays.copyOfRange(shares, shares.length / 2, shares.length));
      settled = lags[0].isWhole() ? settled : settled.plus(stored.orElseThrow().sumsAt(hypothesis));
      Sums sums =
          settled.plus(new Sums(hypothesis.unknowns(), Arrays.copyOf(shares, shares.length / 2)));
      if (sums.get(Sums.Count.FAILED) > 0) {
        return Optional.empty();
      }

      if (sums.get(Sums.Count.MISMATCH) > MISMATCH * sums.get(Sums.Count.SEAMS)) {
        // The system remembers more than the lag.
        lags = EarlierFit.whole(problem);
        continue;
      }
      NewtonStep newton = new NewtonStep(problem, hypothesis, sums, least());
      double[] costs = state.objective();
      double rise =
          state.sweeps() <= filterSweeps
              ? Double.POSITIVE_INFINITY
              : costs.length == 0 ? 0 : costs[costs.length - 1] - newton.cost;
      state = advance(newton, sums, rise);
      double values = sums.get(Sums.Count.VALUES);
      int done = state.objective().length;
      callback.onSweep(done, done + Math.max(2, 10 - state.sweeps()), newton.cost);
      boolean converged =
          hypothesis.weight() * newton.gain < GAIN * Math.max(1, values / 1e4)
              && rise < RISE * values
              && sums.get(Sums.Count.MOVED) < MOVED * values;
      if (converged
          || problem.options().isLate()
          || (problem.options().maxSweeps() > 0
              ? done >= problem.options().maxSweeps()
              : state.sweeps() >= MAX_SWEEPS)) {
        return Optional.of(result(hypothesis, sums, settled, newton, converged));
      }
      callback.onResumable(done, state);
    }
  }

  private Result result(
      Hypothesis hypothesis, Sums sums, Sums settled, NewtonStep newton, boolean converged) {
    blocks.update("paths between the samples", new Infill(hypothesis, times));
    Solution.Summary summary =
        new Solution.Summary(
            state.objective(),
            earlier,
            converged ? Termination.CONVERGED : Termination.MAX_ITERATIONS,
            newton.cost,
            sums.get(Sums.Count.LOG_LIKELIHOOD));
    return new Result(
        new Solution(
            blocks,
            new SmoothedRows(hypothesis, times),
            state.theta(),
            newton.covariance,
            state.noise(),
            summary,
            EquationErrors.UNKNOWN,
            List.of()),
        problem.model().hasProcessNoise() || !converged ? 0 : state.slack(),
        sums.get(Sums.Count.LOST) / sums.get(Sums.Count.VALUES),
        new EarlierFit(
            state,
            Arrays.stream(lags).mapToDouble(Lag::next).toArray(),
            converged
                ? settled.moved(Vectors.scaled(-1, hypothesis.distanceFrom(state))).flat()
                : new double[0]));
  }

  private double[] least() {
    double[] least = Arrays.copyOf(problem.minNoise(), problem.noise().length + 1);
    Arrays.setAll(
        least,
        group ->
            group < problem.noise().length
                ? Math.max(least[group], 1e-8 * problem.noise()[group])
                : Math.min(
                    MAX_LEAST_SLACK,
                    LEAST_SLACK_IN_NOISE
                        * IntStream.range(0, group)
                            .filter(this::isOfColumns)
                            .mapToDouble(each -> state.noise()[each] / problem.varianceOfData(each))
                            .filter(Double::isFinite)
                            .min()
                            .orElse(1)));
    return least;
  }

  /**
   * Each sweep has another linearisation, so costs cannot judge a step of θ. The slope along the
   * last step does. A likelihood that falls shows that the path flickers.
   */
  private StoredState.Smoothing advance(NewtonStep newton, Sums sums, double rise) {
    // While the slack falls as fast as it may, the top itself moves.
    boolean isMoving =
        newton.step[newton.step.length - 1] < -NewtonStep.MAX_LOG_SD / 2
            && !problem.model().hasProcessNoise();
    double overshoot =
        state.step().length == 0 || isMoving
            ? 0
            : Vectors.dot(newton.gradient, state.step()) / -state.slope();
    double length =
        overshoot > 0.5
            ? Math.max(0.1, state.length() / Math.min(3, 1 + overshoot))
            : Math.min(1, 1.5 * state.length());
    double[] step = Vectors.scaled(length, newton.step);
    int p = state.theta().length;
    double[] theta = state.theta().clone();
    Arrays.setAll(theta, i -> problem.parameterAt(i).moved(theta[i], step[i]));
    double[] noise = state.noise().clone();
    CurveSteps curves = CurveSteps.of(problem);
    for (int group = 0; group < noise.length; group++) {
      noise[group] =
          problem.model().quantities().noises().get(group).kind() == Noise.Kind.CURVE
              ? Math.max(
                  problem.minNoise()[group],
                  curves.variance(group, theta, newton.covariance, noise[group]))
              : noise[group] * Math.exp(2 * step[p + group]);
    }
    double slack = state.slack() * Math.exp(2 * newton.step[step.length - 1]);
    step[step.length - 1] = 0;
    double weight = Samples.clamp(state.weight() * (rise < 0 ? 0.5 : 1.2), 0.1, 1);
    return new StoredState.Smoothing(
        state.sweeps() + 1,
        theta,
        noise,
        slack,
        newton.covariance,
        lags[0].isWhole() ? sums.firstValues() : state.firstValues(),
        length,
        step,
        Math.min(-1e-9, Vectors.dot(newton.gradient, step)),
        weight,
        Samples.concat(state.objective(), new double[] {newton.cost}));
  }

  /** Whether a noise group's variance is on the scale of its data. */
  private boolean isOfColumns(int group) {
    Noise noise = problem.model().quantities().noises().get(group);
    return noise.kind() == Noise.Kind.MEASUREMENT
        && !noise.likelihood().isCount()
        && !noise.isRelative();
  }
}
