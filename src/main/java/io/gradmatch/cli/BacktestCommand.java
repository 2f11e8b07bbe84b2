package io.gradmatch.cli;

import io.gradmatch.BacktestResult;
import io.gradmatch.FitOptions;
import io.gradmatch.Observations;
import io.gradmatch.OdeModel;
import io.gradmatch.data.Moment;
import io.gradmatch.run.BacktestFiles;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.TextTable;
import io.gradmatch.support.Words;
import java.time.LocalDate;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.IntToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(description = "Scores forecasts from several origins beside persistence.")
final class BacktestCommand implements Callable<Integer> {
  private final Console console;
  private final Caller caller;

  @Mixin private Values.ModelOptions model = new Values.ModelOptions();

  @Parameters(index = "1..*", arity = "0..*", paramLabel = "DATA", description = "As for fit.")
  private List<String> data = new ArrayList<>();

  @Option(
      names = "--origins",
      required = true,
      paramLabel = "FROM:TO:COUNT",
      description = "Evenly spaced times or dates to forecast from.")
  private String origins = "";

  @Option(
      names = "--horizon",
      required = true,
      paramLabel = "H",
      description = "How far to forecast, in the data's unit of time.")
  private double horizon;

  @Mixin private RunOptions run = new RunOptions();

  @Mixin private MethodOptions method = new MethodOptions();

  BacktestCommand(Console console, Caller caller) {
    this.console = console;
    this.caller = caller;
  }

  @Override
  public Integer call() {
    OdeModel ode = model.model(caller);
    Observations observations = caller.required(data);
    List<String> times = origins();
    BacktestResult result =
        run.run(
            console,
            caller,
            method.applyTo(FitOptions.builder()),
            (gradmatch, all) -> gradmatch.backtest(ode, observations, times, horizon, all));
    List<List<String>> rows =
        result.scores().stream()
            .map(
                each ->
                    DoubleStream.of(
                            each.lead(),
                            (double) each.count(),
                            each.rmse(),
                            each.crps(),
                            each.coverage(),
                            each.persistenceRmse())
                        .mapToObj(value -> Words.number(value, value == Math.rint(value) ? 10 : 4))
                        .toList())
            .toList();
    return run.finish(
        console, TextTable.of(BacktestFiles.TITLES, rows), result.warnings(), result.isSound());
  }

  /** Dates keep to the calendar's months if those divide evenly, and else to whole days. */
  private List<String> origins() {
    String[] parts = origins.split(":", -1);
    if (parts.length != 3 || !parts[2].matches("[1-9]\\d{0,3}")) {
      throw new BadInputException(
          "--origins "
              + Words.quote(origins)
              + ": write FROM:TO:COUNT, as in 20:30:6 or 2020-03-01:2020-06-01:4.");
    }
    Moment from = Moment.parse("--origins", parts[0]);
    Moment to = Moment.parse("--origins", parts[1]);
    if (from.isDate() != to.isDate() || to.value() < from.value()) {
      throw new BadInputException(
          "--origins "
              + Words.quote(origins)
              + ": give two numbers or two dates, the earlier first.");
    }
    int count = Integer.parseInt(parts[2]);
    int steps = Math.max(1, count - 1);
    IntToDoubleFunction even = i -> from.value() + i * (to.value() - from.value()) / steps;
    if (!from.isDate()) {
      return IntStream.range(0, count)
          .mapToObj(i -> Words.number(even.applyAsDouble(i), 13))
          .toList();
    }
    LocalDate first = LocalDate.ofEpochDay((long) from.value());
    LocalDate last = LocalDate.ofEpochDay((long) to.value());
    long months = ChronoUnit.MONTHS.between(first, last);
    boolean isMonthly = first.plusMonths(months).equals(last) && months % steps == 0;
    return IntStream.range(0, count)
        .mapToObj(
            i ->
                isMonthly
                    ? first.plusMonths(i * months / steps)
                    : LocalDate.ofEpochDay(Math.round(even.applyAsDouble(i))))
        .map(LocalDate::toString)
        .toList();
  }
}
