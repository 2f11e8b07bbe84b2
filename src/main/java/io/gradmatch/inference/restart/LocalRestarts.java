package io.gradmatch.inference.restart;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.PendingStep;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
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
public record LocalRestarts(EvaluationContext context, PendingStep last, int pass)
    implements BlockSet.Update {
  /** What a round does, and where. */
  private enum Action {
    /** More steps at the peaks, most of which have only been slow to converge. */
    CONTINUE,
    RESTART,
    /** Only in a crowd of hidden states, where it takes many tries. */
    RESTART_UNOBSERVED,
    /** Other beginnings, where there are {@link InitialMisfitIndicator} of the first times. */
    SEARCH_INITIAL_STATE,
    /** Where a local parameter is far from its peers. The level is in their sd. */
    RESTART_OUTLIERS;

    boolean followsDefect() {
      return this != SEARCH_INITIAL_STATE && this != RESTART_OUTLIERS;
    }
  }

  /**
   * One cure for the places above a level.
   *
   * @param hypotheses the least number that a search for other beginnings follows
   */
  private record Round(Action action, double level, RestartWindow.Extent extent, int hypotheses) {
    Round(Action action, double level, int states, int margin) {
      this(action, level, new RestartWindow.Extent(states, margin), 0);
    }

    static Round search(double level, int states, int margin, int hypotheses) {
      return new Round(
          Action.SEARCH_INITIAL_STATE, level, new RestartWindow.Extent(states, margin), hypotheses);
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
              new Round(Action.CONTINUE, 7, 14, 8),
              new Round(Action.RESTART, 5, 22, 12),
              new Round(Action.RESTART, 8, 28, 24),
              new Round(Action.RESTART, 12, 32, 32),
              new Round(Action.RESTART, 20, 40, 40),
              new Round(Action.RESTART_OUTLIERS, 2.2, 22, 64)),
          List.of(
              new Round(Action.CONTINUE, 12, 16, 8),
              new Round(Action.RESTART, 12, 28, 24),
              new Round(Action.RESTART, 20, 32, 32),
              new Round(Action.RESTART_OUTLIERS, 1.8, 32, 64)),
          List.of(
              new Round(Action.CONTINUE, 5, 14, 8),
              new Round(Action.RESTART, 12, 28, 24),
              new Round(Action.RESTART_OUTLIERS, 1.8, 28, 64),
              new Round(Action.RESTART_UNOBSERVED, 3, 28, 24),
              new Round(Action.RESTART_UNOBSERVED, 3.5, 20, 16),
              new Round(Action.RESTART_UNOBSERVED, 4, 34, 32),
              new Round(Action.RESTART_UNOBSERVED, 4, 24, 24),
              new Round(Action.RESTART_UNOBSERVED, 4.5, 28, 32),
              new Round(Action.RESTART_UNOBSERVED, 5, 20, 24),
              new Round(Action.RESTART_UNOBSERVED, 5, 34, 24),
              new Round(Action.RESTART_UNOBSERVED, 6, 24, 32),
              new Round(Action.RESTART_UNOBSERVED, 6, 28, 16),
              new Round(Action.RESTART_UNOBSERVED, 7, 20, 24),
              Round.search(3, 22, 24, 6),
              Round.search(4.2, 26, 24, 12),
              Round.search(5.2, 30, 32, 24),
              Round.search(6, 32, 32, 32),
              new Round(Action.CONTINUE, 10, 32, 24)));

  public static final int PASSES = ROUNDS.size();

  /** Where a model is wrong everywhere, no restart helps. So many failures in a row end a round. */
  private static final int PATIENCE = 8;

  /** Below this level, a place is taken to be right once a new start has led back to it. */
  private static final double MAX_CONFIRMED_LEVEL = 20;

  @Override
  public BlockSet.Outcome apply(BlockSet.View view) {
    Block block = view.block();
    double[][] values = improved(context.point(block, last.values(view, Resolution.FINE))).values();
    double[][] rows = new double[block.region().owned()][];
    for (int index = 0; index < rows.length; index++) {
      rows[index] = view.rows()[index].clone();
      System.arraycopy(values[index], 0, rows[index], 0, values[index].length);
    }
    return new BlockSet.Outcome(rows, new double[0]);
  }

  /** A block's point after this pass. */
  private Point improved(Point point) {
    BlockPass blockPass = new BlockPass(point.block(), point);
    ROUNDS.get(pass).forEach(blockPass::run);
    return blockPass.point;
  }

  /** One block's pass. */
  private final class BlockPass {
    private final Block block;
    private final SplittableRandom random;
    private final List<RestartWindow> confirmed = new ArrayList<>();
    private Point point;
    private @Nullable DefectIndicator current;

    BlockPass(Block block, Point point) {
      this.block = block;
      this.point = point;
      random =
          new SplittableRandom(Objects.hash(block.problem().options().seed(), pass, block.id()));
    }

    private List<DefectIndicator.Peak> inUnobservedClusters(List<DefectIndicator.Peak> peaks) {
      peaks.removeIf(peak -> !ObservationMask.of(block).isInUnobservedCluster(peak.index()));
      return peaks;
    }

    void run(Round round) {
      DefectIndicator indicator =
          current != null
              ? current
              : new DefectIndicator(
                  new Linearization(
                      Subproblem.of(block).terms(), point, context, Point.Depth.VALUES));
      current = indicator;
      List<DefectIndicator.Peak> peaks =
          switch (round.action()) {
            case CONTINUE, RESTART -> indicator.peaks(round.level());
            case RESTART_UNOBSERVED -> inUnobservedClusters(indicator.peaks(round.level()));
            case SEARCH_INITIAL_STATE -> new InitialMisfitIndicator(indicator).above(round.level());
            case RESTART_OUTLIERS -> new ParameterOutliers(point).above(round.level());
          };
      peaks.removeIf(
          peak ->
              round.action().followsDefect()
                  && peak.level() < MAX_CONFIRMED_LEVEL
                  && confirmed.stream().anyMatch(window -> window.covers(peak)));
      for (int failures = 0; !peaks.isEmpty() && failures < PATIENCE; ) {
        RestartWindow window =
            new RestartWindow(block, context, indicator, peaks.remove(0), round.extent());
        peaks.removeIf(window::covers);
        if (window.touchesOwned()) {
          Linearization present = window.linearize(point, context, Point.Depth.VALUES);
          RestartWindow.Attempt attempt =
              switch (round.action()) {
                case CONTINUE -> window.continueFrom(present);
                case RESTART, RESTART_UNOBSERVED, RESTART_OUTLIERS ->
                    window.restart(present, random);
                case SEARCH_INITIAL_STATE ->
                    window.searchInitialState(present, round.hypotheses(), random);
              };
          double gain = present.cost() - attempt.linearization().cost();
          if (attempt.confirms()) {
            confirmed.add(window);
          }
          failures = gain > RestartWindow.MIN_DECREASE ? 0 : failures + 1;
          current = gain > 0 ? null : current;
          point = attempt.linearization().point();
        }
      }
    }
  }
}
