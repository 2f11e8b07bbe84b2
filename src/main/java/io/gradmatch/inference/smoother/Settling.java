package io.gradmatch.inference.smoother;

import java.util.HashMap;
import java.util.Map;
import java.util.function.ToDoubleBiFunction;
import java.util.stream.IntStream;

/**
 * In a wide gap of the data, the right path spreads by a step or two in each pass. A window that
 * has such a place takes more passes by itself, so that the others need not wait for it.
 */
final class Settling {

  /**
   * As shares of a state's variance: the square of a move, or the looseness, of a path that still
   * searches.
   */
  private static final double RESTLESS = 0.02;

  /** The same for a variance at which a normal path may hide a better one. */
  private static final double VAGUE = 0.1;

  /** Above this share of the filter, every window still moves. */
  private static final double MAX_FILTER_SHARE = 0.01;

  private static final int MAX_PASSES = 8;

  /** A restart begins with this slack, and lowers it by this factor in each pass. */
  private static final double FIRST_SLACK = 0.2;

  private static final double FALL = 0.7;

  private Settling() {}

  /** The last pass over a window. The first sweep that settles it may also start it again. */
  static BackwardPass passOver(Scene scene) {
    BackwardPass pass = new BackwardPass(new Filter(scene));
    double share = scene.hypothesis.filterShare();
    if (scene.window.isWhole || scene.model.hasProcessNoise() || share >= MAX_FILTER_SHARE) {
      return pass;
    }
    pass = settled(scene, pass);
    if (share < MAX_FILTER_SHARE * Smoother.FALL || !isDoubtful(pass)) {
      return pass;
    }
    BackwardPass other = settled(scene, restarted(scene));
    return other.filter.withHalo > pass.filter.withHalo ? other : pass;
  }

  private static BackwardPass settled(Scene scene, BackwardPass first) {
    BackwardPass pass = first;
    for (int passes = 1; passes < MAX_PASSES && isRestless(pass); passes++) {
      pass = new BackwardPass(new Filter(scene.with(scene.hypothesis, rows(pass))));
    }
    return pass;
  }

  /** From the filter alone, and far more slowly than the sweeps went. */
  private static BackwardPass restarted(Scene scene) {
    Map<Integer, Row> rows = Map.of();
    double share = 1;
    for (double slack = FIRST_SLACK;
        slack > Math.max(Smoother.MODEL_ERROR, scene.hypothesis.slack());
        slack *= FALL, share /= 2) {
      rows =
          rows(new BackwardPass(new Filter(scene.with(scene.hypothesis.with(slack, share), rows))));
    }
    return new BackwardPass(new Filter(scene.with(scene.hypothesis, rows)));
  }

  /** Whether some owned state at some time passes a share of its variance. */
  private static boolean exceeds(
      BackwardPass pass, double share, ToDoubleBiFunction<Integer, Integer> ofStateAndTime) {
    Scene scene = pass.filter.scene;
    return IntStream.range(0, scene.window.states)
        .filter(scene.window::isOwned)
        .anyMatch(
            k ->
                IntStream.range(scene.first, pass.smoothed.size())
                    .anyMatch(
                        time -> ofStateAndTime.applyAsDouble(k, time) > share * scene.ranges[k]));
  }

  private static boolean isRestless(BackwardPass pass) {
    Scene scene = pass.filter.scene;
    return exceeds(
        pass,
        RESTLESS,
        (k, time) ->
            Math.pow(
                scene.last[k].moveTo(time, pass.smoothed.size(), pass.smoothed.get(time).mean()[k]),
                2));
  }

  /** The first and the last values are vague in any gap. */
  private static boolean isDoubtful(BackwardPass pass) {
    int times = pass.smoothed.size();
    return isRestless(pass)
        || exceeds(pass, RESTLESS, (k, time) -> pass.smoothed.get(time).looseness()[k])
        || exceeds(
            pass,
            VAGUE,
            (k, time) ->
                time < 3 || time >= times - 3 ? 0 : pass.smoothed.get(time).variances()[k]);
  }

  /** Of the halo too, with all but the path and its looseness as they were. */
  private static Map<Integer, Row> rows(BackwardPass pass) {
    Scene scene = pass.filter.scene;
    Map<Integer, Row> rows = new HashMap<>();
    for (int k = 0; k < scene.window.variables.length; k++) {
      Row row = new Row(new Track(scene.window.times));
      row.columns().addAll(scene.row(scene.window.variables[k]).columns());
      for (int time = scene.first; time < pass.smoothed.size(); time++) {
        pass.smoothed.get(time).copy(k, row, time);
      }
      rows.put(
          scene.window.variables[k],
          row.after(scene.row(scene.window.variables[k]), scene.lag.from()));
    }
    return rows;
  }
}
