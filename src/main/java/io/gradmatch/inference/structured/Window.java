package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.Digits;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;

/** Some states over a span of time, solved again while θ and everything around them stay fixed. */
final class Window {
  /** The most grid points of suspect times to each side of a peak. */
  private static final int FURTHEST = 36;

  /** The suspect times are those around the peak that stay above this level. */
  private static final double RAISED = 2.5;

  /** Multiples of the tolerance through which a new path is eased in. */
  private static final double[] EASING = {30, 6};

  private static final int MOST_STEPS = 6;

  /** After a step that lowers J by less, the next sweep can do the rest. */
  private static final double SETTLED = 3;

  /** Paths that are nowhere further apart, in sd of the prior, lie in the same minimum. */
  static final double SAME_PATH = 0.6;

  /** Of J: a smaller fall is none. */
  static final double NOTICEABLE = 0.5;

  /** The hidden states among so many around a peak get guesses of their first values. */
  private static final int GUESSED = 10;

  /** Each further hidden state takes so many times the tracks, within a range of their number. */
  private static final double MORE_TRACKS = 1.5;

  private static final int FEWEST_GUESSED = 2;
  private static final int MOST_GUESSED = 7;

  private final Patch patch;
  private final int[] nearest;
  private final Span span;
  private final Setting setting;
  private final BitSet core = new BitSet();

  /**
   * How wide a window is.
   *
   * @param margin the grid points that are added to each side of the suspect times
   */
  record Reach(int states, int margin) {}

  Window(Block block, Setting setting, Suspicion suspicion, Suspicion.Peak peak, Reach reach) {
    this.setting = setting;
    nearest = Patch.inside(block).nearest(peak.place(), reach.states());
    BitSet places = new BitSet();
    Arrays.stream(nearest).forEach(places::set);
    Arrays.stream(nearest)
        .limit(block.problem().isSmall() ? reach.states() : reach.states() * 3 / 5)
        .forEach(core::set);
    // A local parameter is as likely to be stuck as the states that it drives.
    block.equations().stream()
        .filter(equation -> core.get(equation.head()))
        .flatMapToInt(equation -> Arrays.stream(equation.locals()))
        .filter(place -> place >= 0 && place < block.region().inside())
        .forEach(places::set);

    double[] levels = suspicion.of(peak.place());
    int from = peak.point();
    int to = peak.point();
    while (from > 0 && levels[from] > RAISED && peak.point() - from < FURTHEST) {
      from--;
    }
    while (to < levels.length - 1 && levels[to] > RAISED && to - peak.point() < FURTHEST) {
      to++;
    }
    // In steps of 8, which BLAS likes and which lets windows share their cut-outs of Λ.
    span =
        new Span(
            Math.max(0, from - reach.margin()) / 8 * 8,
            Math.min(levels.length, (to + reach.margin() + 8) / 8 * 8));
    // A window's cost must not grow with the series, but a parameter acts at all times.
    Span felt =
        places.stream().allMatch(block::isState)
            ? block.design().grid(Resolution.FINE).around(span, block.problem().kernel())
            : Span.ALL;
    patch = new Patch(block, places, felt, Patch.Factoring.WHOLE);
  }

  /** Whether solving this window also deals with a peak. */
  boolean covers(Suspicion.Peak peak) {
    return core.get(peak.place()) && span.contains(peak.point());
  }

  boolean touchesOwned() {
    return patch.block().isOwned(core.nextSetBit(0));
  }

  Objective objective(Point point, Setting at, Point.Depth depth) {
    return new Objective(patch.scope(), point, at, depth);
  }

  /** What a new start found. The objective is the present one unless the new path is better. */
  record Attempt(Objective objective, boolean confirms) {}

  /** Steps on from the present path. */
  Attempt settle(Objective present) {
    try {
      return new Attempt(polished(present.point(), Double.POSITIVE_INFINITY), false);
    } catch (NoValueException lost) {
      return new Attempt(present, false);
    }
  }

  /** Starts again from the smoother. */
  Attempt restart(Objective present, SplittableRandom random) {
    try {
      // A parameter acts at all times, so only a window over all of them may move it far.
      Point start =
          span.size() < present.point().mesh().grid().size()
                  || !patch.block().problem().unknowns().hasLocal()
              ? present.point()
              : new Peers(present.point())
                  .pooled(Arrays.stream(patch.scope().priors()).filter(place -> isHidden(place)));
      Optional<double[][]> smoothed = new Smoother(patch, start, setting, random).run(span);
      if (smoothed.isEmpty()) {
        return new Attempt(present, false);
      }
      Point point = present.point().at(smoothed.get());
      for (int eased = 0; ; eased++) {
        if (distance(point, present.point()) < SAME_PATH) {
          return new Attempt(present, true);
        }
        if (eased == EASING.length) {
          return new Attempt(better(present, polished(point, present.value())), false);
        }
        Setting loose = setting.in(setting.stage().loosened(EASING[eased]));
        point = step(objective(point, loose, Point.Depth.DERIVATIVES)).point();
      }
    } catch (NoValueException lost) {
      return new Attempt(present, false);
    }
  }

  /** Tries other beginnings of the hidden states, with at least so many tracks. */
  Attempt begin(Objective present, int tracks, SplittableRandom random) {
    BitSet hidden = new BitSet();
    Arrays.stream(nearest)
        .limit(GUESSED)
        .filter(Hidden.in(patch.block())::has)
        .forEach(hidden::set);
    double effort =
        Math.pow(
            MORE_TRACKS,
            Samples.clamp(hidden.cardinality(), FEWEST_GUESSED, MOST_GUESSED) - FEWEST_GUESSED);
    Onset onset = new Onset(new Filter(patch, present.point(), setting), span);
    Objective best = present;
    try {
      for (double[][] rival : onset.rivals(hidden, (int) (tracks * effort), random)) {
        best = better(best, polished(present.point().at(rival), best.value()));
      }
    } catch (NoValueException lost) {
      return new Attempt(best, false);
    }
    return new Attempt(best, false);
  }

  /** Whether a local parameter drives no measured state, which would have told its value. */
  private boolean isHidden(int place) {
    return Arrays.stream(patch.equationsOf(place))
        .map(patch.scope()::head)
        .noneMatch(
            head ->
                patch.scope().measurements().stream()
                    .anyMatch(each -> each.binding().head() == head));
  }

  private Objective better(Objective present, Objective fresh) {
    if (!(fresh.value() < present.value() - NOTICEABLE)) {
      return present;
    }
    // A small gain may only show that the present path had not converged.
    Objective rival =
        fresh.value() > present.value() - 20 * NOTICEABLE
            ? polished(present.point(), Double.POSITIVE_INFINITY)
            : present;
    return rival.value() < fresh.value() ? rival : fresh;
  }

  /** The widest gap between two paths in the window, in sd of the prior. */
  double distance(Point one, Point other) {
    double widest = 0;
    for (int place : patch.scope().priors()) {
      if (patch.block().isState(place)) {
        double sd = Math.sqrt(patch.block().prior(place).variance());
        for (int i = span.from(); i < span.to(); i++) {
          widest =
              Math.max(widest, Math.abs(one.values()[place][i] - other.values()[place][i]) / sd);
        }
      }
    }
    return widest;
  }

  /** Steps until J stands still, or plainly cannot get below a mark. */
  private Objective polished(Point start, double mark) {
    Objective before = objective(start, setting, Point.Depth.DERIVATIVES);
    for (int count = 1; ; count++) {
      Objective after = step(before);
      double fall = before.value() - after.value();
      if (!(fall > SETTLED) || count == MOST_STEPS || after.value() - 2 * fall > mark) {
        return after;
      }
      before = objective(after.point(), setting, Point.Depth.DERIVATIVES);
    }
  }

  private Objective step(Objective from) {
    try (DirectSolver solver =
        new DirectSolver(
            patch,
            from,
            List.of(span),
            patch.block().problem().isSmall() ? Digits.DOUBLE : Digits.SINGLE)) {
      double[][] move = solver.solve(List.<double[][]>of(from.pull(from.weighted()))).get(0);
      Arrays.stream(patch.scope().priors())
          .forEach(place -> move[place] = Vectors.scaled(-1, move[place]));
      return Restraint.search(patch, from, Bend.of(patch, from, solver, move)).objective();
    }
  }
}
