package io.gradmatch.inference.integrated;

import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.plan.Plan;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.ProblemSize;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.optim.Tasks;
import io.gradmatch.optim.Termination;
import io.gradmatch.result.ColumnFit;
import io.gradmatch.result.Estimate;
import io.gradmatch.result.Fit;
import io.gradmatch.result.diagnostics.FitChecks;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Takes the estimate of the sweeps to the integrated model. It tests the conditions that the plan
 * puts on that search, and where one fails, it checks the estimate by one integration.
 */
public final class Handover {
  public static final String CHAOTIC =
      "the system is large, and chaotic or unstable over this span";

  private final Problem problem;
  private final Solution solution;
  private final Estimate estimate;
  private @Nullable ShootingSetup setup;
  private @Nullable IntegratedFit fit;
  private Optional<Refusal> refusal = Optional.empty();

  /**
   * Why the planned search gave no result.
   *
   * @param failed whether it ran
   */
  public record Refusal(String reason, boolean failed) {}

  public Handover(Problem problem, Solution solution, Estimate estimate) {
    this.problem = problem;
    this.solution = solution;
    this.estimate = estimate;
  }

  private ShootingSetup setup() {
    setup = setup != null ? setup : ShootingSetup.collect(problem, solution, estimate);
    return setup;
  }

  public boolean isUnstable() {
    return new Difficulty(setup().shooting()).amplification(setup().matchedEstimate())
        > ShootingOptions.STABLE_AMPLIFICATION;
  }

  /** Runs the plan's search, if its conditions hold. */
  public Optional<IntegratedFit> search(Tasks tasks, Consumer<String> progress) {
    refusal = obstacle().map(reason -> new Refusal(reason, false));
    if (refusal.isEmpty()) {
      Optional<IntegratedFit> found = IntegratedFit.after(setup(), tasks, progress);
      fit = found.filter(each -> !losesTheData(each.posterior().noise())).orElse(null);
      refusal =
          Optional.of(
                  new Refusal(
                      found.isEmpty()
                          ? "the model cannot be integrated from any start"
                          : "the integrated model stays much further from the data than gradient"
                              + " matching did",
                      true))
              .filter(any -> fit == null);
    }
    return fit();
  }

  private Optional<String> obstacle() {
    boolean asked = problem.plan().request().mode() == Plan.Mode.ASKED;
    if (!asked
        && problem.options().maxSweeps() > 0
        && solution.summary().termination() == Termination.MAX_ITERATIONS) {
      return Optional.of("--max-sweeps cut the sweeps short");
    }
    if (ProblemSize.isSmall(problem.model())) {
      return Optional.empty();
    }
    if (isUnstable()) {
      return Optional.of(CHAOTIC);
    }
    // Its cost speaks against integration only where the sweeps have a result to fall back on.
    return Optional.of("the sweeps converged, and the sensitivities would be costly")
        .filter(
            any ->
                !asked
                    && solution.summary().converged()
                    && !solution.errors().isGridTooCoarse()
                    && new Difficulty(setup().shooting())
                            .workOfLinearization(setup().matchedEstimate())
                        > ShootingOptions.MAX_WORK_OF_LINEARIZATION);
  }

  /**
   * As where the path runs along the edge of the equations' domain, which no integration can
   * follow.
   */
  private boolean losesTheData(double[] noise) {
    return IntStream.range(0, noise.length)
        .anyMatch(
            group ->
                noise[group]
                        > ShootingOptions.MAX_NOISE_GROWTH
                            * Math.max(estimate.noise()[group], problem.noise()[group])
                    && Math.sqrt(noise[group])
                        > FitChecks.NEGLIGIBLE * estimate.statistics().sums(group).signal());
  }

  public Optional<IntegratedFit> fit() {
    return Optional.ofNullable(fit);
  }

  public Optional<Refusal> refusal() {
    return refusal;
  }

  private boolean checks() {
    return problem.solver().checksByIntegration;
  }

  /**
   * For each experiment of a small system, the path from the estimated parameters and first states.
   */
  public List<Fit.IntegratedPath> paths() {
    Evaluator evaluator = new Evaluator(problem.model());
    return !checks()
        ? List.of()
        : setup().shooting().experiments().stream()
            .map(
                each ->
                    new Fit.IntegratedPath(
                        each.times(),
                        evaluator
                            .integrate(each, setup().matchedEstimate(), false, each.times(), false)
                            .values()))
            .toList();
  }

  /** The columns that those paths miss by far more than the noise, unless chaos explains it. */
  public List<String> misfitColumns() {
    Model model = problem.model();
    List<String> misfits = new ArrayList<>();
    for (ColumnFit column :
        checks()
            ? IntegratedExperiment.fits(
                new Evaluator(model).evaluate(setup().shooting(), setup().matchedEstimate()))
            : List.<ColumnFit>of()) {
      double noise = Math.sqrt(estimate.noise()[model.quantities().noiseGroup(column.quantity())]);
      double[] residuals = column.residuals(noise);
      double size = Math.sqrt(Vectors.dot(residuals, residuals) / residuals.length);
      double signal = column.spread(noise);
      if (signal > 0 && size > 3 * noise && size > 0.15 * signal) {
        misfits.add(problem.labels().column(column.experiment(), column.quantity()));
      }
    }
    return misfits.isEmpty() || isUnstable() ? List.of() : misfits;
  }
}
