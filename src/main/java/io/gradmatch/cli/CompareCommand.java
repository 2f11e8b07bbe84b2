package io.gradmatch.cli;

import io.gradmatch.result.Csv;
import io.gradmatch.support.TextTable;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.function.DoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(description = "Ranks fits to the same data by AIC and BIC.")
final class CompareCommand implements Callable<Integer> {
  private final Console console;
  private final Caller caller;

  @Parameters(arity = "1..*", paramLabel = "RESULT", description = "The folders of the fits.")
  private List<String> results = new ArrayList<>();

  @Option(names = "--csv", description = "Prints the table as CSV, with all digits.")
  private boolean csv;

  CompareCommand(Console console, Caller caller) {
    this.console = console;
    this.caller = caller;
  }

  @Override
  public Integer call() {
    List<String> titles =
        List.of("result", "log_likelihood", "estimated", "aic", "delta_aic", "bic", "delta_bic");
    DoubleFunction<String> number =
        value -> csv ? Csv.format(value) : String.format(Locale.ROOT, "%.2f", value);
    List<List<String>> rows =
        caller.using(gradmatch -> gradmatch.compare(results.toArray(String[]::new))).stream()
            .map(
                each ->
                    List.of(
                        csv ? Csv.escape(each.result()) : Words.printable(each.result()),
                        number.apply(each.logLikelihood()),
                        Long.toString(each.estimated()),
                        number.apply(each.aic()),
                        number.apply(each.deltaAic()),
                        number.apply(each.bic()),
                        number.apply(each.deltaBic())))
            .toList();
    console.print(
        csv
            ? Stream.concat(Stream.of(titles), rows.stream())
                .map(row -> String.join(",", row) + "\n")
                .collect(Collectors.joining())
            : TextTable.of(titles, rows));
    return 0;
  }
}
