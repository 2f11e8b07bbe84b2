package io.gradmatch.cli;

import io.gradmatch.run.Check;
import io.gradmatch.spark.Cluster;
import io.gradmatch.storage.Storage;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(description = "Says what it understood of a model and its data, without fitting.")
final class CheckCommand implements Callable<Integer> {
  private final Console console;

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

  CheckCommand(Console console) {
    this.console = console;
  }

  @Override
  public Integer call() {
    Storage storage = Storage.fromSubmit();
    try (Cluster cluster = Cluster.onDemand()) {
      console.print(
          Check.describe(
              model.compile(storage),
              data,
              dataOptions.hints(),
              cluster,
              storage,
              console::warning));
    }
    return 0;
  }
}
