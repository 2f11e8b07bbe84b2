package io.gradmatch.inference.restart;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.linear.CholeskySolver;
import io.gradmatch.inference.linear.SecondOrderCorrection;
import io.gradmatch.inference.linear.SubproblemStep;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.NonFiniteException;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.FloatPrecision;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;

/** Some states over a span of time, solved again while θ and everything around them stay fixed. */
final class RestartWindow {
  /** The most grid points of suspect times to each side of a peak. */
  private static final int MAX_HALF_WIDTH = 36;

  /** The suspect times are those around the peak that stay above this level. */
  private static final double RAISED_LEVEL = 2.5;

  /** Multiples of the tolerance through which a new path is eased in. */
  private static final double[] RELAXATIONS = {30, 6};

  private static final int MAX_STEPS = 6;

  /** After a step that lowers J by less, the next sweep can do the rest. */
  private static final double SETTLED = 3;

  /** Paths that are nowhere further apart, in sd of the prior, lie in the same minimum. */
  static final double SAME_PATH = 0.6;

  /** Of J: a smaller fall is none. */
  static final double MIN_DECREASE = 0.5;

  /** The hidden states among so many around a peak get guesses of their first values. */
  private static final int GUESSED = 10;

  /** Each further hidden state takes so many times the tracks, within a range of their number. */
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
        .limit(block.problem().isSmall() ? extent.states() : extent.states() * 3 / 5)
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
    while (from > 0 && levels[from] > RAISED_LEVEL && peak.point() - from < MAX_HALF_WIDTH) {
      from--;
    }
    while (to < levels.length - 1
        && levels[to] > RAISED_LEVEL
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

  Linearization linearize(Point point, EvaluationContext at, Point.Depth depth) {
    return new Linearization(subproblem.terms(), point, at, depth);
  }

  /** What a new start found. The objective is the present one unless the new path is better. */
  record Attempt(Linearization linearization, boolean confirms) {}

  /** Steps on from the present path. */
  Attempt continueFrom(Linearization present) {
    try {
      return new Attempt(minimized(present.point(), Double.POSITIVE_INFINITY), false);
    } catch (NonFiniteException lost) {
      return new Attempt(present, false);
    }
  }

  /** Starts again from the smoother. */
  Attempt restart(Linearization present, SplittableRandom random) {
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
      for (int eased = 0; ; eased++) {
        if (distance(point, present.point()) < SAME_PATH) {
          return new Attempt(present, true);
        }
        if (eased == RELAXATIONS.length) {
          return new Attempt(better(present, minimized(point, present.cost())), false);
        }
        EvaluationContext loose = context.in(context.stage().relaxed(RELAXATIONS[eased]));
        point = step(linearize(point, loose, Point.Depth.DERIVATIVES)).point();
      }
    } catch (NonFiniteException lost) {
      return new Attempt(present, false);
    }
  }

  /** Tries other beginnings of the hidden states, with at least so many tracks. */
  Attempt searchInitialState(Linearization present, int hypotheses, SplittableRandom random) {
    BitSet hidden = new BitSet();
    Arrays.stream(nearest)
        .limit(GUESSED)
        .filter(ObservationMask.of(subproblem.block())::isUnobserved)
        .forEach(hidden::set);
    double effort =
        Math.pow(
            HYPOTHESES_GROWTH,
            Samples.clamp(hidden.cardinality(), MIN_GUESSED, MAX_GUESSED) - MIN_GUESSED);
    InitialStateSearch onset =
        new InitialStateSearch(
            new ExtendedKalmanFilter(subproblem, present.point(), context), span);
    Linearization best = present;
    try {
      for (double[][] alternative :
          onset.alternatives(hidden, (int) (hypotheses * effort), random)) {
        best = better(best, minimized(present.point().at(alternative), best.cost()));
      }
    } catch (NonFiniteException lost) {
      return new Attempt(best, false);
    }
    return new Attempt(best, false);
  }

  /** Whether a local parameter drives no measured state, which would have told its value. */
  private boolean isHidden(int index) {
    return Arrays.stream(subproblem.equationsOf(index))
        .map(subproblem.terms()::owner)
        .noneMatch(
            owner ->
                subproblem.terms().measurements().stream()
                    .anyMatch(each -> each.binding().owner() == owner));
  }

  private Linearization better(Linearization present, Linearization fresh) {
    if (!(fresh.cost() < present.cost() - MIN_DECREASE)) {
      return present;
    }
    // A small gain may only show that the present path had not converged.
    Linearization alternative =
        fresh.cost() > present.cost() - 20 * MIN_DECREASE
            ? minimized(present.point(), Double.POSITIVE_INFINITY)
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

  /** Steps until J stands still, or plainly cannot get below a mark. */
  private Linearization minimized(Point start, double mark) {
    Linearization before = linearize(start, context, Point.Depth.DERIVATIVES);
    for (int count = 1; ; count++) {
      Linearization after = step(before);
      double fall = before.cost() - after.cost();
      if (!(fall > SETTLED) || count == MAX_STEPS || after.cost() - 2 * fall > mark) {
        return after;
      }
      before = linearize(after.point(), context, Point.Depth.DERIVATIVES);
    }
  }

  private Linearization step(Linearization from) {
    try (CholeskySolver solver =
        new CholeskySolver(
            subproblem,
            from,
            List.of(span),
            subproblem.block().problem().isSmall()
                ? FloatPrecision.DOUBLE
                : FloatPrecision.SINGLE)) {
      double[][] stateStep =
          solver
              .solve(List.<double[][]>of(from.applyJacobianTranspose(from.weightedResiduals())))
              .get(0);
      Arrays.stream(subproblem.terms().variables())
          .forEach(index -> stateStep[index] = Vectors.scaled(-1, stateStep[index]));
      return SubproblemStep.search(
              subproblem, from, SecondOrderCorrection.of(subproblem, from, solver, stateStep))
          .linearization();
    }
  }
}
