package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/** The places that are still suspect at the end of a fit, and how far they are distrusted. */
final class Unmended {
  /** In multiples of the usual mismatch. */
  private static final double STUCK = 15;

  private static final double STUCK_IN_A_CROWD = 5;

  /** Each hidden state near a peak lets an error last so many grid points longer. */
  private static final int LOST_FOR = 4;

  private static final Window.Reach SEAM = new Window.Reach(24, 16);

  /** In sd of the prior. */
  private static final double SLIGHT = 0.3;

  /** More places than this in a block are not the work of its seams. */
  private static final int MOST_SEAMS = 8;

  private final Block block;
  private final Hidden hidden;
  private final BitSet places = new BitSet();
  private final double[][] shares;

  Unmended(Objective whole) {
    block = whole.point().block();
    hidden = Hidden.in(block);
    shares = block.zeros(whole.point().resolution());
    Suspicion suspicion = withoutSeams(whole);
    for (Suspicion.Peak peak : peaks(suspicion)) {
      distrustStrain(peak.place(), suspicion.of(peak.place()));
      distrustHiddenNear(peak);
    }
    BitSet gaps = Gaps.unstable(whole.point());
    places.or(gaps);
    gaps.stream().forEach(place -> Arrays.fill(shares[place], 1));
  }

  private List<Suspicion.Peak> peaks(Suspicion suspicion) {
    double stuck = suspicion.threshold(STUCK);
    List<Suspicion.Peak> peaks = suspicion.peaks(STUCK_IN_A_CROWD);
    // Where a model hides most states, a mild strain among them is only a fast phase.
    peaks.removeIf(
        peak -> peak.level() <= stuck && (hidden.areMost() || !hidden.crowdAround(peak.place())));
    return peaks;
  }

  /**
   * Two blocks' last steps differ a little, which strains the stiff equations at their seam. A
   * strain that a slight move relieves is no wrong path.
   */
  private Suspicion withoutSeams(Objective whole) {
    Suspicion suspicion = new Suspicion(whole);
    List<Suspicion.Peak> peaks = peaks(suspicion);
    if (peaks.isEmpty() || block.problem().layout().regions().size() == 1) {
      return suspicion;
    }
    Point point = whole.point();
    Setting setting = whole.setting();
    for (int tried = 0; tried < MOST_SEAMS && !peaks.isEmpty(); tried++) {
      Window window = new Window(block, setting, suspicion, peaks.remove(0), SEAM);
      peaks.removeIf(window::covers);
      Point settled =
          window.settle(window.objective(point, setting, Point.Depth.VALUES)).objective().point();
      point = window.distance(settled, point) < SLIGHT ? settled : point;
    }
    return new Suspicion(new Objective(whole.scope(), point, setting, Point.Depth.VALUES));
  }

  private void distrustStrain(int place, double[] levels) {
    for (int i = 0; i < levels.length; i++) {
      raise(place, i, Math.pow(Samples.clamp(levels[i] / STUCK - 0.25, 0, 1), 2) / 2);
    }
  }

  /** No data stop an error in a hidden state, so it spreads far beyond the strain. */
  private void distrustHiddenNear(Suspicion.Peak peak) {
    int[] near = Patch.inside(block).nearest(peak.place(), 2 * Hidden.NEAR);
    int lost =
        LOST_FOR * (int) hidden.among(Arrays.copyOf(near, Math.min(near.length, Hidden.NEAR)));
    for (int rank = 0; rank < near.length; rank++) {
      int place = near[rank];
      if (hidden.has(place) && (rank < Hidden.NEAR || hidden.crowdAround(place))) {
        int end = Math.min(shares[place].length, peak.point() + 2 * lost);
        for (int i = Math.max(0, peak.point() - 2 * lost); i < end; i++) {
          double nearness = Math.min(1, 2 - Math.abs(i - peak.point()) / (double) lost);
          raise(place, i, nearness * nearness);
        }
      }
    }
  }

  private void raise(int place, int point, double share) {
    places.set(place);
    shares[place][point] = Math.max(shares[place][point], share);
  }

  BitSet places() {
    return places;
  }

  /** At each grid point, the share of its prior's variance that a state's own should grow by. */
  double[] distrust(int place) {
    return shares[place];
  }
}
