package io.gradmatch.inference.restart;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.SolverOptions.Restarts;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Finds the states whose paths are still suspect at the end of a fit, and how much their variances
 * grow.
 */
public final class VarianceInflation {
  /** More peaks than this in a block do not come from its boundaries. */
  private static final int MAX_BOUNDARY_WINDOWS = 8;

  private final Block block;
  private final Neighbourhoods near;
  private final BitSet suspect = new BitSet();
  private final double[][] shares;

  private VarianceInflation(Block block, Resolution resolution) {
    this.block = block;
    near = Neighbourhoods.of(block);
    shares = block.zeros(resolution);
  }

  /** Examines a block's final path. */
  public static VarianceInflation of(Linearization whole) {
    VarianceInflation inflation =
        new VarianceInflation(whole.point().block(), whole.point().resolution());
    inflation.findSuspects(whole);
    return inflation;
  }

  private void findSuspects(Linearization whole) {
    LocalMisfit misfit = withoutBoundaryDefects(whole);
    for (LocalMisfit.Peak peak : peaks(misfit)) {
      inflateAtDefect(peak.index(), misfit.levels(peak.index()));
      inflateUnobservedNear(peak);
    }
    BitSet gaps = UnstableRegions.of(whole.point());
    suspect.or(gaps);
    gaps.stream().forEach(index -> Arrays.fill(shares[index], 1));
  }

  private List<LocalMisfit.Peak> peaks(LocalMisfit misfit) {
    List<LocalMisfit.Peak> peaks = misfit.peaks(Restarts.CRITICAL_LEVEL);
    peaks.removeIf(peak -> peak.level() <= Restarts.SUSPECT_LEVEL && !near.isInGap(peak.index()));
    return peaks;
  }

  /**
   * Two blocks' last steps differ a little, which leaves a defect at their boundary. A defect that
   * a small step removes is no wrong path.
   */
  private LocalMisfit withoutBoundaryDefects(Linearization whole) {
    LocalMisfit misfit = LocalMisfit.ofDefects(whole);
    List<LocalMisfit.Peak> peaks = peaks(misfit);
    if (peaks.isEmpty() || block.problem().layout().regions() == 1) {
      return misfit;
    }
    Point point = whole.point();
    EvaluationContext context = whole.context();
    for (int tried = 0; tried < MAX_BOUNDARY_WINDOWS && !peaks.isEmpty(); tried++) {
      RestartWindow window = RestartWindow.around(block, context, misfit, peaks.remove(0), 1);
      peaks.removeIf(window::covers);
      Point converged = window.continueFrom(window.evaluate(point)).best().point();
      point = window.distance(converged, point) < Restarts.SAME_PATH / 2 ? converged : point;
    }
    return LocalMisfit.ofDefects(Linearization.evaluate(whole.terms(), point, context));
  }

  /**
   * From nothing at the critical level, to half of the prior's variance well above the suspect one.
   */
  private void inflateAtDefect(int index, double[] levels) {
    for (int i = 0; i < levels.length; i++) {
      double excess = (levels[i] - Restarts.CRITICAL_LEVEL) / Restarts.SUSPECT_LEVEL;
      raise(index, i, Math.pow(Samples.clamp(excess, 0, 1), 2) / 2);
    }
  }

  /**
   * No data stop an error in a hidden state, so it lasts a correlation length for each such
   * neighbour.
   */
  private void inflateUnobservedNear(LocalMisfit.Peak peak) {
    int[] around = near.of(peak.index());
    int duration =
        near.correlationLength()
            * (int) Arrays.stream(around).filter(index -> !near.isMeasured(index)).count();
    IntStream further = Arrays.stream(near.nearest(peak.index(), 2)).filter(near::isInGap);
    for (int index :
        IntStream.concat(Arrays.stream(around), further)
            .filter(index -> !near.isMeasured(index))
            .toArray()) {
      int end = Math.min(shares[index].length, peak.point() + 2 * duration);
      for (int i = Math.max(0, peak.point() - 2 * duration); i < end; i++) {
        double nearness = Math.min(1, 2 - Math.abs(i - peak.point()) / (double) duration);
        raise(index, i, nearness * nearness);
      }
    }
  }

  private void raise(int index, int point, double share) {
    suspect.set(index);
    shares[index][point] = Math.max(shares[index][point], share);
  }

  public BitSet suspect() {
    return suspect;
  }

  /** At each grid point, the share of its prior's variance that a state's own should grow by. */
  public double[] inflation(int index) {
    return shares[index];
  }
}
