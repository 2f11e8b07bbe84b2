package io.gradmatch.run;

import io.gradmatch.inference.integrated.GlobalSearch;
import io.gradmatch.inference.integrated.IntegratedFit;
import io.gradmatch.inference.plan.Plan;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.SolverOptions.Starts;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.result.Draws;
import io.gradmatch.result.Estimate;
import io.gradmatch.result.Finding;
import io.gradmatch.result.Labels;
import io.gradmatch.result.ParameterEstimate;
import io.gradmatch.result.Profile;
import io.gradmatch.result.diagnostics.SearchVerdict;
import io.gradmatch.support.Words;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** The estimate of a fit on the integrated model, with its verdict, samples and profiles. */
final class IntegratedResult {
  private final RunContext context;
  private final IntegratedFit fit;
  private final Labels labels;
  private final List<Finding> findings;
  Plan plan;
  Estimate estimate;
  Optional<Draws> draws = Optional.empty();
  List<Profile> profiles = List.of();

  /** Runs the plan's stages after the search, and adds what it finds to the context's findings. */
  IntegratedResult(RunContext context, Problem problem, IntegratedFit fit, long observations) {
    this.context = context;
    this.fit = fit;
    plan = problem.plan();
    labels = problem.labels();
    findings = context.findings();
    estimate = fit.estimate(observations);
    judge();
    Map<String, Double> times = new LinkedHashMap<>();
    fit.correlations()
        .forEach(
            (group, correlation) ->
                problem.model().quantities().noises().get(group).names().stream()
                    .filter(any -> correlation.memory().time() > 0)
                    .forEach(name -> times.put(name, correlation.memory().time())));
    context.circumstances().put("correlation_times", times);
    if (problem.options().isLate()) {
      plan = plan.only(stage -> stage != Stage.SAMPLES && stage != Stage.PROFILES);
    }
    if (plan.has(Stage.SAMPLES)) {
      fit.obstacleToSampling().ifPresentOrElse(this::declineSamples, this::sample);
    }
    if (plan.has(Stage.PROFILES)) {
      useProfiles(context.phases().time("profile", fit::profile));
    }
  }

  private void judge() {
    if (!fit.posterior().converged()) {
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
            labels,
            estimate.statistics(),
            fit.correlations(),
            fit.freeUnknowns(),
            result.costs().length,
            result.hits(),
            result.isDoubtful()));
    context
        .phases()
        .time("diagnose", () -> fit.checkOutliers(estimate.statistics()))
        .ifPresent(findings::add);
  }

  private void declineSamples(String reason) {
    plan = plan.without(Stage.SAMPLES, reason);
    findings.add(
        Finding.warning(
            Finding.Code.NOT_SAMPLED,
            List.of(),
            "No samples were drawn, because " + reason + ". Try --profile."));
  }

  private void sample() {
    draws =
        Optional.of(
            context
                .phases()
                .time("sample", () -> fit.sample(plan.request().samples(), context.chains())));
    draws.flatMap(Draws::check).ifPresent(findings::add);
    if (fit.correlations().values().stream().anyMatch(each -> each.widening() > 1)) {
      findings.add(
          Finding.warning(
              Finding.Code.CORRELATED_NOISE,
              List.of(),
              "The samples, and so the intervals of the parameters, take the noise to be white."
                  + " They allow for its correlation once its noise line has 'autocorrelated'."));
    }
    Map<String, ParameterEstimate> sampled =
        draws.get().summaries().stream()
            .map(Draws.Summary::estimate)
            .collect(Collectors.toMap(ParameterEstimate::name, each -> each));
    estimate = estimate.withParameters(each -> sampled.getOrDefault(each.name(), each));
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
}
