package io.gradmatch.inference.smoother;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.ToDoubleFunction;

/**
 * Adds the times of the result that lie within a step. The mean follows the flow from the step's
 * start, with its share of the defect, and the variance is that of a bridge.
 *
 * @param times by experiment
 */
record Infill(Hypothesis hypothesis, double[][] times) implements BlockSet.Update {

  @Override
  public BlockSet.Outcome apply(BlockSet.View view) {
    double[][] owned = Arrays.copyOf(view.rows(), view.block().region().owned());
    for (Scene scene : Sweep.scenes(view, hypothesis)) {
      Window window = scene.window;
      double[] wanted =
          Samples.sortedDistinct(Samples.concat(window.times, times[view.block().experiment()]));
      double[] all =
          Arrays.copyOfRange(wanted, Lag.before(wanted, scene.lag.from()), wanted.length);
      List<double[]> means = means(scene, all);
      for (int k = 0; k < window.states; k++) {
        if (window.isOwned(k)) {
          owned[window.variables[k]] = row(scene, k, all, means).packed();
        }
      }
    }
    return new BlockSet.Outcome(owned, new double[0]);
  }

  /** With 0 for the totals. */
  private static double[] at(Scene scene, ToDoubleFunction<Track> read) {
    double[] values = new double[scene.window.size()];
    for (int k = 0; k < scene.window.variables.length; k++) {
      values[k] = read.applyAsDouble(scene.row(scene.window.variables[k]).path());
    }
    return values;
  }

  private static List<double[]> means(Scene scene, double[] all) {
    Propagator propagator = new Propagator(scene);
    double[] nodes = scene.window.times;
    List<double[]> means = new ArrayList<>();
    Arrays.stream(all).forEach(time -> means.add(at(scene, path -> path.mean(time))));
    for (int step = scene.first; step + 1 < nodes.length; step++) {
      int from = Arrays.binarySearch(all, nodes[step]);
      int to = Arrays.binarySearch(all, nodes[step + 1]);
      double[] sds = at(scene, path -> Math.sqrt(path.variance(all[from])));
      Arrays.setAll(
          sds,
          k -> k < scene.window.states ? Math.max(sds[k], 1e-5 * Math.sqrt(scene.ranges[k])) : 0);
      List<double[]> flown = new ArrayList<>(List.of(means.get(from)));
      for (int i = from; to > from + 1 && i < to && flown.size() > i - from; i++) {
        propagator.carry(all[i], all[i + 1], flown.get(i - from), sds).ifPresent(flown::add);
      }
      for (int i = from + 1; i < to && flown.size() > to - from; i++) {
        double share = (all[i] - all[from]) / (all[to] - all[from]);
        double[] mean = flown.get(i - from).clone();
        Vectors.addScaled(share, means.get(to), mean);
        Vectors.addScaled(-share, flown.get(to - from), mean);
        means.set(i, mean);
      }
    }
    return means;
  }

  private static Row row(Scene scene, int k, double[] all, List<double[]> means) {
    Row old = scene.row(scene.window.variables[k]);
    double[] nodes = old.path().times();
    Track fromTheta = new Track(nodes, old.fromTheta(), old.fromTheta());
    int group = scene.processNoise(k);
    Row row = new Row(new Track(all));
    row.columns().addAll(old.columns());
    for (int i = 0, step = Lag.before(nodes, scene.lag.from()); i < all.length; i++) {
      step += step + 2 < nodes.length && all[i] >= nodes[step + 1] ? 1 : 0;
      double bridge =
          (all[i] - nodes[step]) * (nodes[step + 1] - all[i]) / (nodes[step + 1] - nodes[step]);
      row.path().means()[i] = means.get(i)[k];
      row.path().variances()[i] =
          old.path().variance(all[i])
              + (group < 0 ? 0 : Math.max(0, bridge) * scene.hypothesis.noise()[group]);
      row.fromTheta()[i] = fromTheta.variance(all[i]);
      row.surprise()[i] = old.surprise()[step];
      row.looseness()[i] = old.looseness()[step];
    }
    return row.after(old, scene.lag.from());
  }
}
