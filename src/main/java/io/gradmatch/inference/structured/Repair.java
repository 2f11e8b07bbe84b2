package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.plan.Resolution;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Solves a block's suspect places again, and keeps what lowers the objective. A place at a seam is
 * mended by both blocks, each within its halo. The share is how far J fell.
 *
 * @param pass varies the random numbers from one pass to the next
 */
record Repair(Setting setting, Step last, int pass) implements BlockSet.Update {
  /** Later rounds try only the stubborn places, in larger windows. */
  private static final List<Window.Reach> ROUNDS =
      List.of(
          new Window.Reach(4.5, 22, 12),
          new Window.Reach(6, 28, 24),
          new Window.Reach(7, 32, 32),
          new Window.Reach(12, 40, 40));

  /** At the first times a wrong path hardly stands out, but its windows are short and cheap. */
  private static final Window.Reach EARLY = new Window.Reach(1.5, 16, 16);

  private static final int EARLY_ROUNDS = 2;

  /** Where a model is wrong everywhere, no restart helps. So many failures in a row end a round. */
  private static final int PATIENCE = 8;

  @Override
  public BlockSet.Outcome apply(BlockSet.View view) {
    Block block = view.block();
    Mending mending = new Mending(block, setting.point(block, last.values(view, Resolution.FINE)));
    for (int round = Math.min(pass, 1); round < ROUNDS.size(); round++) {
      Window.Reach reach = ROUNDS.get(round);
      mending.round(reach, suspicion -> suspicion.peaks(reach.level()));
    }
    for (int round = 0; pass == 0 && round < EARLY_ROUNDS; round++) {
      mending.round(EARLY, suspicion -> suspicion.early(EARLY.level()));
    }
    Point point = mending.point;
    double[][] rows = new double[block.region().owned()][];
    for (int place = 0; place < rows.length; place++) {
      rows[place] = view.rows()[place].clone();
      System.arraycopy(point.values()[place], 0, rows[place], 0, point.values()[place].length);
    }
    return new BlockSet.Outcome(rows, new double[] {mending.fall});
  }

  /** One block's pass. */
  private final class Mending {
    private final Block block;
    private final SplittableRandom random;
    private Point point;
    private @Nullable Suspicion current;
    private double fall;

    Mending(Block block, Point point) {
      this.block = block;
      this.point = point;
      random =
          new SplittableRandom(Objects.hash(block.problem().choices().seed(), pass, block.id()));
    }

    void round(Window.Reach reach, Function<Suspicion, List<Suspicion.Peak>> suspects) {
      Suspicion suspicion =
          current != null
              ? current
              : new Suspicion(
                  new Objective(Patch.inside(block).scope(), point, setting, Point.Depth.VALUES));
      current = suspicion;
      List<Suspicion.Peak> peaks = suspects.apply(suspicion);
      for (int failures = 0; !peaks.isEmpty() && failures < PATIENCE; ) {
        Window window = new Window(block, setting, suspicion, peaks.remove(0), reach);
        peaks.removeIf(window::covers);
        if (window.touchesOwned()) {
          Objective present = window.objective(point, setting, Point.Depth.VALUES);
          Objective better = window.improved(present, random);
          failures = better == present ? failures + 1 : 0;
          current = better == present ? current : null;
          fall += present.value() - better.value();
          point = better.point();
        }
      }
    }
  }
}
