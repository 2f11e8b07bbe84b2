package io.gradmatch.inference.restart;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.PendingStep;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.SolverOptions.Restarts;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * One pass of local restarts: a block solves its suspect windows again, and keeps what lowers J. A
 * window at a block boundary is solved by both blocks, each within its halo.
 *
 * @param pass the index in {@link RestartRound#PASSES}
 */
public record LocalRestarts(EvaluationContext context, PendingStep last, int pass)
    implements BlockSet.Update {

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
    RestartRound.PASSES.get(pass).forEach(blockPass::run);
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

    void run(RestartRound round) {
      DefectIndicator indicator =
          current != null
              ? current
              : DefectIndicator.of(
                  Linearization.evaluate(Subproblem.of(block).terms(), point, context));
      current = indicator;
      List<DefectIndicator.Peak> peaks =
          switch (round.action()) {
            case CONTINUE, RESTART -> indicator.peaks(round.level());
            case RESTART_UNOBSERVED -> inUnobservedClusters(indicator.peaks(round.level()));
            case SEARCH_INITIAL_STATE -> InitialMisfitIndicator.of(indicator).above(round.level());
            case RESTART_OUTLIERS -> new ParameterOutliers(point).above(round.level());
          };
      peaks.removeIf(
          peak ->
              round.action().followsDefect()
                  && peak.level() < Restarts.MAX_CONFIRMED_LEVEL
                  && confirmed.stream().anyMatch(window -> window.covers(peak)));
      for (int failures = 0; !peaks.isEmpty() && failures < Restarts.MAX_FAILURES; ) {
        RestartWindow window =
            new RestartWindow(block, context, indicator, peaks.remove(0), round.extent());
        peaks.removeIf(window::covers);
        if (window.touchesOwned()) {
          RestartWindow.LocalPoint present = window.evaluate(point);
          RestartWindow.Attempt attempt =
              switch (round.action()) {
                case CONTINUE -> window.continueFrom(present);
                case RESTART, RESTART_UNOBSERVED, RESTART_OUTLIERS ->
                    window.restart(present, random);
                case SEARCH_INITIAL_STATE ->
                    window.searchInitialState(present, round.hypotheses(), random);
              };
          double gain = present.cost() - attempt.best().cost();
          if (attempt.confirms()) {
            confirmed.add(window);
          }
          failures = gain > Restarts.MIN_GAIN ? 0 : failures + 1;
          current = gain > 0 ? null : current;
          point = attempt.best().point();
        }
      }
    }
  }
}
