package io.gradmatch.inference.restart;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.linear.SubproblemQuadratic;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.SolverOptions.Restarts;
import io.gradmatch.linalg.Span;
import io.gradmatch.optim.ConvergenceTest;
import io.gradmatch.optim.Damping;
import io.gradmatch.optim.GaussNewtonMinimizer;
import io.gradmatch.optim.IterationResult;
import io.gradmatch.optim.LeastSquaresProblem;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.Termination;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Optional;
import java.util.SplittableRandom;

/** Some states over a span of time, solved again while θ and everything around them stay fixed. */
final class RestartWindow {
  private static final GaussNewtonMinimizer MINIMIZER =
      new GaussNewtonMinimizer(Restarts.LINE_SEARCH);

  /** The most grid points of suspect times to each side of a peak. */
  private static final int MAX_HALF_WIDTH = 36;

  /** The hidden states among so many around a peak get guesses of their first values. */
  private static final int GUESSED = 10;

  /**
   * Each further hidden state takes so many times the hypotheses, within a range of their number.
   */
  private static final double HYPOTHESES_GROWTH = 1.5;

  private static final int MIN_GUESSED = 2;
  private static final int MAX_GUESSED = 7;

  private final Subproblem subproblem;
  private final int[] nearest;
  private final Span span;
  private final EvaluationContext context;
  private final BitSet core = new BitSet();

  /**
   * How wide a window is.
   *
   * @param margin the grid points that are added to each side of the suspect times
   */
  record Extent(int states, int margin) {}

  RestartWindow(
      Block block,
      EvaluationContext context,
      DefectIndicator indicator,
      DefectIndicator.Peak peak,
      Extent extent) {
    this.context = context;
    nearest = Subproblem.of(block).nearest(peak.index(), extent.states());
    BitSet indices = new BitSet();
    Arrays.stream(nearest).forEach(indices::set);
    Arrays.stream(nearest)
        .limit(
            block.problem().solver().neighbourhoodStatistics
                ? extent.states() * 3 / 5
                : extent.states())
        .forEach(core::set);
    // A local parameter is as likely to be stuck as the states that it drives.
    block.equations().stream()
        .filter(equation -> core.get(equation.owner()))
        .flatMapToInt(equation -> Arrays.stream(equation.locals()))
        .filter(index -> index >= 0 && index < block.region().inside())
        .forEach(indices::set);

    double[] levels = indicator.levels(peak.index());
    int from = peak.point();
    int to = peak.point();
    while (from > 0
        && levels[from] > Restarts.WINDOW_LEVEL
        && peak.point() - from < MAX_HALF_WIDTH) {
      from--;
    }
    while (to < levels.length - 1
        && levels[to] > Restarts.WINDOW_LEVEL
        && to - peak.point() < MAX_HALF_WIDTH) {
      to++;
    }
    // In steps of 8, which BLAS likes and which lets windows share their cut-outs of Λ.
    span =
        new Span(
            Math.max(0, from - extent.margin()) / 8 * 8,
            Math.min(levels.length, (to + extent.margin() + 8) / 8 * 8));
    // A window's cost must not grow with the series, but a parameter acts at all times.
    Span affected =
        indices.stream().allMatch(block::isState)
            ? block.discretization().grid(Resolution.FINE).around(span, block.problem().kernel())
            : Span.ALL;
    subproblem = new Subproblem(block, indices, affected, Subproblem.Factoring.WHOLE);
  }

  /** Whether solving this window also deals with a peak. */
  boolean covers(DefectIndicator.Peak peak) {
    return core.get(peak.index()) && span.contains(peak.point());
  }

  boolean touchesOwned() {
    return subproblem.block().isOwned(core.nextSetBit(0));
  }

  /** A point of the block, with the part of J that the window affects. */
  record LocalPoint(Point point, double cost) {}

  LocalPoint evaluate(Point point) {
    return new LocalPoint(point, Linearization.evaluate(subproblem.terms(), point, context).cost());
  }

  /**
   * What a restart found.
   *
   * @param best the present point, unless the new one is better
   * @param confirms whether the restart led back to the present path
   */
  record Attempt(LocalPoint best, boolean confirms) {}

  /** Steps on from the present path. */
  Attempt continueFrom(LocalPoint present) {
    try {
      return new Attempt(minimize(present.point(), Double.POSITIVE_INFINITY), false);
    } catch (NonFiniteException noValue) {
      return new Attempt(present, false);
    }
  }

  /** Starts again from the smoother. */
  Attempt restart(LocalPoint present, SplittableRandom random) {
    try {
      // A parameter acts at all times, so only a window over all of them may move it far.
      Point start =
          span.size() < present.point().mesh().grid().size()
                  || !subproblem.block().problem().unknowns().hasLocal()
              ? present.point()
              : new ParameterOutliers(present.point())
                  .pooled(
                      Arrays.stream(subproblem.terms().variables())
                          .filter(index -> isHidden(index)));
      Optional<double[][]> smoothed =
          new EnsembleKalmanSmoother(subproblem, start, context, random).run(span);
      if (smoothed.isEmpty()) {
        return new Attempt(present, false);
      }
      Point point = present.point().at(smoothed.get());
      for (int relaxation = 0; ; relaxation++) {
        if (distance(point, present.point()) < Restarts.SAME_PATH) {
          return new Attempt(present, true);
        }
        if (relaxation == Restarts.RELAXATIONS.size()) {
          return new Attempt(better(present, minimize(point, present.cost())), false);
        }
        EvaluationContext loose =
            context.in(context.stage().relaxed(Restarts.RELAXATIONS.get(relaxation)));
        point = MINIMIZER.iterate(objective(loose), point, Damping.NONE).point();
      }
    } catch (NonFiniteException noValue) {
      return new Attempt(present, false);
    }
  }

  /** Tries other initial values of the hidden states, with at least so many hypotheses. */
  Attempt searchInitialState(LocalPoint present, int hypotheses, SplittableRandom random) {
    BitSet hidden = new BitSet();
    Arrays.stream(nearest)
        .limit(GUESSED)
        .filter(ObservationMask.of(subproblem.block())::isUnobserved)
        .forEach(hidden::set);
    double effort =
        Math.pow(
            HYPOTHESES_GROWTH,
            Samples.clamp(hidden.cardinality(), MIN_GUESSED, MAX_GUESSED) - MIN_GUESSED);
    InitialStateSearch search =
        new InitialStateSearch(
            new ExtendedKalmanFilter(subproblem, present.point(), context), span);
    LocalPoint best = present;
    try {
      for (double[][] alternative :
          search.alternatives(hidden, (int) (hypotheses * effort), random)) {
        best = better(best, minimize(present.point().at(alternative), best.cost()));
      }
    } catch (NonFiniteException noValue) {
      return new Attempt(best, false);
    }
    return new Attempt(best, false);
  }

  /** Whether a local parameter drives no measured state, which would have told its value. */
  private boolean isHidden(int index) {
    return subproblem
        .equationsOf(index)
        .noneMatch(
            equation ->
                subproblem.block().measurements().stream()
                    .anyMatch(each -> each.binding().owner() == equation.owner()));
  }

  private LocalPoint better(LocalPoint present, LocalPoint fresh) {
    if (!(fresh.cost() < present.cost() - Restarts.MIN_GAIN)) {
      return present;
    }
    // A small gain may only show that the present path had not converged.
    LocalPoint alternative =
        fresh.cost() > present.cost() - 20 * Restarts.MIN_GAIN
            ? minimize(present.point(), Double.POSITIVE_INFINITY)
            : present;
    return alternative.cost() < fresh.cost() ? alternative : fresh;
  }

  /** The widest gap between two paths in the window, in sd of the prior. */
  double distance(Point one, Point other) {
    double widest = 0;
    for (int index : subproblem.terms().variables()) {
      if (subproblem.block().isState(index)) {
        double sd = Math.sqrt(subproblem.block().prior(index).variance());
        for (int i = span.from(); i < span.to(); i++) {
          widest =
              Math.max(widest, Math.abs(one.values()[index][i] - other.values()[index][i]) / sd);
        }
      }
    }
    return widest;
  }

  /** Iterates until J hardly falls, or plainly cannot get below a target. */
  private LocalPoint minimize(Point start, double target) {
    ConvergenceTest test =
        (iterations, last) -> {
          if (!(last.actualDecrease() > Restarts.COST_TOLERANCE)) {
            return Optional.of(Termination.CONVERGED);
          }
          if (last.cost() - 2 * last.actualDecrease() > target) {
            return Optional.of(Termination.SLOW_PROGRESS);
          }
          return iterations == Restarts.MAX_ITERATIONS
              ? Optional.of(Termination.MAX_ITERATIONS)
              : Optional.empty();
        };
    IterationResult<Point, SubproblemQuadratic> last =
        MINIMIZER.minimize(objective(context), start, Damping.NONE, test).last();
    return new LocalPoint(last.point(), last.summary().cost());
  }

  private LeastSquaresProblem<Point, SubproblemQuadratic> objective(EvaluationContext at) {
    return point ->
        new SubproblemQuadratic(
            subproblem, Linearization.linearize(subproblem.terms(), point, at), span);
  }
}
