package io.gradmatch.report;

import io.gradmatch.result.Draws;
import io.gradmatch.result.Fit;
import io.gradmatch.result.ParameterEstimate;
import io.gradmatch.support.Samples;
import io.gradmatch.support.TextTable;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The table that a fit prints. */
public final class Summary {
  private static final int MAX_ROWS = 40;

  private Summary() {}

  public static String of(Fit fit) {
    List<ParameterEstimate> parameters = fit.estimate().parameters();
    StringBuilder text = new StringBuilder(verdict(fit)).append("\n\n");
    if (!parameters.isEmpty()) {
      text.append(
          TextTable.of(
              List.of("parameter", "mean", "sd", "lower95", "upper95"),
              parameters.stream().limit(MAX_ROWS).map(Summary::cells).toList()));
      text.append(
          parameters.size() > MAX_ROWS
              ? "... and " + Words.count(parameters.size() - MAX_ROWS, "more parameter") + "\n\n"
              : "\n");
    }
    if (!fit.derived().isEmpty()) {
      text.append(
              TextTable.of(
                  List.of("derived", "mean", "sd", "lower95", "upper95"),
                  fit.derived().stream().limit(MAX_ROWS).map(Summary::cells).toList()))
          .append('\n');
    }
    if (fit.draws().isPresent()) {
      List<List<String>> rows = new ArrayList<>();
      for (Draws.Summary each : fit.draws().get().summaries().stream().limit(MAX_ROWS).toList()) {
        List<String> row = new ArrayList<>(cells(each.estimate()));
        row.add(String.format(Locale.ROOT, "%.3f", each.rHat()));
        row.add(Long.toString(Math.round(each.effectiveSize())));
        rows.add(row);
      }
      List<String> titles =
          List.of("from the samples", "mean", "sd", "lower95", "upper95", "R-hat", "ESS");
      text.append(TextTable.of(titles, rows)).append('\n');
    }
    if (!fit.noise().isEmpty()) {
      text.append("noise sd: ")
          .append(
              Words.list(
                  fit.noise().entrySet().stream()
                      .map(entry -> entry.getKey() + " " + Words.number(entry.getValue(), 3))
                      .toList()))
          .append('\n');
    }
    if (fit.record().get("reading") instanceof Map<?, ?> reading) {
      reading.forEach((topic, note) -> text.append(topic).append(": ").append(note).append('\n'));
    }
    return text.append("BLAS: ").append(fit.record().get("blas")).append('\n').toString();
  }

  /** One sentence on what was done, and how it went. */
  public static String verdict(Fit fit) {
    int experiments = fit.labels().experiments().size();
    String method =
        fit.objective().length == 0 || "integrated".equals(fit.record().get("method"))
            ? "on the integrated model"
            : "after "
                + Words.count(fit.objective().length, "sweep")
                + " of the "
                + fit.record().get("method")
                + " method"
                + (Boolean.TRUE.equals(fit.record().get("refined")) ? ", then refined" : "");
    return (fit.converged() ? "Converged " : "Not converged ")
        + method
        + ": "
        + Words.count(fit.labels().model().states().size(), "state")
        + ", "
        + (fit.labels().hasExperiments() ? Words.count(experiments, "experiment") + ", " : "")
        + Words.count(fit.estimate().statistics().observations(), "observation")
        + "."
        + (fit.converged() && !fit.isSound() ? " " + fault(fit) + "." : "");
  }

  /** Enough digits to tell the ends of the interval apart. */
  public static List<String> cells(ParameterEstimate each) {
    int digits =
        each.sd() == 0
            ? 6
            : (int) Samples.clamp(3 + Math.log10(Math.abs(each.mean()) / each.sd()), 4, 10);
    return List.of(
        each.name(),
        Words.number(each.mean(), digits),
        each.sd() == 0 ? "fixed" : Words.number(each.sd(), 2),
        Words.number(each.lower(), digits),
        Words.number(each.upper(), digits));
  }

  /** What the gravest finding of a fit that is not sound comes to. */
  static String fault(Fit fit) {
    return switch (fit.findings().get(0).code()) {
      case SEARCH_FAILED -> "The search may have failed";
      case NOISE_IMPLAUSIBLE -> "The fit explains almost nothing";
      case OUTLIER_DECIDES -> "An outlier decides the result";
      default -> "The model does not fit the data";
    };
  }
}
