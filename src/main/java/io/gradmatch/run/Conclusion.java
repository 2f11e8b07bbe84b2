package io.gradmatch.run;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.ValidatedData;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.integrated.Handover;
import io.gradmatch.inference.integrated.IntegratedFit;
import io.gradmatch.inference.plan.Plan;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.inference.posterior.CurvePaths;
import io.gradmatch.inference.posterior.DerivedValues;
import io.gradmatch.inference.posterior.Forecasts;
import io.gradmatch.inference.posterior.GridPosterior;
import io.gradmatch.inference.posterior.Outlook;
import io.gradmatch.inference.posterior.Posterior;
import io.gradmatch.inference.smoother.Smoother;
import io.gradmatch.model.Correlations;
import io.gradmatch.model.Model;
import io.gradmatch.model.Report;
import io.gradmatch.optim.Termination;
import io.gradmatch.result.Draws;
import io.gradmatch.result.Estimate;
import io.gradmatch.result.Finding;
import io.gradmatch.result.Fit;
import io.gradmatch.result.FitStatistics;
import io.gradmatch.result.ParameterEstimate;
import io.gradmatch.result.Prediction;
import io.gradmatch.result.Profile;
import io.gradmatch.result.StateFit;
import io.gradmatch.result.StatePath;
import io.gradmatch.result.States;
import io.gradmatch.result.diagnostics.FitChecks;
import io.gradmatch.result.diagnostics.ParameterChecks;
import io.gradmatch.result.diagnostics.SearchVerdict;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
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
        result.estimate,
        fit.estimated(),
        fit.result().costs(),
        result.draws,
        result.profiles,
        context
            .phases()
            .time(
                "diagnose", () -> new Fit.Views(List.of(), fit.courses(), fit.checkPopulation())));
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
        estimate,
        unknowns(estimate),
        new double[0],
        Optional.empty(),
        List.of(),
        Fit.Views.of(context.phases().time("diagnose", handover::paths)));
  }

  /** For a fit that ends with the smoother. */
  Fit of(Smoother.Result result, Estimate estimate, Plan plan) {
    List<Finding> findings = context.findings();
    SweepVerdict.ofMissingSearch(plan, false).ifPresent(findings::add);
    findings.addAll(
        SweepVerdict.ofSmoother(result, FitChecks.of(problem.labels(), estimate.statistics())));
    if (!problem.model().hasProcessNoise()) {
      SearchVerdict.ofOneStart(
              problem.labels(),
              estimate.statistics(),
              estimate.parameters().size() + problem.model().states().size())
          .ifPresent(findings::add);
    }
    Posterior posterior = new GridPosterior(result.solution());
    return fit(
        plan,
        posterior,
        estimate,
        unknowns(estimate),
        new double[0],
        Optional.empty(),
        List.of(),
        Fit.Views.of(List.of()));
  }

  /** With its forecast, and with its curves as paths in place of their coefficients. */
  private Estimate extended(Estimate estimate, Posterior posterior, Forecasts forecasts) {
    Outlook outlook = context.outlook();
    States.Held later =
        outlook.until().length == 0
            ? new States.Held(List.of(), List.of())
            : context.phases().time("forecast", () -> forecasts.from(posterior));
    int fitted = validated.experiments().size();
    int states = problem.model().states().size();
    States.Held others =
        new States.Held(
            Stream.of(
                    CurvePaths.of(problem, outlook, posterior).stream(),
                    reported(
                        posterior,
                        later.paths().stream()
                            .filter(path -> path.experiment() < fitted && path.state() >= states))
                        .stream(),
                    later.paths().stream().filter(path -> path.experiment() >= fitted))
                .flatMap(paths -> paths)
                .toList(),
            later.columns().stream().filter(column -> column.experiment() >= fitted).toList());
    States.Held following =
        new States.Held(
            later.paths().stream()
                .filter(path -> path.experiment() < fitted && path.state() < states)
                .toList(),
            later.columns().stream().filter(column -> column.experiment() < fitted).toList());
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
        .withStates(new States.Extended(estimate.states(), following, others));
  }

  /** Each reported path with its forecast. A finding names those that the fit has not given. */
  private Collection<StatePath> reported(Posterior posterior, Stream<StatePath> later) {
    Map<StatePath, StatePath> paths = new TreeMap<>(StatePath.IN_MODEL_ORDER);
    posterior.reportedPaths().forEach(path -> paths.put(path, path));
    Set<String> given =
        paths.values().stream()
            .map(path -> problem.model().pathName(path.state()))
            .collect(Collectors.toSet());
    lack(
        problem.model().reports(true).stream()
            .map(Report::name)
            .filter(name -> !given.contains(name))
            .toList(),
        "A report that changes in time needs a fit that ends with the search, or with the smoother"
            + " if it has no integral and reads only neighbours.");
    later.forEach(path -> paths.merge(path, path, StatePath::followedBy));
    return paths.values();
  }

  private void lack(List<String> reports, String reason) {
    if (!reports.isEmpty()) {
      context
          .findings()
          .add(
              Finding.warning(
                  Finding.Code.NOT_REPORTED,
                  reports,
                  "The result lacks " + Words.list(reports) + ". " + reason));
    }
  }

  private Fit fit(
      Plan plan,
      Posterior posterior,
      Estimate plain,
      long unknowns,
      double[] starts,
      Optional<Draws> draws,
      List<Profile> profiles,
      Fit.Views views) {
    List<Finding> findings = context.findings();
    if (problem.options().isLate()) {
      findings.removeIf(finding -> finding.severity() == Finding.Severity.SERIOUS);
      findings.add(
          Finding.serious(
              Finding.Code.NOT_CONVERGED,
              List.of(),
              "The fit stopped at --max-time, with its best result so far. Give it more time."));
    }
    Forecasts forecasts = new Forecasts(problem, context.outlook(), findings);
    Estimate estimate = extended(plain, posterior, forecasts);
    findings.addAll(ParameterChecks.of(estimate.joint(), estimate.outside()));
    summaries.checkBlas().ifPresent(findings::add);
    summaries.checkVectors().ifPresent(findings::add);
    States.Extended states = (States.Extended) estimate.states();
    List<StateFit> shown =
        Stream.concat(
                states.others().stream()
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
    List<ParameterEstimate> derived = new ArrayList<>(derived(posterior, plain));
    Estimate listed = withCorrelations(estimate, derived);
    List<Finding> sorted =
        findings.stream().sorted(Comparator.comparing(Finding::severity).reversed()).toList();
    Map<String, Double> noise = RunRecord.noise(problem.model(), validated, estimate.noise());
    Map<String, Object> record =
        new RunRecord(this, plan, posterior, unknowns).entries(sorted, noise, starts, draws);
    views.population().ifPresent(checks -> record.put("shrinkage", checks.shrinkage()));
    return new Fit(
        context.outlook().labels(problem.model()),
        listed,
        derived,
        sorted,
        draws,
        profiles,
        views,
        forecasts.baseline(),
        shown,
        predictions,
        sweeps.objective(),
        posterior.converged(),
        noise,
        record,
        context.phases());
  }

  /** Moves each correlation from the derived quantities to the place of the unknown behind it. */
  private static Estimate withCorrelations(Estimate estimate, List<ParameterEstimate> derived) {
    Map<String, ParameterEstimate> byUnknown =
        derived.stream()
            .filter(each -> each.name().startsWith(Correlations.CORRELATION))
            .collect(
                Collectors.toMap(
                    each ->
                        Correlations.UNKNOWN
                            + each.name().substring(Correlations.CORRELATION.length()),
                    each ->
                        each.withInterval(Math.max(-1, each.lower()), Math.min(1, each.upper()))));
    Set<String> moved =
        estimate.parameters().stream()
            .map(ParameterEstimate::name)
            .filter(byUnknown::containsKey)
            .map(name -> requireNonNull(byUnknown.get(name)).name())
            .collect(Collectors.toSet());
    derived.removeIf(each -> moved.contains(each.name()));
    return estimate.withParameters(each -> byUnknown.getOrDefault(each.name(), each));
  }

  /** Of a fit whose states are integrated out, as are the coefficients of its curves. */
  private long unknowns(Estimate estimate) {
    return estimate.parameters().stream().filter(each -> each.sd() > 0).count()
        - problem.model().curves().stream()
            .flatMapToInt(curve -> curve.coefficients().members())
            .filter(p -> !problem.model().isFixed(p))
            .mapToLong(p -> problem.model().isPerExperiment(p) ? validated.experiments().size() : 1)
            .sum();
  }

  /** Those that have a value. A finding names the others. */
  private List<ParameterEstimate> derived(Posterior posterior, Estimate estimate) {
    Map<Boolean, List<ParameterEstimate>> byValue =
        DerivedValues.of(problem, posterior, estimate).stream()
            .collect(
                Collectors.partitioningBy(
                    each ->
                        Double.isFinite(each.mean() + each.sd() + each.lower() + each.upper())));
    lack(
        requireNonNull(byValue.get(false)).stream().map(ParameterEstimate::name).toList(),
        "A report needs a finite value at the estimate.");
    return requireNonNull(byValue.get(true));
  }
}
