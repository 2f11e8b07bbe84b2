package io.gradmatch.cli;

import io.gradmatch.FitOptions;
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
          "Of dates, clock times and durations: seconds, minutes, hours or days (the default).")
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

  void applyTo(FitOptions.Builder options) {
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
