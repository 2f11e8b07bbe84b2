package io.gradmatch.result.diagnostics;

import io.gradmatch.model.Noise;
import io.gradmatch.observation.Memory;
import io.gradmatch.result.Finding;
import io.gradmatch.result.FitStatistics;
import io.gradmatch.result.Labels;
import io.gradmatch.result.Ranking;
import io.gradmatch.result.ResidualSums;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** Finds where the model and the data disagree, and states that the data do not reach. */
public final class FitChecks {
  private static final String CURE =
      " Look for a missing term, a wrong sign or a wrong known value; the report shows where.";

  /** A misfit below this share of the data's own spread is the method's, and harms nobody. */
  public static final double NEGLIGIBLE = 0.02;

  private FitChecks() {}

  public static List<Finding> of(Labels labels, FitStatistics statistics) {
    return of(labels, statistics, Map.of());
  }

  /** The same where some noise groups have a memory. */
  static List<Finding> of(
      Labels labels, FitStatistics statistics, Map<Integer, Correlation> correlations) {
    List<Finding> findings = new ArrayList<>();
    List<Noise> noises = labels.model().quantities().noises();
    IntFunction<Optional<String>> misfit =
        group ->
            misfit(
                noises.get(group),
                statistics.sums(group),
                Optional.ofNullable(correlations.get(group)));
    correlations.forEach(
        (group, correlation) -> correlation.finding(noises.get(group)).ifPresent(findings::add));
    List<String> misfits =
        IntStream.range(0, noises.size())
            .mapToObj(group -> misfit.apply(group))
            .flatMap(Optional::stream)
            .toList();
    if (!misfits.isEmpty()) {
      findings.add(
          Finding.serious(
              Finding.Code.DOES_NOT_FIT,
              IntStream.range(0, noises.size())
                  .filter(group -> misfit.apply(group).isPresent())
                  .boxed()
                  .flatMap(group -> noises.get(group).names().stream())
                  .toList(),
              "The model does not fit the data: "
                  + String.join("; ", misfits.subList(0, Math.min(3, misfits.size())))
                  + "."
                  + CURE));
    }
    if (statistics.largeDefects().count() > 0.05 * statistics.states()) {
      findings.add(
          Finding.serious(
              Finding.Code.DOES_NOT_FIT,
              names(labels, statistics.largeDefects()),
              "The model does not fit the data: the derivatives of "
                  + members(labels, statistics.largeDefects())
                  + " disagree with their equations."
                  + CURE));
    }
    if (statistics.suspect().count() > 0) {
      findings.add(
          Finding.warning(
              Finding.Code.PATH_SUSPECT,
              names(labels, statistics.suspect()),
              "The path may be wrong around "
                  + members(labels, statistics.suspect())
                  + ", where the equations hold poorly even after new starts, or too many"
                  + " neighbours are hidden. The intervals there are widened; more measurements"
                  + " nearby would help."));
    }
    if (statistics.unconstrained().count() > 0) {
      findings.add(
          Finding.warning(
              Finding.Code.STATE_UNCONSTRAINED,
              names(labels, statistics.unconstrained()),
              "Nothing constrains the hidden state "
                  + members(labels, statistics.unconstrained())
                  + ": its level is a guess. Measure it, or give its value at one time, as in "
                  + labels.model().states().name(statistics.unconstrained().top().get(0).state())
                  + "(0) = 0."));
    }
    if (statistics.outliers().count() > 0) {
      findings.add(outliers(labels, statistics));
    }
    return findings;
  }

  private static Finding outliers(Labels labels, FitStatistics statistics) {
    List<String> named = new ArrayList<>();
    for (FitStatistics.Outlier each : statistics.outliers().top()) {
      String where =
          labels.column(each.experiment(), each.quantity())
              + " at time "
              + Words.number(each.time(), 10);
      String values =
          Words.number(each.value()) + ", where the fit has " + Words.number(each.fitted(), 3);
      named.add(where + " (" + values + ")");
    }
    boolean pulls =
        statistics.outliers().top().stream()
            .anyMatch(each -> labels.model().quantities().likelihood(each.quantity()).isGaussian());
    return Finding.warning(
        Finding.Code.OUTLIER,
        statistics.outliers().top().stream()
            .map(each -> labels.column(each.experiment(), each.quantity()))
            .distinct()
            .toList(),
        "Outlier: "
            + Words.list(named, statistics.outliers().count())
            + (pulls
                ? ". One such value can pull the whole fit; student noise would give it"
                    + " little weight."
                : ". Its heavy-tailed noise gives it little weight.")
            + " Check it, and leave the cell blank if it is a mistake.");
  }

  private static List<String> names(Labels labels, Ranking<FitStatistics.Member> ranking) {
    return ranking.top().stream()
        .map(member -> labels.state(member.experiment(), member.state()))
        .toList();
  }

  private static String members(Labels labels, Ranking<FitStatistics.Member> ranking) {
    return Words.list(names(labels, ranking), ranking.count());
  }

  private static Optional<String> misfit(
      Noise noise, ResidualSums sums, Optional<Correlation> correlation) {
    double size = sums.rootMeanSquare();
    if (sums.count() == 0 || size <= NEGLIGIBLE * sums.signal()) {
      return Optional.empty();
    }
    String subject = "the residuals of " + Words.list(noise.names());
    boolean isTotal =
        correlation.filter(each -> each.memory().kind() == Memory.Kind.CUMULATIVE).isPresent();
    // The residuals of a running total add up, and their steps are its noise.
    double noiseSeen =
        isTotal && !noise.likelihood().isCount() ? Math.sqrt(2) * sums.roughness() : size;
    if (noise.isKnown() && noiseSeen > noise.sd() * (1.4 + 2 / Math.sqrt(sums.count()))) {
      return Optional.of(
          subject
              + " are "
              + Words.number(noiseSeen / noise.sd(), 2)
              + " times the noise that the model states");
    }
    // An estimated noise grows to cover any misfit, but it cannot make smooth residuals rough.
    double smoothness = 1 - Math.pow(sums.roughness() / size, 2);
    if (correlation.filter(each -> each.excuses(noise, sums)).isEmpty()
        && sums.steps() >= 10
        && sums.signal() > 0
        && smoothness > Math.max(0.6, Math.min(0.8, 3.2 / Math.sqrt(sums.steps())))) {
      return Optional.of(
          subject
              + " run in long waves, "
              + Words.number(size / sums.roughness(), 2)
              + " times as large as the noise");
    }
    return Optional.empty();
  }
}
