package io.gradmatch.run;

import io.gradmatch.data.Study;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.plan.Method;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.ode.Chain;
import io.gradmatch.ode.Refinement;
import io.gradmatch.result.Digest;
import io.gradmatch.result.Draws;
import io.gradmatch.result.Finding;
import io.gradmatch.result.FitChecks;
import io.gradmatch.result.ParameterChecks;
import io.gradmatch.result.StateFit;
import io.gradmatch.spark.Cluster;
import io.gradmatch.support.Words;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** All that follows the sweeps: refinement, sampling, the forecast, and the diagnostics. */
final class Conclusion {
  private static final int CHAINS = 4;

  private final FitRequest request;
  private final Cluster cluster;
  private final Solution solution;
  private final Problem problem;
  private final Study study;
  private final Phases phases;
  private final List<Finding> findings;
  private final Gathering gathering;
  private Estimate estimate;
  private Optional<Refinement> refinement = Optional.empty();
  private Optional<Draws> draws = Optional.empty();
  private List<Fit.Replay> replays = List.of();

  Conclusion(
      FitRequest request,
      Cluster cluster,
      Solution solution,
      Study study,
      Phases phases,
      List<Finding> findings) {
    this.request = request;
    this.cluster = cluster;
    this.solution = solution;
    this.study = study;
    this.phases = phases;
    this.findings = findings;
    problem = solution.blocks().problem();
    gathering = phases.time("diagnose", () -> Gathering.of(solution, study.observations()));
    estimate = gathering.estimate(solution, cluster);
  }

  /**
   * Finishes the fit.
   *
   * @param circumstances more entries for run.json
   */
  Fit fit(Map<String, Object> circumstances) {
    if (solution.stop() != Solution.Stop.CONVERGED) {
      findings.add(
          Finding.serious(
              "The fit did not converge: "
                  + (solution.stop() == Solution.Stop.MAX_SWEEPS
                      ? "it stopped after "
                          + Words.count(solution.objective().length, "sweep")
                          + ". Raise --max-sweeps."
                      : "no step lowered the objective any further. Look for a kink or a very stiff"
                          + " term in the model, or give the parameters a 'start'.")));
    }
    integrate();
    findings.addAll(FitChecks.of(problem.labels(), estimate.digest()));
    findings.addAll(ParameterChecks.of(estimate.joint(), estimate.outside()));
    gathering.checkBlas().ifPresent(findings::add);
    List<StateFit> shown = estimate.digest().shown();
    if (!Double.isNaN(request.until())) {
      Forecasts forecasts = new Forecasts(problem, request.until(), findings);
      States.Extended extended =
          new States.Extended(
              estimate.states(),
              phases.time(
                  "forecast",
                  () ->
                      refinement
                          .map(forecasts::from)
                          .orElseGet(() -> forecasts.from(solution, estimate.joint()))));
      estimate = estimate.withStates(extended);
      shown =
          shown.stream()
              .map(
                  fit ->
                      new StateFit(
                          extended.extend(fit.path()),
                          fit.columns(),
                          fit.strain(),
                          fit.doubt(),
                          fit.stuck()))
              .toList();
    }
    List<Finding> sorted =
        findings.stream().sorted(Comparator.comparing(Finding::severity).reversed()).toList();
    Map<String, Double> noise = RunRecord.noise(problem.model(), study, estimate.noise());
    Map<String, Object> record =
        RunRecord.of(
            request, solution, study, sorted, noise, gathering, refinement.isPresent(), draws);
    record.putAll(circumstances);
    return new Fit(
        problem.labels(),
        estimate,
        sorted,
        draws,
        replays,
        shown,
        solution.objective(),
        solution.stop() == Solution.Stop.CONVERGED,
        noise,
        record,
        phases);
  }

  private void integrate() {
    boolean wanted = request.refine() || request.samples() > 0;
    Consumer<String> decline =
        reason ->
            findings.add(
                Finding.warning(
                    "Refinement cannot be trusted here, because "
                        + reason
                        + ". The gradient-matching result is kept"
                        + (request.samples() > 0 ? ", and no samples were drawn." : ".")));
    Optional<String> obstacle = Integration.obstacle(problem, estimate);
    if (obstacle.isPresent() || (!wanted && problem.states() > Digest.ALL_SHOWN)) {
      obstacle.filter(reason -> wanted).ifPresent(decline);
      return;
    }
    Integration integration = new Integration(solution, estimate);
    refinement =
        wanted ? phases.time("refine", () -> integration.refine(decline)) : Optional.empty();
    if (refinement.isEmpty()) {
      replays = phases.time("diagnose", integration::replays);
      check(phases.time("diagnose", integration::missedColumns));
      return;
    }
    estimate = integration.estimate(refinement.get(), study.observations());
    if (request.samples() > 0) {
      draws =
          Optional.of(
              new Draws(
                  integration.names(), phases.time("sample", () -> sample(refinement.get()))));
      draws.flatMap(Draws::check).ifPresent(findings::add);
    }
  }

  private void check(List<String> missed) {
    if (missed.isEmpty()) {
      return;
    }
    String fact =
        "integrated from the estimate, it misses "
            + Words.list(missed)
            + " by far more than the noise.";
    // These never hold the equations tightly, so for them a miss says little about the model.
    boolean loose =
        problem.choices().method() == Method.MEAN_FIELD
            || !Double.isNaN(problem.choices().gamma())
            || IntStream.range(0, problem.model().states().size())
                .anyMatch(problem.model()::isClamped);
    findings.add(
        loose
            ? Finding.warning(
                "The estimate is biased, or the model is wrong: "
                    + fact
                    + " Try --refine, or the default method without clamp and --gamma.")
            : Finding.serious(
                "The model does not fit the data: "
                    + fact
                    + " Look for a missing term or a wrong known value. If the model is stiff, or"
                    + " changes faster than it is sampled, try --refine or more --grid-steps."));
  }

  private List<double[][]> sample(Refinement refined) {
    List<Chain> chains =
        IntStream.range(0, CHAINS)
            .mapToObj(
                chain ->
                    new Chain(
                        refined.shooting(),
                        refined.estimate(),
                        refined.covariance(),
                        refined.noise(),
                        (request.samples() + CHAINS - 1 - chain) / CHAINS,
                        problem.choices().seed() * CHAINS + chain))
            .toList();
    return request.placement().insideTask()
        ? chains.stream().map(Chain::run).toList()
        : cluster.map("sampling", chains, Chain::run);
  }
}
