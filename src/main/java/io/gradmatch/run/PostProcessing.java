package io.gradmatch.run;

import io.gradmatch.data.ValidatedData;
import io.gradmatch.inference.block.EquationErrors;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Method;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.inference.plan.SolverOptions.Starts;
import io.gradmatch.inference.shooting.GlobalSearch;
import io.gradmatch.optim.Termination;
import io.gradmatch.result.Draws;
import io.gradmatch.result.Estimate;
import io.gradmatch.result.Finding;
import io.gradmatch.result.Fit;
import io.gradmatch.result.ParameterEstimate;
import io.gradmatch.result.Phases;
import io.gradmatch.result.Profile;
import io.gradmatch.result.StateFit;
import io.gradmatch.result.StatePath;
import io.gradmatch.result.States;
import io.gradmatch.result.diagnostics.FitChecks;
import io.gradmatch.result.diagnostics.ParameterChecks;
import io.gradmatch.result.diagnostics.SearchVerdict;
import io.gradmatch.spark.Cluster;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** All that follows the sweeps: the integrated model, the diagnostics and the forecast. */
final class PostProcessing {
  private final FitRequest request;
  private final Cluster cluster;
  private final Solution solution;
  private final Problem problem;
  private final Phases phases;
  private final List<Finding> findings;
  private final BlockSummaries summaries;
  private final ValidatedData validated;
  private Estimate estimate;
  private Optional<IntegratedFit> integrated = Optional.empty();
  private Optional<Draws> draws = Optional.empty();
  private List<Profile> profiles = List.of();
  private List<Fit.IntegratedPath> integratedPaths = List.of();

  private PostProcessing(
      FitRequest request,
      Cluster cluster,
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
    problem = solution.blocks().problem();
    summaries =
        phases.time("diagnose", () -> BlockSummaries.collect(solution, validated.observations()));
    estimate = summaries.estimate(solution, cluster);
  }

  /** Goes as far as the search on the integrated model, from the findings so far. */
  static PostProcessing begin(
      FitRequest request,
      Cluster cluster,
      Solution solution,
      ValidatedData validated,
      Phases phases,
      List<Finding> findings) {
    PostProcessing begun =
        new PostProcessing(request, cluster, solution, validated, phases, findings);
    begun.integrated = begun.integrate();
    return begun;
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
    integrated.ifPresentOrElse(
        fit -> adopt(fit, validated.observations()), this::checkGradientMatching);
    findings.addAll(ParameterChecks.of(estimate.joint(), estimate.outside()));
    summaries.checkBlas().ifPresent(findings::add);
    List<StateFit> shown = estimate.statistics().shown();
    if (!Double.isNaN(request.until())) {
      Forecasts forecasts = new Forecasts(problem, request.until(), findings);
      Supplier<List<List<StatePath>>> later =
          () ->
              integrated
                  .map(fit -> forecasts.from(fit.refined()))
                  .orElseGet(() -> forecasts.from(solution, estimate.joint()));
      States.Extended extended =
          new States.Extended(estimate.states(), phases.time("forecast", later));
      estimate = estimate.withStates(extended);
      shown = shown.stream().map(fit -> fit.withPath(extended.extend(fit.path()))).toList();
    }
    List<Finding> sorted =
        findings.stream().sorted(Comparator.comparing(Finding::severity).reversed()).toList();
    Map<String, Double> noise = RunRecord.noise(problem.model(), validated, estimate.noise());
    Map<String, Object> record =
        RunRecord.of(
            request,
            solution,
            validated,
            sorted,
            noise,
            summaries,
            integrated.map(IntegratedFit::result),
            draws);
    boolean converged =
        integrated.map(fit -> fit.refined().converged()).orElse(solution.summary().converged());
    return new Fit(
        problem.labels(),
        estimate,
        sorted,
        draws,
        profiles,
        integratedPaths,
        shown,
        solution.summary().objective(),
        converged,
        noise,
        record,
        phases);
  }

  /** These never hold the equations tightly, and the user chose so. */
  private boolean isLoose() {
    return problem.options().method() == Method.MEAN_FIELD
        || !Double.isNaN(problem.options().gamma())
        || problem.model().hasClampedStates();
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
    ShootingSetup setup = ShootingSetup.collect(solution, estimate);
    Optional<IntegratedFit> found = Optional.empty();
    if (wanted
        && !problem.solver().refinesAlways
        && setup.amplification() > ShootingOptions.STABLE_AMPLIFICATION) {
      found =
          asked ? decline("the system is large, and chaotic or unstable over this span") : found;
    } else if (asked || (wanted && (problem.solver().refinesAlways || !setup.isExpensive()))) {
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

  private void adopt(IntegratedFit fit, long observations) {
    estimate = fit.estimate(observations);
    if (!fit.refined().converged()) {
      findings.add(
          Finding.serious(
              Finding.Code.NOT_CONVERGED,
              List.of(),
              "The fit did not converge: least squares on the integrated model was still making"
                  + " progress at its limit. Give the parameters a 'start' or a prior, or hold one"
                  + " fixed with --set."));
    }
    GlobalSearch.Result result = fit.result();
    findings.addAll(
        SearchVerdict.of(
            problem.labels(),
            estimate.statistics(),
            fit.unknowns(),
            result.costs().length,
            result.hits(),
            result.isDoubtful()));
    fit.checkInfluence(problem.labels(), estimate.statistics()).ifPresent(findings::add);
    if (request.samples() > 0 && fit.refined().shooting().isSegmented()) {
      findings.add(
          Finding.warning(
              Finding.Code.CHAINS_NOT_MIXED,
              List.of(),
              "The system is chaotic or unstable over this span, so chains would not mix, and no"
                  + " samples were drawn. Try --profile."));
    } else if (request.samples() > 0 && fit.unknowns() > ShootingOptions.MAX_DENSE) {
      findings.add(
          Finding.warning(
              Finding.Code.CHAINS_NOT_MIXED,
              List.of(),
              "The sampler takes at most "
                  + ShootingOptions.MAX_DENSE
                  + " parameters and initial states, so no samples were drawn. Try --profile."));
    } else if (request.samples() > 0) {
      draws = Optional.of(fit.sample());
      draws.flatMap(Draws::check).ifPresent(findings::add);
      Map<String, ParameterEstimate> sampled =
          draws.get().summaries().stream()
              .map(Draws.Summary::estimate)
              .collect(Collectors.toMap(ParameterEstimate::name, each -> each));
      estimate = estimate.withParameters(each -> sampled.getOrDefault(each.name(), each));
    }
    if (request.refining().profile()) {
      useProfiles(fit.profile());
    }
  }

  private void useProfiles(List<Profile> computed) {
    profiles = computed;
    Map<String, Profile> byName =
        profiles.stream().collect(Collectors.toMap(Profile::name, each -> each));
    estimate =
        estimate.withParameters(
            each -> {
              Profile profile = byName.get(each.name());
              return profile == null ? each : each.withInterval(profile.lower(), profile.upper());
            });
    List<String> open = profiles.stream().filter(Profile::isOpen).map(Profile::name).toList();
    if (!open.isEmpty()) {
      findings.add(
          Finding.warning(
              Finding.Code.PROFILE_OPEN,
              open,
              "The data do not bound "
                  + Words.list(open)
                  + " on both sides. The interval ends at a bound, or at the furthest value that"
                  + " was tried."));
    }
    List<String> lower =
        profiles.stream()
            .filter(each -> Arrays.stream(each.costs()).anyMatch(cost -> cost < -Starts.EQUAL_COST))
            .map(Profile::name)
            .toList();
    if (!lower.isEmpty()) {
      findings.add(
          Finding.serious(
              Finding.Code.SEARCH_FAILED,
              lower,
              "The profile of "
                  + Words.list(lower)
                  + " reaches a better optimum than the search did. Give the value from"
                  + " profiles.csv as its 'start'."));
    }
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
