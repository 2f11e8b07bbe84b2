package io.gradmatch.inference.plan;

import io.gradmatch.model.Model;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The stages of a fit. A small γ from a cold start gets stuck, and a large one is biased, so ρ
 * falls geometrically. The first stage moves θ alone, on the GP regression; the last goes on until
 * the fit has converged.
 *
 * @param sweepsPerStage the most, before the next stage begins anyway
 * @param tolerance a fall of J below which a stage is done
 */
public record Continuation(
    List<Stage> stages, int sweepsPerStage, double tolerance, int maxSweeps) {
  private static final int SMALL_STAGES = 14;
  private static final double LAST_RHO_SMALL = 1e-5;

  /** A sweep on the fine grid costs four on the coarse one, so there are few of those. */
  private static final double[] LARGE_RHOS = {
    Stage.FIRST_RHO, 0.2, 0.055, 0.02, 0.008, 0.004, 1.5e-3, 3e-4
  };

  /** A clamped state is not exact, and the equations that read it cannot hold more tightly. */
  private static final double LAST_RHO_CLAMPED = 1e-2;

  /** Blocks without a halo settle against each other ever more slowly as ρ falls. */
  private static final double LAST_RHO_WITHOUT_HALO = 4e-3;

  /** Above this ρ, the error of a coarse grid is lost in the tolerance. */
  private static final double COARSE_ABOVE_SMALL = 8e-3;

  private static final double COARSE_ABOVE_LARGE = 3e-3;

  private static final double BARRIER_FADES_BELOW = 0.003;

  /** In grid points. J is a sum over time, so beyond this the tolerance grows with the series. */
  private static final double SHORT_SERIES = 64;

  public static Continuation of(Problem problem, double barrier) {
    Model model = problem.model();
    boolean small = problem.isSmall();
    boolean clamped = IntStream.range(0, model.states().size()).anyMatch(model::isClamped);
    double[] rhos =
        clamped
            ? geometric(LAST_RHO_CLAMPED, small ? SMALL_STAGES : LARGE_RHOS.length)
            : small
                ? geometric(LAST_RHO_SMALL, SMALL_STAGES)
                : problem.layout().isCutWithoutHalo()
                    ? geometric(LAST_RHO_WITHOUT_HALO, LARGE_RHOS.length)
                    : LARGE_RHOS;
    List<Stage> stages = new ArrayList<>();
    stages.add(new Stage(Resolution.COARSE, Stage.FIRST_RHO, 0, barrier, false));
    for (int i = 0; i < rhos.length; i++) {
      double progress = i / (rhos.length - 1.0);
      double rho = rhos[i];
      Resolution grid =
          rho > (small ? COARSE_ABOVE_SMALL : COARSE_ABOVE_LARGE) && i < rhos.length - 2
              ? Resolution.COARSE
              : Resolution.FINE;
      stages.add(
          new Stage(
              grid,
              rho,
              progress,
              progress < 1 ? barrier * Math.min(1, rho / BARRIER_FADES_BELOW) : 0,
              true));
    }
    int maxSweeps =
        problem.options().maxSweeps() > 0 ? problem.options().maxSweeps() : small ? 400 : 80;
    int points =
        problem.discretizations().stream()
            .mapToInt(discretization -> discretization.grid(Resolution.FINE).size())
            .max()
            .orElseThrow();
    double tolerance =
        small
            ? 1e-3 * problem.discretizations().size()
            : 0.05 * problem.states() * Math.max(1, points / SHORT_SERIES);
    return new Continuation(stages, small ? 6 : 3, tolerance, maxSweeps);
  }

  private static double[] geometric(double last, int count) {
    return IntStream.range(0, count)
        .mapToDouble(i -> Stage.FIRST_RHO * Math.pow(last / Stage.FIRST_RHO, i / (count - 1.0)))
        .toArray();
  }

  /** A short series of a small system has several starts instead. */
  public static boolean hasLocalRestarts(Problem problem) {
    boolean clamped =
        IntStream.range(0, problem.model().states().size()).anyMatch(problem.model()::isClamped);
    return (!problem.isSmall() || problem.isLong())
        && !clamped
        && Double.isNaN(problem.options().gamma());
  }

  public int last() {
    return stages.size() - 1;
  }
}
