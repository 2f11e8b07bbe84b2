package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import java.util.List;

/**
 * What is still suspect at the end of a fit. Two blocks' last steps differ a little, which strains
 * the stiff equations at their seam. A strain that a slight move relieves is no wrong path.
 */
final class Unmended {
  private static final Window.Reach REACH = new Window.Reach(24, 16);

  /** In sd of the prior. */
  private static final double SLIGHT = 0.3;

  /** More places than this in a block are not the work of its seams. */
  private static final int MOST_WINDOWS = 8;

  private Unmended() {}

  /** The suspicion of a block's objective, less what slight moves relieve. */
  static Suspicion in(Objective whole) {
    Suspicion suspicion = new Suspicion(whole);
    Point point = whole.point();
    Block block = point.block();
    if (suspicion.stuck().isEmpty() || block.problem().layout().regions().size() == 1) {
      return suspicion;
    }
    Setting setting = whole.setting();
    List<Suspicion.Peak> peaks = suspicion.peaks(Suspicion.STUCK);
    for (int tried = 0; tried < MOST_WINDOWS && !peaks.isEmpty(); tried++) {
      Window window = new Window(block, setting, suspicion, peaks.remove(0), REACH);
      peaks.removeIf(window::covers);
      Point settled =
          window.settle(window.objective(point, setting, Point.Depth.VALUES)).objective().point();
      point = window.distance(settled, point) < SLIGHT ? settled : point;
    }
    return new Suspicion(new Objective(whole.scope(), point, setting, Point.Depth.VALUES));
  }
}
