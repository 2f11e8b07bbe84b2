package io.gradmatch.result;

import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A finished fit.
 *
 * @param derived the quantities of report lines that do not change in time
 * @param baseline of a scenario, the forecast without its changes
 * @param shown the states that the report shows in full, with any forecast
 * @param shownPredictions those of their columns likewise, by experiment and quantity
 * @param record the entries of run.json, but for the timings
 */
public record Fit(
    Labels labels,
    Estimate estimate,
    List<ParameterEstimate> derived,
    List<Finding> findings,
    Optional<Draws> draws,
    List<Profile> profiles,
    Views views,
    States.Held baseline,
    List<StateFit> shown,
    Map<List<Integer>, Prediction> shownPredictions,
    double[] objective,
    boolean converged,
    Map<String, Double> noise,
    Map<String, Object> record,
    Phases phases) {

  /**
   * The model integrated from the estimate, with all states at each of the times that it reached.
   */
  public record IntegratedPath(double[] times, List<double[]> values) {}

  /**
   * Further views of a fit, which only some routes give.
   *
   * @param integratedPaths for each experiment of a small system, the model integrated from the
   *     estimate
   */
  public record Views(
      List<IntegratedPath> integratedPaths,
      List<Course> courses,
      Optional<PopulationChecks> population) {
    public static Views of(List<IntegratedPath> integratedPaths) {
      return new Views(integratedPaths, List.of(), Optional.empty());
    }

    /** Whether a fit without sweeps shows each experiment by itself. */
    public static boolean hasConditions(Labels labels) {
      return labels.model().searchesBounds() || labels.experiments().size() > 1;
    }
  }

  /** Whether it is unsound because its path is far from the data, or still moving. */
  public boolean hasLostTheData() {
    return findings.stream()
        .anyMatch(
            finding ->
                finding.severity() == Finding.Severity.SERIOUS
                    && EnumSet.of(
                            Finding.Code.SEARCH_FAILED,
                            Finding.Code.DOES_NOT_FIT,
                            Finding.Code.NOISE_IMPLAUSIBLE,
                            Finding.Code.NOT_CONVERGED)
                        .contains(finding.code()));
  }

  /** Whether it converged, and the model fits. */
  public boolean isSound() {
    return findings.stream().noneMatch(finding -> finding.severity() == Finding.Severity.SERIOUS);
  }

  public List<String> warnings() {
    return findings.stream().map(Finding::text).toList();
  }

  /** The same fit with its states in memory, so that it outlives its blocks. */
  public Fit holding(States.Held states) {
    Estimate held = estimate.withStates(states);
    return new Fit(
        labels,
        held,
        derived,
        findings,
        draws,
        profiles,
        views,
        baseline,
        shown,
        shownPredictions,
        objective,
        converged,
        noise,
        record,
        phases);
  }
}
