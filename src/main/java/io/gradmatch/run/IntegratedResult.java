package io.gradmatch.run;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.inference.plan.SolverOptions.Starts;
import io.gradmatch.inference.shooting.GlobalSearch;
import io.gradmatch.result.Draws;
import io.gradmatch.result.Estimate;
import io.gradmatch.result.Finding;
import io.gradmatch.result.Labels;
import io.gradmatch.result.ParameterEstimate;
import io.gradmatch.result.Profile;
import io.gradmatch.result.diagnostics.SearchVerdict;
import io.gradmatch.support.Words;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** The estimate of a fit on the integrated model, with its verdict, samples and profiles. */
final class IntegratedResult {
  private final FitRequest request;
  private final IntegratedFit fit;
  private final Labels labels;
  private final List<Finding> findings;
  Estimate estimate;
  Optional<Draws> draws = Optional.empty();
  List<Profile> profiles = List.of();

  private IntegratedResult(
      FitRequest request,
      IntegratedFit fit,
      Labels labels,
      List<Finding> findings,
      Estimate estimate) {
    this.request = request;
    this.fit = fit;
    this.labels = labels;
    this.findings = findings;
    this.estimate = estimate;
  }

  /** Adds what it finds to {@code findings}. */
  static IntegratedResult of(
      FitRequest request,
      IntegratedFit fit,
      Labels labels,
      long observations,
      List<Finding> findings) {
    IntegratedResult result =
        new IntegratedResult(request, fit, labels, findings, fit.estimate(observations));
    result.judge();
    return result;
  }

  private void judge() {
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
            labels,
            estimate.statistics(),
            fit.freeUnknowns(),
            result.costs().length,
            result.hits(),
            result.isDoubtful()));
    fit.checkInfluence(labels, estimate.statistics()).ifPresent(findings::add);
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
    if (request.refining().profile() && !labels.model().dependentPriors().isEmpty()) {
      findings.add(
          Finding.warning(
              Finding.Code.NOT_REFINED,
              List.of(),
              "No profiles were computed, because a prior reads parameters. Try --samples."));
    } else if (request.refining().profile()) {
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
}
