package io.gradmatch.inference.restart;

import io.gradmatch.data.Input;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Where a block's path is likely to be in a wrong local minimum. The weighted squared defect r ∘ Λr
 * is smoothed over time and over neighbouring states, and compared with its median in the block.
 */
final class DefectIndicator {
  /** Box filters of this half-width, applied twice, are about a Gaussian of sd 4. */
  private static final int SMOOTHING = 4;

  /** Where the equations hold almost exactly, a multiple of the median still means nothing. */
  private static final double MIN_MEDIAN = 0.005;

  /** Thresholds suit a model whose usual peak is at most this, and rise with a higher one. */
  private static final double TYPICAL_PEAK = 2.5;

  private final Linearization linearization;
  private final Block block;
  private final double[][] levels;

  /** A peak, in multiples of the median defect. */
  record Peak(int index, int point, double level) {}

  private DefectIndicator(Linearization linearization) {
    this.linearization = linearization;
    block = linearization.point().block();
    levels = block.zeros(linearization.point().resolution());
  }

  static DefectIndicator of(Linearization linearization) {
    DefectIndicator indicator = new DefectIndicator(linearization);
    indicator.computeLevels();
    return indicator;
  }

  private void computeLevels() {
    double[][] defects = linearization.defects();
    BitSet nearJumps = nearJumps(linearization.point());
    List<BoundExpression> equations = linearization.terms().equations();
    double[] weights = new double[block.size()];
    for (BoundExpression equation : equations) {
      double[] local = new double[levels[equation.owner()].length];
      for (int index : equation.states()) {
        Vectors.addScaled(1.0 / equation.states().length, defects[index], local);
      }
      nearJumps.stream().forEach(point -> local[point] = 0);
      double[] smooth = smoothed(smoothed(local));
      for (int index : equation.states()) {
        Vectors.addScaled(1, smooth, levels[index]);
        weights[index]++;
      }
    }
    DoubleList sample = new DoubleList();
    for (int index : states().filter(block::isOwned).toArray()) {
      for (int i = 0; i <= levels[index].length; i += SMOOTHING) {
        sample.add(levels[index][Math.min(i, levels[index].length - 1)] / weights[index]);
      }
    }
    double usual = Math.max(MIN_MEDIAN, Samples.median(sample.toArray()));
    states()
        .forEach(
            index -> levels[index] = Vectors.scaled(1 / (usual * weights[index]), levels[index]));
  }

  /** No smooth path can follow a jump in an input, so the defect there says nothing. */
  private static BitSet nearJumps(Point point) {
    double[] times = point.mesh().grid().times();
    BitSet near = new BitSet();
    point.block().discretization().inputs().stream()
        .filter(Input::isHeld)
        .flatMapToDouble(input -> Arrays.stream(input.breaks()))
        .forEach(
            jump -> {
              int at = Samples.nearest(times, jump);
              near.set(Math.max(0, at - 2 * SMOOTHING), Math.min(times.length, at + 2 * SMOOTHING));
            });
    return near;
  }

  private static double[] smoothed(double[] values) {
    double[] out = new double[values.length];
    int last = values.length - 1;
    double sum = 0;
    for (int offset = -SMOOTHING; offset < SMOOTHING; offset++) {
      sum += values[Math.max(0, Math.min(last, offset))];
    }
    for (int i = 0; i <= last; i++) {
      sum += values[Math.min(last, i + SMOOTHING)];
      out[i] = sum / (2 * SMOOTHING + 1);
      sum -= values[Math.max(0, i - SMOOTHING)];
    }
    return out;
  }

  private IntStream states() {
    return IntStream.range(0, block.region().inside()).filter(block::isState);
  }

  Linearization linearization() {
    return linearization;
  }

  /** A state's level at each grid point. */
  double[] levels(int index) {
    return levels[index];
  }

  private double highest(int index) {
    return Arrays.stream(levels[index]).max().orElseThrow();
  }

  /** A peak that most states have is just a fast phase of the model. */
  private double medianPeak() {
    return block.problem().solver().neighbourhoodStatistics
        ? Samples.median(states().mapToDouble(this::highest).toArray())
        : 0;
  }

  /** A level as it applies to this block. */
  double threshold(double level) {
    return level * Math.max(1, medianPeak() / TYPICAL_PEAK);
  }

  /** The peaks in time above a threshold, highest first. Neighbouring states repeat a peak. */
  List<Peak> peaks(double level) {
    double threshold = threshold(level);
    List<Peak> peaks = new ArrayList<>();
    for (int index : states().toArray()) {
      double[] own = levels[index];
      for (int i = 0; i < own.length; i++) {
        boolean rises = own[i] > threshold && (i == 0 || own[i] > own[i - 1]);
        if (rises && (i == own.length - 1 || own[i] >= own[i + 1])) {
          peaks.add(new Peak(index, i, own[i]));
        }
      }
    }
    peaks.sort(Comparator.comparingDouble(peak -> -peak.level()));
    return peaks;
  }
}
