package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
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

  /** Of J: a smaller fall is none. */
  static final double NOTICEABLE = 0.5;

  private final Patch patch;
  private final Span span;
  private final Setting setting;
  private final BitSet core = new BitSet();

  /**
   * Which places a round of repair tries, and how widely.
   *
   * @param margin the grid points that are added to each side of the suspect times
   */
  record Reach(double level, int states, int margin) {}

  Window(Block block, Setting setting, Suspicion suspicion, Suspicion.Peak peak, Reach reach) {
    this.setting = setting;
    int[] nearest = Patch.inside(block).nearest(peak.place(), reach.states());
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
    patch = new Patch(block, places, Patch.Factoring.WHOLE);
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

  /** The better of the present path and a new one from the smoother, with how far J fell. */
  Objective improved(Objective present, SplittableRandom random) {
    try {
      Optional<Objective> fresh =
          new Smoother(patch, present.point(), setting, random)
              .run(span)
              .map(present.point()::at)
              .map(this::eased)
              .map(point -> polished(point, present.value()));
      if (fresh.isEmpty() || !(fresh.get().value() < present.value() - NOTICEABLE)) {
        return present;
      }
      // A small gain may only show that the present path had not converged.
      Objective rival =
          fresh.get().value() > present.value() - 20 * NOTICEABLE
              ? polished(present.point(), Double.POSITIVE_INFINITY)
              : present;
      return rival.value() < fresh.get().value() ? rival : fresh.get();
    } catch (NoValueException lost) {
      return present;
    }
  }

  private Point eased(Point start) {
    Point point = start;
    for (double times : EASING) {
      point =
          step(objective(
                  point, setting.in(setting.stage().loosened(times)), Point.Depth.DERIVATIVES))
              .point();
    }
    return point;
  }

  /** Steps until J stands still, or plainly cannot get below a mark. */
  private Objective polished(Point start, double mark) {
    Objective before = objective(start, setting, Point.Depth.DERIVATIVES);
    for (int count = 1; ; count++) {
      Objective after = step(before);
      double fall = before.value() - after.value();
      if (!(fall > NOTICEABLE) || count == MOST_STEPS || after.value() - 2 * fall > mark) {
        return after;
      }
      before = objective(after.point(), setting, Point.Depth.DERIVATIVES);
    }
  }

  private Objective step(Objective from) {
    try (DirectSolver solver = new DirectSolver(patch, from, List.of(span))) {
      double[][] move = solver.solve(List.<double[][]>of(from.pull(from.weighted()))).get(0);
      Arrays.stream(patch.scope().priors())
          .forEach(place -> move[place] = Vectors.scaled(-1, move[place]));
      return Restraint.search(patch, from, move).objective();
    }
  }
}
