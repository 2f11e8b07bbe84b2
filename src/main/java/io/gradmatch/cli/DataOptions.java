package io.gradmatch.cli;

import io.gradmatch.FitOptions;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** What a user can say about data files. */
final class DataOptions {
  @Option(
      names = "--time-column",
      paramLabel = "NAME",
      description = "The column that holds the time.")
  private @Nullable String timeColumn;

  @Option(
      names = "--time-unit",
      paramLabel = "UNIT",
      description =
          "Of dates, clock times and durations: seconds, minutes, hours or days. The default is"
              + " days, and in a NONMEM table hours.")
  private @Nullable String timeUnit;

  @Option(
      names = "--date-order",
      paramLabel = "dmy|mdy",
      description = "How to read 03/04/2020, if no date shows it.")
  private @Nullable String dateOrder;

  @Option(
      names = "--decimal",
      paramLabel = "point|comma",
      description = "How to read 1,234, if no number shows it.")
  private @Nullable String decimal;

  @Option(names = "--sheet", paramLabel = "NAME", description = "The sheet of a workbook.")
  private @Nullable String sheet;

  @Option(
      names = "--column",
      paramLabel = "TITLE=NAME",
      description = "Reads the column of this title or number as NAME; TITLE=skip leaves it out.")
  private Map<String, String> columns = new LinkedHashMap<>();

  @Option(
      names = "--percent",
      paramLabel = "number|fraction",
      description = "Whether a cell such as 50%% is 50 or 0.5.")
  private @Nullable String percent;

  @Option(
      names = "--input-gaps",
      paramLabel = "bridge|zero",
      description = "Whether an input goes on through its blank cells, or is 0 there.")
  private @Nullable String gaps;

  void applyTo(FitOptions.Builder options) {
    columns.forEach(options::column);
    Optional.ofNullable(percent)
        .ifPresent(
            word -> options.percent(Values.choice("--percent", word, FitOptions.Percent.values())));
    Optional.ofNullable(gaps)
        .ifPresent(
            word ->
                options.inputGaps(
                    Values.choice("--input-gaps", word, FitOptions.InputGaps.values())));
    Optional.ofNullable(timeColumn).ifPresent(options::timeColumn);
    Optional.ofNullable(dateOrder)
        .ifPresent(
            word ->
                options.dateOrder(
                    Values.choice("--date-order", word, FitOptions.DateOrder.values())));
    Optional.ofNullable(decimal)
        .ifPresent(
            word -> options.decimal(Values.choice("--decimal", word, FitOptions.Decimal.values())));
    Optional.ofNullable(timeUnit)
        .ifPresent(
            word ->
                options.timeUnit(Values.choice("--time-unit", word, FitOptions.TimeUnit.values())));
    Optional.ofNullable(sheet).ifPresent(options::sheet);
  }
}
