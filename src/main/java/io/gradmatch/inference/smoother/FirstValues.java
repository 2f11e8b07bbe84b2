package io.gradmatch.inference.smoother;

import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.inference.plan.ProblemSize;
import io.gradmatch.model.Model;
import java.io.Serializable;
import java.util.Arrays;
import org.hipparchus.stat.StatUtils;

/**
 * The prior of the first values, by family. Under a flat one, the marginal likelihood of many
 * states prefers a system that forgets its start, so the measured members estimate theirs
 * (empirical Bayes).
 *
 * @param sums for each family, over the members that are measured at their first time: their
 *     number, their weights, and with those the sums of their values and of their expected squares
 */
record FirstValues(double[] sums) implements Serializable {

  private static final int EACH = 4;

  /** For one member alone, the prior only keeps the algebra finite. */
  private static final double DIFFUSE = 100;

  /** The tails are those of a Student distribution, as on the integrated model. */
  private static final double FREEDOM = 4;

  record Normal(double mean, double variance) {}

  static int length(Model model) {
    return EACH * model.states().all().size();
  }

  private static boolean isMeasured(Scene scene, int index) {
    return scene.window.gauges.get(0).stream()
        .anyMatch(
            gauge -> Arrays.equals(gauge.measurement().binding().states(), new int[] {index}));
  }

  /**
   * In a large family that nobody measured, all members estimate their prior from what the others'
   * data say of them.
   */
  private static boolean isOfHiddenCrowd(Scene scene, int index) {
    return !scene.hasData(index)
        && !ProblemSize.isSmall(scene.model.states().familyOf(scene.block.state(index)));
  }

  private static boolean isGiven(Scene scene, int index) {
    return scene.window.gauges.get(0).stream()
        .anyMatch(
            gauge -> gauge.owner() == index && gauge.measurement() instanceof Measurement.Known);
  }

  private static double widening(double distance, double variance) {
    return Math.max(1, (FREEDOM + distance * distance / variance) / (FREEDOM + 1));
  }

  /**
   * Whether a row of the first time has helped to estimate its prior. It then cannot tell its own
   * noise too.
   */
  boolean restsOn(Scene scene, Gauge gauge) {
    return Gauges.isNormal(gauge)
        && scene.block.isState(gauge.owner())
        && sums[EACH * scene.block.family(gauge.owner())] >= 2
        && gauge.measurement().binding().term().formula().isPlainState()
        && !isGiven(scene, gauge.owner());
  }

  /** Before any widening. */
  private Normal usual(Scene scene, int index) {
    Hyperparameters gp = scene.block.prior(index);
    double[] path = scene.row(index).path().means();
    int at = EACH * scene.block.family(index);
    double count = sums[at];
    if (!isMeasured(scene, index) && !(isOfHiddenCrowd(scene, index) && count > 0)) {
      // Only the path knows the level of a family that nobody measured, whatever its unit's zero.
      return new Normal(
          scene.hasData(index) || gp.anchor() > 0 ? gp.mean() : StatUtils.mean(path),
          gp.variance());
    }
    if (count < 2 || isGiven(scene, index)) {
      return new Normal(path[0], DIFFUSE * gp.variance());
    }
    double mean = sums[at + 2] / sums[at + 1];
    double variance =
        Math.max(1e-8 * gp.variance(), (sums[at + 3] - mean * sums[at + 2]) / (count - 1));
    return new Normal(
        gp.mean() + mean, variance * Math.pow(DIFFUSE * gp.variance() / variance, 1 / count));
  }

  Normal of(Scene scene, int index) {
    Normal usual = usual(scene, index);
    // A hidden member is taken to be like those that were measured.
    return scene.hasData(index) && scene.window.windows.measurements.get(index).isEmpty()
        ? usual
        : new Normal(
            usual.mean,
            usual.variance
                * widening(scene.row(index).path().means()[0] - usual.mean, usual.variance));
  }

  /** Adds a state's new path to the sums for the next sweep. */
  void add(Scene scene, int index, Track path, double[] next, int from) {
    if ((isMeasured(scene, index) || isOfHiddenCrowd(scene, index)) && !isGiven(scene, index)) {
      Normal usual = usual(scene, index);
      double weight = 1 / widening(path.means()[0] - usual.mean, usual.variance);
      double value = path.means()[0] - scene.block.prior(index).mean();
      int at = from + EACH * scene.block.family(index);
      next[at]++;
      next[at + 1] += weight;
      next[at + 2] += weight * value;
      next[at + 3] += weight * (value * value + path.variances()[0]);
    }
  }
}
