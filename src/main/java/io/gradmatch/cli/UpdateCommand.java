package io.gradmatch.cli;

import io.gradmatch.FitOptions;
import io.gradmatch.Observations;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(description = "Takes new rows into a stored fit.")
final class UpdateCommand implements Callable<Integer> {
  private final Console console;
  private final Caller caller;

  @Parameters(index = "0", paramLabel = "RESULT", description = "The folder of a fit.")
  private String result = "";

  @Parameters(
      index = "1..*",
      arity = "0..*",
      paramLabel = "DATA",
      description = "The new rows. Each replaces a stored one of its column and time.")
  private List<String> data = new ArrayList<>();

  @Mixin private ResultOptions output = new ResultOptions();

  UpdateCommand(Console console, Caller caller) {
    this.console = console;
    this.caller = caller;
  }

  @Override
  public Integer call() {
    Observations added = caller.required(data);
    return output.fit(
        console,
        caller,
        FitOptions.builder(),
        (gradmatch, all) -> gradmatch.update(result, added, all));
  }
}
