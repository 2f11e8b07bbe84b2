package io.gradmatch.result.diagnostics;

import io.gradmatch.model.Noise;
import io.gradmatch.result.Finding;
import io.gradmatch.result.FitStatistics;
import io.gradmatch.result.Labels;
import io.gradmatch.result.ResidualSums;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Tells a search that failed from a model that does not fit, by how many starts agree. */
public final class SearchVerdict {
  /** Columns whose residuals keep more of their variance are hardly explained at all. */
  private static final double UNEXPLAINED = 0.5;

  private SearchVerdict() {}

  /**
   * The findings of a fit of the integrated model.
   *
   * @param unknowns how many values were fitted
   * @param hits how many of the starts reached the best cost
   */
  public static List<Finding> of(
      Labels labels,
      FitStatistics statistics,
      Map<Integer, Correlation> correlations,
      int unknowns,
      int starts,
      int hits,
      boolean isDoubtful) {
    List<Finding> findings = new ArrayList<>(FitChecks.of(labels, statistics, correlations));
    Optional<Finding> swallowed = implausibleNoise(labels, statistics, unknowns, hits);
    if (swallowed.isPresent()) {
      // Many starts end at a flat path whatever the model, so their agreement says nothing.
      findings.removeIf(finding -> finding.code() == Finding.Code.DOES_NOT_FIT);
      findings.add(swallowed.get());
      return findings;
    }
    findings.replaceAll(
        finding ->
            finding.severity() == Finding.Severity.SERIOUS
                ? withEvidence(finding, starts, hits)
                : finding);
    boolean serious =
        findings.stream().anyMatch(finding -> finding.severity() == Finding.Severity.SERIOUS);
    if (!serious && isDoubtful) {
      findings.add(
          Finding.serious(
              Finding.Code.SEARCH_FAILED,
              List.of(),
              "The search may have failed: of "
                  + starts
                  + " starts, only "
                  + hits
                  + " reached the best optimum, so a better one is likely to"
                  + " exist. Raise --starts, or give the parameters a 'start'."));
    }
    return findings;
  }

  /** For a fit from one start, whose noise may have swallowed the signal. */
  public static Optional<Finding> ofOneStart(
      Labels labels, FitStatistics statistics, int unknowns) {
    return implausibleNoise(labels, statistics, unknowns, 1);
  }

  private static Finding withEvidence(Finding finding, int starts, int hits) {
    if (hits > 1) {
      return Finding.serious(
          finding.code(),
          finding.names(),
          finding.text()
              + " Of "
              + starts
              + " starts, "
              + hits
              + " ended at this optimum, and none lower.");
    }
    String text =
        "The search may have failed: of "
            + Words.count(starts, "start")
            + ", only one reached the best optimum, and that is poor. Raise --starts, or give the"
            + " parameters a 'start'. If the result stays, this holds: ";
    return Finding.serious(Finding.Code.SEARCH_FAILED, finding.names(), text + finding.text());
  }

  /**
   * An estimated noise can swallow the whole signal. That is plausible only if the model still
   * beats a constant for each column by the Bayesian information criterion, and the optimum was
   * found twice.
   */
  private static Optional<Finding> implausibleNoise(
      Labels labels, FitStatistics statistics, int unknowns, int hits) {
    List<Noise> noises = labels.model().quantities().noises();
    List<String> names = new ArrayList<>();
    double deviance = 0;
    double count = 0;
    int extra = unknowns;
    for (int group = 0; group < noises.size(); group++) {
      ResidualSums sums = statistics.sums(group);
      if (sums.count() > 0 && sums.signal() > 0) {
        if (noises.get(group).isKnown()) {
          return Optional.empty();
        }
        names.addAll(noises.get(group).names());
        deviance += 2 * sums.count() * Math.log(sums.signal() / sums.rootMeanSquare());
        count += sums.count();
        extra--;
      }
    }
    boolean supported =
        hits > 1 && deviance - extra * Math.log(count) > 2 * Samples.VERY_STRONG_EVIDENCE;
    if (names.isEmpty() || extra <= 0 || supported || Math.exp(-deviance / count) <= UNEXPLAINED) {
      return Optional.empty();
    }
    return Optional.of(
        Finding.serious(
            Finding.Code.NOISE_IMPLAUSIBLE,
            names,
            "The fit takes most of the variation of "
                + Words.list(names)
                + " for noise. Either the search failed, as it can where sampling is sparse, or the"
                + " model does not fit. Raise --starts, or give the parameters a 'start'. If the"
                + " data really are that noisy, state the sd on a noise line."));
  }
}
