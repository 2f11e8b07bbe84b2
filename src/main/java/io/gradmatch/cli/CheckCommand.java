package io.gradmatch.cli;

import io.gradmatch.FitOptions;
import io.gradmatch.ProgressListener;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(description = "Says what it understood of a model and its data, without fitting.")
final class CheckCommand implements Callable<Integer> {
  private final Console console;
  private final Caller caller;

  @Mixin private Values.ModelOptions model = new Values.ModelOptions();

  @Parameters(
      index = "1..*",
      arity = "0..*",
      paramLabel = "DATA",
      description = "Data files, as for fit.")
  private List<String> data = new ArrayList<>();

  @Mixin private DataOptions dataOptions = new DataOptions();

  @SuppressWarnings("UnusedVariable") // Every command takes these options.
  @Mixin
  private Verbosity verbosity = new Verbosity();

  CheckCommand(Console console, Caller caller) {
    this.caller = caller;
    this.console = console;
  }

  @Override
  public Integer call() {
    FitOptions.Builder options =
        FitOptions.builder()
            .listener(
                new ProgressListener() {
                  @Override
                  public void onSweep(int sweep, int expected, double objective) {}

                  @Override
                  public void onNote(String text) {
                    console.warning(text);
                  }
                });
    dataOptions.applyTo(options);
    console.print(
        caller.using(
            gradmatch ->
                gradmatch.check(model.model(caller), caller.observations(data), options.build())));
    return 0;
  }
}
