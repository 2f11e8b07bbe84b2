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
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;

/**
 * One pass of local restarts: a block solves again the windows that fail the test of {@link
 * LocalMisfit}, and keeps what lowers J. A window at a block boundary is solved by both blocks,
 * each within its halo.
 *
 * @param pass counted from 0
 */
public record LocalRestarts(EvaluationContext context, PendingStep last, int pass)
    implements BlockSet.Update {

  @Override
  public BlockSet.Outcome apply(BlockSet.View view) {
    Block block = view.block();
    double[][] values =
        new BlockPass(context.point(block, last.values(view, Resolution.FINE))).run().values();
    double[][] rows = new double[block.region().owned()][];
    for (int index = 0; index < rows.length; index++) {
      rows[index] = view.rows()[index].clone();
      System.arraycopy(values[index], 0, rows[index], 0, values[index].length);
    }
    return new BlockSet.Outcome(rows, new double[0]);
  }

  /** One block's pass. */
  private final class BlockPass {
    private final Block block;
    private final Neighbourhoods near;
    private final SplittableRandom random;

    /** By state and time: the attempts so far. */
    private final double[][] attempts;

    /** By state and time: the logarithm of the factor by which the critical level has risen. */
    private final double[][] evidence;

    private Point point;
    private double budget;

    /**
     * The restarts that found a better path, and those that found neither it nor the present one.
     */
    private int successes;

    private int failures;

    BlockPass(Point point) {
      this.point = point;
      block = point.block();
      near = Neighbourhoods.of(block);
      random =
          new SplittableRandom(Objects.hash(block.problem().options().seed(), pass, block.id()));
      attempts = block.zeros(Resolution.FINE);
      evidence = block.zeros(Resolution.FINE);
      budget = Restarts.BUDGET * near.states().count() * point.mesh().grid().size();
    }

    private LocalMisfit misfit() {
      return LocalMisfit.of(Linearization.evaluate(Subproblem.of(block).terms(), point, context));
    }

    Point run() {
      LocalMisfit misfit = misfit();
      Point examined = point;
      for (boolean tried = true; tried; ) {
        misfit = examined == point ? misfit : misfit();
        examined = point;
        List<LocalMisfit.Peak> peaks = misfit.peaks(1);
        peaks.removeIf(peak -> peak.level() < criticalLevel(peak));
        tried = false;
        while (!peaks.isEmpty() && budget > 0) {
          LocalMisfit.Peak peak = peaks.remove(0);
          int before = (int) attempts[peak.index()][peak.point()];
          if (before > 0
              && failures >= Restarts.FAILURES_PER_SUCCESS * (successes + 1)
              && !failsUsually(peak)) {
            continue;
          }
          RestartWindow window = RestartWindow.around(block, context, misfit, peak, before);
          peaks.removeIf(window::covers);
          if (window.touchesOwned()) {
            attempt(window, peak);
            tried = true;
          }
        }
      }
      return point;
    }

    /**
     * A wrong path shows less where few states are measured. Each restart that finds nothing is
     * evidence for the present path, so the level rises until the window is left alone.
     */
    private double criticalLevel(LocalMisfit.Peak peak) {
      // What a gap's last examination would call suspect must have had its restarts.
      boolean strict = pass == 0 || (pass == Restarts.PASSES - 1 && near.isInGap(peak.index()));
      double level = strict ? Restarts.CRITICAL_LEVEL : 2 * Restarts.CRITICAL_LEVEL;
      return level
          * Math.sqrt(measuredShare(peak) + Restarts.SHARE_OF_PRIOR)
          * Math.exp(evidence[peak.index()][peak.point()]);
    }

    private double measuredShare(LocalMisfit.Peak peak) {
      return near.measuredShare(near.of(peak.index()));
    }

    /** A restart misses the best path about as often as a state nearby is hidden. */
    private double chanceOfMiss(LocalMisfit.Peak peak) {
      return 1 - near.leastChanceOfData(peak.index());
    }

    private boolean failsUsually(LocalMisfit.Peak peak) {
      return 2 * chanceOfMiss(peak) > 1;
    }

    private void attempt(RestartWindow window, LocalMisfit.Peak peak) {
      int before = (int) attempts[peak.index()][peak.point()];
      RestartWindow.LocalPoint present = window.evaluate(point);
      RestartWindow.Attempt attempt =
          before == 0 ? window.continueFrom(present) : window.restart(present, random);
      point = attempt.best().point();
      budget -= window.size();
      window.addTo(attempts, 1);
      if (window.distance(present.point(), point) > Restarts.SAME_PATH) {
        successes += before > 0 ? 1 : 0;
      } else if (before > 0) {
        failures += attempt.confirms() || failsUsually(peak) ? 0 : 1;
        double weight = -Math.log(chanceOfMiss(peak));
        window.addTo(evidence, attempt.confirms() ? 2 * weight : weight);
      }
    }
  }
}
