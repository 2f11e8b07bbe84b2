package io.gradmatch.run;

import io.gradmatch.data.ValidatedData;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.integrated.Handover;
import io.gradmatch.inference.integrated.IntegratedFit;
import io.gradmatch.inference.plan.Plan;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.inference.posterior.CurvePaths;
import io.gradmatch.inference.posterior.Forecasts;
import io.gradmatch.inference.posterior.GridPosterior;
import io.gradmatch.inference.posterior.Posterior;
import io.gradmatch.inference.smoother.Smoother;
import io.gradmatch.model.Model;
import io.gradmatch.optim.Termination;
import io.gradmatch.result.Draws;
import io.gradmatch.result.Estimate;
import io.gradmatch.result.Finding;
import io.gradmatch.result.Fit;
import io.gradmatch.result.FitStatistics;
import io.gradmatch.result.Prediction;
import io.gradmatch.result.Profile;
import io.gradmatch.result.StateFit;
import io.gradmatch.result.States;
import io.gradmatch.result.diagnostics.FitChecks;
import io.gradmatch.result.diagnostics.ParameterChecks;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The last steps of every fit: the checks of its parameters, its forecast and its record. */
record Conclusion(
    RunContext context,
    Problem problem,
    ValidatedData validated,
    Solution.Summary sweeps,
    BlockSummaries summaries) {
  /** For a fit without gradient matching. */
  Conclusion(RunContext context, Problem problem, ValidatedData validated) {
    this(
        context,
        problem,
        validated,
        new Solution.Summary(new double[0], List.of(), Termination.CONVERGED, Double.NaN),
        BlockSummaries.ofDriver());
  }

  Fit of(IntegratedFit fit) {
    IntegratedResult result = new IntegratedResult(context, problem, fit, validated.observations());
    return fit(
        result.plan,
        fit.posterior(),
        extended(result.estimate, fit.posterior()),
        fit.result().costs(),
        result.draws,
        result.profiles,
        List.of());
  }

  /** For a fit that ends with its sweeps. */
  Fit of(Solution solution, Estimate estimate, Handover handover) {
    List<Finding> findings = context.findings();
    Plan plan =
        handover
            .refusal()
            .map(refusal -> problem.plan().without(Stage.SEARCH, refusal.reason()))
            .orElse(problem.plan());
    SweepVerdict.ofMissingSearch(
            plan, handover.refusal().filter(Handover.Refusal::failed).isPresent())
        .ifPresent(findings::add);
    SweepVerdict.ofMisfits(
            context.phases().time("diagnose", handover::misfitColumns), plan.isLoose())
        .ifPresent(findings::add);
    findings.addAll(SweepVerdict.ofSettings(problem));
    SweepVerdict.ofTermination(solution.summary()).ifPresent(findings::add);
    findings.addAll(plan.isLoose() ? List.of() : SweepVerdict.ofEquations(solution.errors()));
    findings.addAll(FitChecks.of(problem.labels(), estimate.statistics()));
    Posterior posterior = new GridPosterior(solution);
    return fit(
        plan,
        posterior,
        extended(estimate, posterior),
        new double[0],
        Optional.empty(),
        List.of(),
        context.phases().time("diagnose", handover::paths));
  }

  /** For a fit that ends with the smoother. */
  Fit of(Smoother.Result result, Estimate estimate, Plan plan) {
    List<Finding> findings = context.findings();
    SweepVerdict.ofMissingSearch(plan, false).ifPresent(findings::add);
    findings.addAll(
        SweepVerdict.ofSmoother(result, FitChecks.of(problem.labels(), estimate.statistics())));
    Posterior posterior = new GridPosterior(result.solution());
    return fit(
        plan,
        posterior,
        extended(estimate, posterior),
        new double[0],
        Optional.empty(),
        List.of(),
        List.of());
  }

  /** With its forecast, and with its curves as paths in place of their coefficients. */
  private Estimate extended(Estimate estimate, Posterior posterior) {
    FitRequest request = context.request();
    States.Held later =
        Double.isNaN(request.until())
            ? new States.Held(List.of(), List.of())
            : context
                .phases()
                .time(
                    "forecast",
                    () ->
                        new Forecasts(
                                problem,
                                validated.experiments(),
                                request.until(),
                                context.findings())
                            .from(posterior));
    Model model = problem.model();
    Set<String> hidden =
        model.curves().stream()
            .flatMapToInt(curve -> curve.coefficients().members())
            .boxed()
            .flatMap(
                p ->
                    IntStream.range(0, validated.experiments().size())
                        .mapToObj(experiment -> problem.parameterName(p, experiment)))
            .collect(Collectors.toSet());
    return estimate
        .without(hidden)
        .withStates(
            new States.Extended(
                estimate.states(), later, CurvePaths.of(problem, request.until(), posterior)));
  }

  private Fit fit(
      Plan plan,
      Posterior posterior,
      Estimate estimate,
      double[] starts,
      Optional<Draws> draws,
      List<Profile> profiles,
      List<Fit.IntegratedPath> paths) {
    List<Finding> findings = context.findings();
    findings.addAll(ParameterChecks.of(estimate.joint(), estimate.outside()));
    summaries.checkBlas().ifPresent(findings::add);
    States.Extended states = (States.Extended) estimate.states();
    List<StateFit> shown =
        Stream.concat(
                states.curves().stream()
                    .limit(FitStatistics.ALL_SHOWN / 4)
                    .map(curve -> new StateFit(curve, List.of(), 0, 0, false)),
                estimate.statistics().shown().stream()
                    .map(fit -> fit.withPath(states.extend(fit.path()))))
            .toList();
    Map<List<Integer>, Prediction> predictions =
        shown.stream()
            .flatMap(fit -> fit.columns().stream())
            .collect(
                Collectors.toMap(
                    column -> List.of(column.experiment(), column.quantity()),
                    column ->
                        states.extend(
                            column.prediction(
                                Math.sqrt(
                                    estimate
                                        .noise()[
                                        problem
                                            .model()
                                            .quantities()
                                            .noiseGroup(column.quantity())])))));
    List<Finding> sorted =
        findings.stream().sorted(Comparator.comparing(Finding::severity).reversed()).toList();
    Map<String, Double> noise = RunRecord.noise(problem.model(), validated, estimate.noise());
    Map<String, Object> record =
        new RunRecord(this, plan, posterior).entries(sorted, noise, starts, draws);
    return new Fit(
        problem.labels(),
        estimate,
        sorted,
        draws,
        profiles,
        paths,
        shown,
        predictions,
        sweeps.objective(),
        posterior.converged(),
        noise,
        record,
        context.phases());
  }
}
