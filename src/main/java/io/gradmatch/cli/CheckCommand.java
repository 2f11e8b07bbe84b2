package io.gradmatch.cli;

import io.gradmatch.run.Check;
import io.gradmatch.run.DataSource;
import io.gradmatch.run.ModelFile;
import io.gradmatch.spark.Cluster;
import io.gradmatch.storage.Storage;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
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
      ModelFile file = model.read(storage);
      Optional<DataSource> source =
          file.data(Optional.of(data).filter(paths -> !paths.isEmpty()).map(DataSource::files));
      if (source.isEmpty()) {
        file.translation().warnings().forEach(console::warning);
      }
      console.print(
          Check.describe(
              file.model(), source, dataOptions.hints(), cluster, storage, console::warning));
    }
    return 0;
  }
}
