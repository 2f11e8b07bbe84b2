package io.gradmatch.inference.restart;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.linear.SubproblemQuadratic;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.SolverOptions.Restarts;
import io.gradmatch.inference.plan.SolverOptions.Sweeps;
import io.gradmatch.linalg.Span;
import io.gradmatch.optim.ConvergenceTest;
import io.gradmatch.optim.Damping;
import io.gradmatch.optim.GaussNewtonMinimizer;
import io.gradmatch.optim.IterationResult;
import io.gradmatch.optim.LeastSquaresProblem;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.Termination;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Optional;
import java.util.SplittableRandom;

/** Some states over a span of time, solved again while θ and everything around them stay fixed. */
final class RestartWindow {
  private static final GaussNewtonMinimizer MINIMIZER =
      new GaussNewtonMinimizer(Restarts.LINE_SEARCH);

  private final Subproblem subproblem;

  private final Span span;
  private final EvaluationContext context;
  private final BitSet core;

  private RestartWindow(Subproblem subproblem, BitSet core, Span span, EvaluationContext context) {
    this.subproblem = subproblem;
    this.core = core;
    this.span = span;
    this.context = context;
  }

  /** The window at a peak. It grows with the attempts that were made there before. */
  static RestartWindow around(
      Block block,
      EvaluationContext context,
      LocalMisfit misfit,
      LocalMisfit.Peak peak,
      int attempts) {
    Neighbourhoods near = Neighbourhoods.of(block);
    int[] nearest = near.nearest(peak.index(), 2 * (1 + attempts));
    BitSet indices = new BitSet();
    Arrays.stream(nearest).forEach(indices::set);
    BitSet core = new BitSet();
    // The states at the edge follow the fixed ones beyond it.
    Arrays.stream(nearest)
        .limit(nearest.length == near.states().count() ? nearest.length : nearest.length / 2 + 1)
        .forEach(core::set);
    // A local parameter is as likely to be stuck as the states that it drives.
    block.equations().stream()
        .filter(equation -> core.get(equation.owner()))
        .flatMapToInt(equation -> Arrays.stream(equation.locals()))
        .filter(index -> index >= 0 && index < block.region().inside())
        .forEach(indices::set);
    Span span = span(misfit.levels(peak.index()), peak.point(), near.correlationLength(), attempts);
    // A window's cost must not grow with the series, but a parameter acts at all times.
    Span affected =
        indices.stream().allMatch(block::isState)
            ? block.discretization().grid(Resolution.FINE).around(span, block.problem().kernel())
            : Span.ALL;
    return new RestartWindow(new Subproblem(block, indices, affected), core, span, context);
  }

  /** The times around a peak that stay above half the critical level, with a margin. */
  private static Span span(double[] levels, int peak, int correlationLength, int attempts) {
    int reach = Restarts.MAX_REACH * correlationLength;
    int from = peak;
    int to = peak;
    while (from > Math.max(0, peak - reach) && 2 * levels[from] > Restarts.CRITICAL_LEVEL) {
      from--;
    }
    while (to < Math.min(levels.length - 1, peak + reach)
        && 2 * levels[to] > Restarts.CRITICAL_LEVEL) {
      to++;
    }
    int margin = Math.min(reach, (2 + attempts + attempts / 2) * correlationLength);
    return new Span(
        Math.max(0, from - margin) / Sweeps.ALIGNMENT * Sweeps.ALIGNMENT,
        Math.min(
            levels.length, (to + margin + Sweeps.ALIGNMENT) / Sweeps.ALIGNMENT * Sweeps.ALIGNMENT));
  }

  /** Its states times its grid points. */
  int size() {
    return subproblem.terms().variables().length * span.size();
  }

  /** Adds a value to a field, wherever this window {@link #covers} a peak. */
  void addTo(double[][] field, double value) {
    for (int index : core.stream().toArray()) {
      for (int i = span.from(); i < span.to(); i++) {
        field[index][i] += value;
      }
    }
  }

  /** Whether solving this window also deals with a peak. */
  boolean covers(LocalMisfit.Peak peak) {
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
              : new ParameterFamilies(present.point())
                  .pooled(
                      Arrays.stream(subproblem.terms().variables())
                          .filter(
                              index ->
                                  subproblem
                                      .equationsOf(index)
                                      .noneMatch(
                                          each ->
                                              Neighbourhoods.of(subproblem.block())
                                                  .isMeasured(each.owner()))));
      Optional<double[][]> smoothed =
          new EnsembleKalmanSmoother(subproblem, start, context, random).run(span);
      if (smoothed.isEmpty()) {
        return new Attempt(present, false);
      }
      Point point = present.point().at(smoothed.get());
      for (int power = 2; ; power--) {
        if (distance(point, present.point()) < Restarts.SAME_PATH) {
          return new Attempt(present, true);
        }
        if (power == 0) {
          double target = present.cost() - Restarts.COST_TOLERANCE;
          LocalPoint fresh = minimize(point, target);
          return new Attempt(fresh.cost() < target ? fresh : present, false);
        }
        EvaluationContext loose =
            context.in(context.stage().relaxed(Math.pow(Restarts.RELAXATION, power)));
        point = MINIMIZER.iterate(objective(loose), point, Damping.NONE).point();
      }
    } catch (NonFiniteException noValue) {
      return new Attempt(present, false);
    }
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
