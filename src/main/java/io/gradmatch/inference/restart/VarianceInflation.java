package io.gradmatch.inference.restart;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.SolverOptions.Restarts;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/**
 * Finds the states whose paths are still suspect at the end of a fit, and how much their variances
 * grow.
 */
public final class VarianceInflation {

  /** Each hidden state near a peak lets an error last so many grid points longer. */
  private static final int ERROR_DURATION = 4;

  private static final RestartWindow.Extent BOUNDARY_WINDOW = new RestartWindow.Extent(24, 16);

  /** In sd of the prior. */
  private static final double SMALL_CHANGE = 0.3;

  /** More peaks than this in a block do not come from its boundaries. */
  private static final int MAX_BOUNDARY_WINDOWS = 8;

  private final Block block;
  private final ObservationMask mask;
  private final BitSet suspect = new BitSet();
  private final double[][] shares;

  private VarianceInflation(Block block, Resolution resolution) {
    this.block = block;
    mask = ObservationMask.of(block);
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
    DefectIndicator indicator = withoutBoundaryDefects(whole);
    for (DefectIndicator.Peak peak : peaks(indicator)) {
      inflateAtDefect(peak.index(), indicator.levels(peak.index()));
      inflateUnobservedNear(peak);
    }
    BitSet gaps = UnstableRegions.of(whole.point());
    suspect.or(gaps);
    gaps.stream().forEach(index -> Arrays.fill(shares[index], 1));
  }

  private List<DefectIndicator.Peak> peaks(DefectIndicator indicator) {
    double suspect = indicator.threshold(Restarts.SUSPECT_LEVEL);
    List<DefectIndicator.Peak> peaks = indicator.peaks(Restarts.SUSPECT_LEVEL_UNOBSERVED);
    // Where a model hides most states, a mild defect among them is only a fast phase.
    peaks.removeIf(
        peak ->
            peak.level() <= suspect
                && (mask.isMostlyUnobserved() || !mask.isInUnobservedCluster(peak.index())));
    return peaks;
  }

  /**
   * Two blocks' last steps differ a little, which leaves a defect at their boundary. A defect that
   * a small step removes is no wrong path.
   */
  private DefectIndicator withoutBoundaryDefects(Linearization whole) {
    DefectIndicator indicator = DefectIndicator.of(whole);
    List<DefectIndicator.Peak> peaks = peaks(indicator);
    if (peaks.isEmpty() || block.problem().layout().regions().size() == 1) {
      return indicator;
    }
    Point point = whole.point();
    EvaluationContext context = whole.context();
    for (int tried = 0; tried < MAX_BOUNDARY_WINDOWS && !peaks.isEmpty(); tried++) {
      RestartWindow window =
          new RestartWindow(block, context, indicator, peaks.remove(0), BOUNDARY_WINDOW);
      peaks.removeIf(window::covers);
      Point converged = window.continueFrom(window.evaluate(point)).best().point();
      point = window.distance(converged, point) < SMALL_CHANGE ? converged : point;
    }
    return DefectIndicator.of(Linearization.evaluate(whole.terms(), point, context));
  }

  private void inflateAtDefect(int index, double[] levels) {
    for (int i = 0; i < levels.length; i++) {
      raise(
          index,
          i,
          Math.pow(Samples.clamp(levels[i] / Restarts.SUSPECT_LEVEL - 0.25, 0, 1), 2) / 2);
    }
  }

  /** No data stop an error in a hidden state, so it spreads far beyond the defect. */
  private void inflateUnobservedNear(DefectIndicator.Peak peak) {
    int[] near = Subproblem.of(block).nearest(peak.index(), 2 * ObservationMask.NEIGHBOURHOOD);
    int duration =
        ERROR_DURATION
            * (int)
                mask.countUnobserved(
                    Arrays.copyOf(near, Math.min(near.length, ObservationMask.NEIGHBOURHOOD)));
    for (int rank = 0; rank < near.length; rank++) {
      int index = near[rank];
      if (mask.isUnobserved(index)
          && (rank < ObservationMask.NEIGHBOURHOOD || mask.isInUnobservedCluster(index))) {
        int end = Math.min(shares[index].length, peak.point() + 2 * duration);
        for (int i = Math.max(0, peak.point() - 2 * duration); i < end; i++) {
          double nearness = Math.min(1, 2 - Math.abs(i - peak.point()) / (double) duration);
          raise(index, i, nearness * nearness);
        }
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
