package io.gradmatch.cli;

import io.gradmatch.FitOptions;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(description = "Forecasts from a stored fit, also under other inputs, doses or parameters.")
final class PredictCommand implements Callable<Integer> {
  private final Console console;
  private final Caller caller;

  @Parameters(index = "0", paramLabel = "RESULT", description = "The folder of a fit.")
  private String result = "";

  @Parameters(
      index = "1..*",
      arity = "0..*",
      paramLabel = "DATA",
      description = "Inputs and doses from the last data on, or new experiments.")
  private List<String> data = new ArrayList<>();

  @Option(
      names = "--set",
      paramLabel = "NAME=VALUE",
      description = "Changes a parameter, a constant or a state from the last data on.")
  private List<String> set = new ArrayList<>();

  @Mixin private ResultOptions output = new ResultOptions();

  PredictCommand(Console console, Caller caller) {
    this.console = console;
    this.caller = caller;
  }

  @Override
  public Integer call() {
    return output.fit(
        console,
        caller,
        FitOptions.builder(),
        (gradmatch, all) ->
            gradmatch.predict(result, caller.observations(data), Values.settings(set), all));
  }
}
