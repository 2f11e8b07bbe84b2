package io.gradmatch.inference.plan;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The stages of a fit. From a cold start a small tolerated defect ends in a local minimum, and a
 * large one is biased, so ρ falls geometrically. The first stage moves θ alone, with the states at
 * their GP regression. The last goes on until the fit has converged.
 */
public record Continuation(List<ContinuationStage> stages) {
  private static final int SMALL_STAGES = 14;
  private static final int LARGE_STAGES = 8;
  static final double LAST_RHO_SMALL = 1e-5;
  private static final double LAST_RHO_LARGE = 3e-4;

  /** A clamped state is not exact, and the equations that read it cannot hold more tightly. */
  private static final double LAST_RHO_CLAMPED = 1e-2;

  /** Blocks without a halo converge ever more slowly as ρ falls. */
  private static final double LAST_RHO_WITHOUT_HALO = 4e-3;

  private static final double BARRIER_FADES_BELOW = 0.003;

  /** The stages of one start, whose log barrier begins with this weight. */
  public static Continuation of(SolverOptions options, double barrier) {
    double[] rhos = options.rhos;
    List<ContinuationStage> stages = new ArrayList<>();
    stages.add(
        new ContinuationStage(Resolution.COARSE, ContinuationStage.FIRST_RHO, 0, barrier, false));
    for (int i = 0; i < rhos.length; i++) {
      double progress = i / (rhos.length - 1.0);
      boolean coarse = i < options.coarseStages;
      double faded = progress < 1 ? barrier * Math.min(1, rhos[i] / BARRIER_FADES_BELOW) : 0;
      stages.add(
          new ContinuationStage(
              coarse ? Resolution.COARSE : Resolution.FINE, rhos[i], progress, faded, true));
    }
    return new Continuation(stages);
  }

  static double[] rhos(ProblemSize size, Layout layout) {
    int count = size.isSmall() ? SMALL_STAGES : LARGE_STAGES;
    double last = lastRho(size, layout);
    return IntStream.range(0, count)
        .mapToDouble(
            i ->
                ContinuationStage.FIRST_RHO
                    * Math.pow(last / ContinuationStage.FIRST_RHO, i / (count - 1.0)))
        .toArray();
  }

  private static double lastRho(ProblemSize size, Layout layout) {
    if (size.model().hasClampedStates()) {
      return LAST_RHO_CLAMPED;
    }
    if (size.isSmall()) {
      return LAST_RHO_SMALL;
    }
    return layout.isCutWithoutHalo() ? LAST_RHO_WITHOUT_HALO : LAST_RHO_LARGE;
  }

  public ContinuationStage stage(int index) {
    return stages.get(index);
  }

  /** The index of the last stage. */
  public int last() {
    return stages.size() - 1;
  }
}
