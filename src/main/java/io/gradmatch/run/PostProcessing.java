package io.gradmatch.run;

import io.gradmatch.data.ValidatedData;
import io.gradmatch.inference.block.EquationErrors;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Route;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.optim.Termination;
import io.gradmatch.result.Estimate;
import io.gradmatch.result.Finding;
import io.gradmatch.result.Fit;
import io.gradmatch.result.Phases;
import io.gradmatch.result.diagnostics.FitChecks;
import io.gradmatch.spark.Cluster;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * What follows the sweeps: a finer grid, the integrated model, or the checks of gradient matching.
 */
final class PostProcessing {
  private final FitRequest request;
  private final Cluster cluster;
  private final Solution solution;
  private final Problem problem;
  private final Phases phases;
  private final List<Finding> findings;
  private final BlockSummaries summaries;
  private final ValidatedData validated;
  private final Estimate estimate;
  private Optional<IntegratedFit> integrated = Optional.empty();

  private List<Fit.IntegratedPath> integratedPaths = List.of();

  private PostProcessing(
      FitRequest request,
      Cluster cluster,
      Problem problem,
      Solution solution,
      ValidatedData validated,
      Phases phases,
      List<Finding> findings) {
    this.request = request;
    this.cluster = cluster;
    this.solution = solution;
    this.validated = validated;
    this.phases = phases;
    this.findings = new ArrayList<>(findings);
    this.problem = problem;
    summaries =
        phases.time("diagnose", () -> BlockSummaries.collect(solution, validated.observations()));
    estimate = summaries.estimate(solution, cluster);
  }

  /**
   * Goes as far as the search on the integrated model, from the findings so far.
   *
   * @param problem as it was planned; sweeps that only give a start may have solved a cheaper one
   */
  static PostProcessing begin(
      FitRequest request,
      Cluster cluster,
      Problem problem,
      Solution solution,
      ValidatedData validated,
      Phases phases,
      List<Finding> findings) {
    PostProcessing begun =
        new PostProcessing(request, cluster, problem, solution, validated, phases, findings);
    begun.integrated = begun.integrate();
    return begun;
  }

  /** Whether the sweeps of a problem only give a start, unless the search from it then fails. */
  static boolean willSearch(FitRequest request, Problem problem) {
    return request.refining().mode() != FitRequest.Refining.Mode.OFF
        && problem.solver().multistart
        && problem.solver().shootingObstacle.isEmpty()
        && problem.options().maxSweeps() == 0
        && !Route.isLoose(problem.model(), problem.options());
  }

  boolean isIntegrated() {
    return integrated.isPresent();
  }

  /** The same problem on a finer grid, if the result rests on a grid that biases it. */
  Optional<Problem> onFinerGrid() {
    EquationErrors errors = solution.errors();
    if (integrated.isPresent()
        || isLoose()
        || problem.options().steps() > 0
        || !solution.summary().converged()
        || !errors.isGridTooCoarse()
        || !problem.kernel().isBanded()) {
      return Optional.empty();
    }
    List<Discretization> grids = problem.discretizations();
    return Optional.of(
        problem.with(
            IntStream.range(0, grids.size())
                .mapToObj(i -> grids.get(i).refined(errors.coarse().get(i)))
                .toList()));
  }

  Fit finish() {
    if (integrated.isPresent()) {
      return new Conclusion(
              request, problem, validated, phases, findings, solution.summary(), summaries)
          .of(integrated.get());
    }
    checkGradientMatching();
    return new Conclusion(
            request, problem, validated, phases, findings, solution.summary(), summaries)
        .of(solution, estimate, integratedPaths);
  }

  /** These never hold the equations tightly, and the user chose so. */
  private boolean isLoose() {
    return Route.isLoose(problem.model(), problem.options());
  }

  /** Refines where that is asked for or sound. Else it only checks the estimate by integration. */
  private Optional<IntegratedFit> integrate() {
    FitRequest.Refining.Mode mode = request.refining().mode();
    boolean asked = mode == FitRequest.Refining.Mode.ASKED;
    boolean cutShort =
        problem.options().maxSweeps() > 0
            && solution.summary().termination() == Termination.MAX_ITERATIONS;
    boolean wanted =
        asked || (mode == FitRequest.Refining.Mode.WHERE_SOUND && !isLoose() && !cutShort);
    String obstacle = problem.solver().shootingObstacle;
    if (!obstacle.isEmpty() || !(wanted || problem.solver().checksByIntegration)) {
      return asked ? decline(obstacle) : Optional.empty();
    }
    ShootingSetup setup = ShootingSetup.collect(problem, solution, estimate);
    Optional<IntegratedFit> found = Optional.empty();
    if (wanted
        && !problem.solver().refinesAlways
        && setup.amplification() > ShootingOptions.STABLE_AMPLIFICATION) {
      found =
          asked ? decline("the system is large, and chaotic or unstable over this span") : found;
    } else if (asked || (wanted && isWorthIntegrating(setup))) {
      found =
          IntegratedFit.search(request, cluster, phases, setup)
              .or(() -> decline("the model cannot be integrated from any start"));
      if (found.isPresent() && losesTheData(found.get().refined().noise())) {
        found =
            decline(
                "the integrated model stays much further from the data than gradient matching did");
      }
    }
    if (found.isEmpty() && problem.solver().checksByIntegration) {
      integratedPaths = phases.time("diagnose", setup::integratedPaths);
      checkIntegratedPath(phases.time("diagnose", setup::misfitColumns));
    }
    return found;
  }

  /** Its cost speaks against integration only where the sweeps have a result to fall back on. */
  private boolean isWorthIntegrating(ShootingSetup setup) {
    return problem.solver().refinesAlways
        || !solution.summary().converged()
        || solution.errors().isGridTooCoarse()
        || !setup.isExpensive();
  }

  /**
   * As where the path runs along the edge of the equations' domain, which no integration can
   * follow.
   */
  private boolean losesTheData(double[] noise) {
    for (int group = 0; group < noise.length; group++) {
      double before = Math.max(estimate.noise()[group], problem.noise()[group]);
      double signal = estimate.statistics().sums(group).signal();
      if (noise[group] > ShootingOptions.MAX_NOISE_GROWTH * before
          && Math.sqrt(noise[group]) > FitChecks.NEGLIGIBLE * signal) {
        return true;
      }
    }
    return false;
  }

  private Optional<IntegratedFit> decline(String reason) {
    boolean more = request.samples() > 0 || request.refining().profile();
    String kept =
        ". The gradient-matching result is kept"
            + (more ? ", and no samples were drawn nor profiles computed." : ".");
    findings.add(
        Finding.warning(
            Finding.Code.NOT_REFINED,
            List.of(),
            "Refinement cannot be trusted here, because " + reason + kept));
    return Optional.empty();
  }

  private void checkGradientMatching() {
    findings.addAll(SweepVerdict.ofSettings(problem));
    SweepVerdict.ofTermination(solution.summary()).ifPresent(findings::add);
    if (!isLoose()) {
      findings.addAll(SweepVerdict.ofEquations(solution.errors()));
    }
    findings.addAll(FitChecks.of(problem.labels(), estimate.statistics()));
  }

  private void checkIntegratedPath(List<String> misfits) {
    if (misfits.isEmpty()) {
      return;
    }
    String fact =
        "integrated from the estimate, it misses "
            + Words.list(misfits)
            + " by far more than the noise.";
    if (isLoose()) {
      findings.add(
          Finding.warning(
              Finding.Code.DOES_NOT_FIT,
              misfits,
              "The estimate is biased, or the model is wrong: "
                  + fact
                  + " Try --refine, or the default method without clamp and --gamma."));
    } else {
      findings.add(
          Finding.serious(
              Finding.Code.DOES_NOT_FIT,
              misfits,
              "The model does not fit the data: "
                  + fact
                  + " Look for a missing term or a wrong known value. If the model is stiff, or"
                  + " changes faster than it is sampled, try --refine or more --grid-steps."));
    }
  }
}
