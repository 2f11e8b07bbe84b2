package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.plan.Resolution;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * Solves a block's suspect places again, and keeps what lowers the objective. A place at a seam is
 * mended by both blocks, each within its halo.
 *
 * @param pass from 0, up to {@link #PASSES}
 */
record Repair(Setting setting, Step last, int pass) implements BlockSet.Update {
  /** What a round does, and where. */
  private enum Cure {
    /** More steps at the peaks, most of which have only been slow to converge. */
    SETTLE,
    RESTART,
    /** Only in a crowd of hidden states, where it takes many tries. */
    RESTART_CROWDS,
    /** Other beginnings, where there are {@link Doubts} of the first times. */
    BEGIN,
    /** Where a local parameter is far from its peers. The level is in their sd. */
    RESTART_STRAYS;

    boolean followsStrain() {
      return this != BEGIN && this != RESTART_STRAYS;
    }
  }

  /**
   * One cure for the places above a level.
   *
   * @param tracks the least number that a search for other beginnings follows
   */
  private record Round(Cure cure, double level, Window.Reach reach, int tracks) {
    Round(Cure cure, double level, int states, int margin) {
      this(cure, level, new Window.Reach(states, margin), 0);
    }

    static Round begin(double level, int states, int margin, int tracks) {
      return new Round(Cure.BEGIN, level, new Window.Reach(states, margin), tracks);
    }
  }

  /**
   * The first pass tries the stubborn places in ever larger windows. The second mends the seams at
   * which two blocks chose differently. The third follows the first sweep at the last ρ, and ends
   * by settling its own changes, which would otherwise cost a sweep of all blocks.
   */
  private static final List<List<Round>> ROUNDS =
      List.of(
          List.of(
              new Round(Cure.SETTLE, 7, 14, 8),
              new Round(Cure.RESTART, 5, 22, 12),
              new Round(Cure.RESTART, 8, 28, 24),
              new Round(Cure.RESTART, 12, 32, 32),
              new Round(Cure.RESTART, 20, 40, 40),
              new Round(Cure.RESTART_STRAYS, 2.2, 22, 64)),
          List.of(
              new Round(Cure.SETTLE, 12, 16, 8),
              new Round(Cure.RESTART, 12, 28, 24),
              new Round(Cure.RESTART, 20, 32, 32),
              new Round(Cure.RESTART_STRAYS, 1.8, 32, 64)),
          List.of(
              new Round(Cure.SETTLE, 5, 14, 8),
              new Round(Cure.RESTART, 12, 28, 24),
              new Round(Cure.RESTART_STRAYS, 1.8, 28, 64),
              new Round(Cure.RESTART_CROWDS, 3, 28, 24),
              new Round(Cure.RESTART_CROWDS, 3.5, 20, 16),
              new Round(Cure.RESTART_CROWDS, 4, 34, 32),
              new Round(Cure.RESTART_CROWDS, 4, 24, 24),
              new Round(Cure.RESTART_CROWDS, 4.5, 28, 32),
              new Round(Cure.RESTART_CROWDS, 5, 20, 24),
              new Round(Cure.RESTART_CROWDS, 5, 34, 24),
              new Round(Cure.RESTART_CROWDS, 6, 24, 32),
              new Round(Cure.RESTART_CROWDS, 6, 28, 16),
              new Round(Cure.RESTART_CROWDS, 7, 20, 24),
              Round.begin(3, 22, 24, 6),
              Round.begin(4.2, 26, 24, 12),
              Round.begin(5.2, 30, 32, 24),
              Round.begin(6, 32, 32, 32),
              new Round(Cure.SETTLE, 10, 32, 24)));

  static final int PASSES = ROUNDS.size();

  /** Where a model is wrong everywhere, no restart helps. So many failures in a row end a round. */
  private static final int PATIENCE = 8;

  /** Below this level, a place is taken to be right once a new start has led back to it. */
  private static final double DOUBTED = 20;

  @Override
  public BlockSet.Outcome apply(BlockSet.View view) {
    Block block = view.block();
    double[][] values = mended(setting.point(block, last.values(view, Resolution.FINE))).values();
    double[][] rows = new double[block.region().owned()][];
    for (int place = 0; place < rows.length; place++) {
      rows[place] = view.rows()[place].clone();
      System.arraycopy(values[place], 0, rows[place], 0, values[place].length);
    }
    return new BlockSet.Outcome(rows, new double[0]);
  }

  /** A block's point after this pass. */
  private Point mended(Point point) {
    Mending mending = new Mending(point.block(), point);
    ROUNDS.get(pass).forEach(mending::run);
    return mending.point;
  }

  /** One block's pass. */
  private final class Mending {
    private final Block block;
    private final SplittableRandom random;
    private final List<Window> confirmed = new ArrayList<>();
    private Point point;
    private @Nullable Suspicion current;

    Mending(Block block, Point point) {
      this.block = block;
      this.point = point;
      random =
          new SplittableRandom(Objects.hash(block.problem().choices().seed(), pass, block.id()));
    }

    private List<Suspicion.Peak> inCrowds(List<Suspicion.Peak> peaks) {
      peaks.removeIf(peak -> !Hidden.in(block).crowdAround(peak.place()));
      return peaks;
    }

    void run(Round round) {
      Suspicion suspicion =
          current != null
              ? current
              : new Suspicion(
                  new Objective(Patch.inside(block).scope(), point, setting, Point.Depth.VALUES));
      current = suspicion;
      List<Suspicion.Peak> peaks =
          switch (round.cure()) {
            case SETTLE, RESTART -> suspicion.peaks(round.level());
            case RESTART_CROWDS -> inCrowds(suspicion.peaks(round.level()));
            case BEGIN -> new Doubts(suspicion).above(round.level());
            case RESTART_STRAYS -> new Peers(point).strays(round.level());
          };
      peaks.removeIf(
          peak ->
              round.cure().followsStrain()
                  && peak.level() < DOUBTED
                  && confirmed.stream().anyMatch(window -> window.covers(peak)));
      for (int failures = 0; !peaks.isEmpty() && failures < PATIENCE; ) {
        Window window = new Window(block, setting, suspicion, peaks.remove(0), round.reach());
        peaks.removeIf(window::covers);
        if (window.touchesOwned()) {
          Objective present = window.objective(point, setting, Point.Depth.VALUES);
          Window.Attempt attempt =
              switch (round.cure()) {
                case SETTLE -> window.settle(present);
                case RESTART, RESTART_CROWDS, RESTART_STRAYS -> window.restart(present, random);
                case BEGIN -> window.begin(present, round.tracks(), random);
              };
          double gain = present.value() - attempt.objective().value();
          if (attempt.confirms()) {
            confirmed.add(window);
          }
          failures = gain > Window.NOTICEABLE ? 0 : failures + 1;
          current = gain > 0 ? null : current;
          point = attempt.objective().point();
        }
      }
    }
  }
}
