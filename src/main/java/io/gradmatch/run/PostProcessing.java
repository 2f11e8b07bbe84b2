package io.gradmatch.run;

import io.gradmatch.data.ValidatedData;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.plan.Method;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.shooting.MetropolisChain;
import io.gradmatch.inference.shooting.Refinement;
import io.gradmatch.result.Draws;
import io.gradmatch.result.Estimate;
import io.gradmatch.result.Finding;
import io.gradmatch.result.Fit;
import io.gradmatch.result.Phases;
import io.gradmatch.result.StateFit;
import io.gradmatch.result.StatePath;
import io.gradmatch.result.States;
import io.gradmatch.result.diagnostics.FitChecks;
import io.gradmatch.result.diagnostics.ParameterChecks;
import io.gradmatch.spark.Cluster;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** All that follows the sweeps: refinement, sampling, the forecast, and the diagnostics. */
final class PostProcessing {
  private static final int CHAINS = 4;

  private final FitRequest request;
  private final Cluster cluster;
  private final Solution solution;
  private final Problem problem;
  private final ValidatedData validated;
  private final Phases phases;
  private final List<Finding> findings;

  private Estimate estimate;
  private Optional<Refinement> refinement = Optional.empty();
  private Optional<Draws> draws = Optional.empty();
  private List<Fit.IntegratedPath> integratedPaths = List.of();

  private PostProcessing(
      FitRequest request,
      Cluster cluster,
      Solution solution,
      ValidatedData validated,
      Phases phases,
      List<Finding> findings,
      Estimate estimate) {
    this.request = request;
    this.cluster = cluster;
    this.solution = solution;
    this.validated = validated;
    this.phases = phases;
    this.findings = findings;
    problem = solution.blocks().problem();
    this.estimate = estimate;
  }

  /** Finishes a fit, and adds what it finds to {@code findings}. */
  static Fit run(
      FitRequest request,
      Cluster cluster,
      Solution solution,
      ValidatedData validated,
      Phases phases,
      List<Finding> findings) {
    BlockSummaries summaries =
        phases.time("diagnose", () -> BlockSummaries.collect(solution, validated.observations()));
    return new PostProcessing(
            request,
            cluster,
            solution,
            validated,
            phases,
            findings,
            summaries.estimate(solution, cluster))
        .run(summaries);
  }

  private Fit run(BlockSummaries summaries) {
    checkTermination();
    integrate();
    findings.addAll(FitChecks.of(problem.labels(), estimate.statistics()));
    findings.addAll(ParameterChecks.of(estimate.joint(), estimate.outside()));
    summaries.checkBlas().ifPresent(findings::add);
    List<StateFit> shown = estimate.statistics().shown();
    if (!Double.isNaN(request.until())) {
      Forecasts forecasts = new Forecasts(problem, request.until(), findings);
      Supplier<List<List<StatePath>>> later =
          () ->
              refinement
                  .map(forecasts::from)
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
            request, solution, validated, sorted, noise, summaries, refinement.isPresent(), draws);

    return new Fit(
        problem.labels(),
        estimate,
        sorted,
        draws,
        integratedPaths,
        shown,
        solution.summary().objective(),
        solution.summary().converged(),
        noise,
        record,
        phases);
  }

  private void checkTermination() {
    String reason =
        switch (solution.summary().termination()) {
          case CONVERGED -> "";
          case MAX_ITERATIONS ->
              "it stopped after "
                  + Words.count(solution.summary().objective().length, "sweep")
                  + ". Raise --max-sweeps.";
          case NO_DESCENT ->
              "no step lowered the objective any further. Look for a kink or a very stiff term in"
                  + " the model, or give the parameters a 'start'.";
          case SLOW_PROGRESS ->
              "the objective was still falling slowly along a narrow valley. Try --refine, give the"
                  + " parameters a 'start', or hold one fixed with --set.";
        };
    if (!reason.isEmpty()) {
      findings.add(Finding.serious("The fit did not converge: " + reason));
    }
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
    String obstacle = problem.solver().shootingObstacle;
    if (wanted && !obstacle.isEmpty()) {
      decline.accept(obstacle);
    }
    if (!obstacle.isEmpty() || !(wanted || problem.solver().checksByIntegration)) {
      return;
    }
    ShootingSetup setup = ShootingSetup.collect(solution, estimate);
    refinement = wanted ? phases.time("refine", () -> setup.refine(decline)) : Optional.empty();
    if (refinement.isEmpty()) {
      integratedPaths = phases.time("diagnose", setup::integratedPaths);
      check(phases.time("diagnose", setup::misfitColumns));
      return;
    }
    estimate = setup.estimate(refinement.get(), validated.observations());
    if (request.samples() > 0) {
      draws =
          Optional.of(
              new Draws(setup.names(), phases.time("sample", () -> sample(refinement.get()))));
      draws.flatMap(Draws::check).ifPresent(findings::add);
    }
  }

  private void check(List<String> misfits) {
    if (misfits.isEmpty()) {
      return;
    }
    String fact =
        "integrated from the estimate, it misses "
            + Words.list(misfits)
            + " by far more than the noise.";
    // These never hold the equations tightly, so for them a misfit says little about the model.
    boolean loose =
        problem.options().method() == Method.MEAN_FIELD
            || !Double.isNaN(problem.options().gamma())
            || problem.model().hasClampedStates();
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
    List<MetropolisChain> chains = new ArrayList<>();
    for (int chain = 0; chain < CHAINS; chain++) {
      int count = (request.samples() + CHAINS - 1 - chain) / CHAINS;
      long seed = problem.options().seed() * CHAINS + chain;
      chains.add(
          new MetropolisChain(
              refined.shooting(),
              refined.estimate(),
              refined.covariance(),
              refined.noise(),
              count,
              seed));
    }
    return request.placement().insideTask()
        ? chains.stream().map(MetropolisChain::run).toList()
        : cluster.map("sampling", chains, MetropolisChain::run);
  }
}
