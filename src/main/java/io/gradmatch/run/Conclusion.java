package io.gradmatch.run;

import io.gradmatch.data.ValidatedData;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.model.Model;
import io.gradmatch.optim.Termination;
import io.gradmatch.result.Draws;
import io.gradmatch.result.Estimate;
import io.gradmatch.result.Finding;
import io.gradmatch.result.Fit;
import io.gradmatch.result.FitStatistics;
import io.gradmatch.result.Phases;
import io.gradmatch.result.Prediction;
import io.gradmatch.result.Profile;
import io.gradmatch.result.StateFit;
import io.gradmatch.result.States;
import io.gradmatch.result.diagnostics.ParameterChecks;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The last steps of every fit: the checks of its parameters, its forecast and its record. */
record Conclusion(
    FitRequest request,
    Problem problem,
    ValidatedData validated,
    Phases phases,
    List<Finding> findings,
    Solution.Summary sweeps,
    BlockSummaries summaries) {
  /** For a fit without gradient matching. */
  Conclusion(
      FitRequest request,
      Problem problem,
      ValidatedData validated,
      Phases phases,
      List<Finding> findings) {
    this(
        request,
        problem,
        validated,
        phases,
        findings,
        new Solution.Summary(new double[0], List.of(), Termination.CONVERGED, Double.NaN),
        BlockSummaries.ofDriver());
  }

  Fit of(IntegratedFit fit) {
    IntegratedResult result =
        IntegratedResult.of(request, fit, problem.labels(), validated.observations(), findings);
    Estimate estimate =
        extended(
            result.estimate,
            forecasts -> forecasts.from(fit.refined()),
            CurvePaths.Coefficients.of(fit.refined()));
    return fit(estimate, Optional.of(fit), result.draws, result.profiles, List.of());
  }

  Fit of(Solution solution, Estimate estimate, List<Fit.IntegratedPath> paths) {
    return fit(
        extended(
            estimate, forecasts -> forecasts.from(solution), CurvePaths.Coefficients.of(solution)),
        Optional.empty(),
        Optional.empty(),
        List.of(),
        paths);
  }

  /** With its forecast, and with its curves as paths in place of their coefficients. */
  private Estimate extended(
      Estimate estimate,
      Function<Forecasts, States.Held> forecast,
      CurvePaths.Coefficients coefficients) {
    States.Held later =
        Double.isNaN(request.until())
            ? new States.Held(List.of(), List.of())
            : phases.time(
                "forecast",
                () ->
                    forecast.apply(
                        new Forecasts(
                            problem, validated.experiments(), request.until(), findings)));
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
                estimate.states(), later, CurvePaths.of(problem, request.until(), coefficients)));
  }

  private Fit fit(
      Estimate estimate,
      Optional<IntegratedFit> integrated,
      Optional<Draws> draws,
      List<Profile> profiles,
      List<Fit.IntegratedPath> paths) {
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
        RunRecord.of(
            request,
            problem,
            sweeps,
            validated,
            sorted,
            noise,
            summaries,
            integrated.map(IntegratedFit::result),
            draws);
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
        integrated.map(fit -> fit.refined().converged()).orElse(sweeps.converged()),
        noise,
        record,
        phases);
  }
}
