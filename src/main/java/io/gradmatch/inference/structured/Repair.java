package io.gradmatch.inference.structured;

import java.util.Arrays;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import java.util.List;
import java.util.Objects;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.plan.Resolution;
import java.util.SplittableRandom;

/**
 * Solves a block's suspect places again, and keeps what lowers the objective. A place at a seam is
 * mended by both blocks, each within its halo. The share is how far J fell.
 *
 * @param pass varies the random numbers from one pass to the next
 */
record Repair(Setting setting, Step last, int pass) implements BlockSet.Update {
  /** Each round tries the places above its level; later ones only the stubborn. */
  private static final double[] LEVELS = Arrays.stream(System.getProperty("levels", "4.5,8,12,20").split(",")).mapToDouble(Double::parseDouble).toArray();

  /** Where a model is wrong everywhere, no restart helps. So many failures in a row end a pass. */
  private static final int PATIENCE = 8;

  @Override
  public BlockSet.Outcome apply(BlockSet.View view) {
    Block block = view.block();
    Point point = setting.point(block, last.values(view, Resolution.FINE));
    SplittableRandom random = new SplittableRandom(Objects.hash(block.problem().choices().seed(), pass, block.id()));
    double fall = 0;
    int failures = 0;
    for (int round = Math.min(pass, 1); round < LEVELS.length; round++) {
      Suspicion suspicion = new Suspicion(new Objective(Patch.inside(block).scope(), point, setting, Point.Depth.VALUES));
      List<Suspicion.Peak> peaks = suspicion.peaks(LEVELS[round]);
      if (peaks.isEmpty()) {
        break;
      }
      while (!peaks.isEmpty() && failures < PATIENCE) {
        Suspicion.Peak peak = peaks.remove(0);
        Window window = new Window(block, setting, suspicion, peak);
        peaks.removeIf(window::covers);
        if (window.touchesOwned()) {
          Objective present = window.objective(point, setting, Point.Depth.VALUES);
          Objective better = window.improved(present, random);
          if (Boolean.getBoolean("rtrace")) System.err.printf("pass %d round %d state %d t %d level %.1f gain %.1f%n", pass, round, block.state(peak.place()), peak.point(), peak.level(), present.value() - better.value());
          failures = better == present ? failures + 1 : 0;
          fall += present.value() - better.value();
          point = better.point();
        }
      }
    }
    double[][] rows = new double[block.region().owned()][];
    for (int place = 0; place < rows.length; place++) {
      rows[place] = view.rows()[place].clone();
      System.arraycopy(point.values()[place], 0, rows[place], 0, point.values()[place].length);
    }
    return new BlockSet.Outcome(rows, new double[] {fall});
  }
}
