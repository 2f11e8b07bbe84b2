package io.gradmatch.cli;

import io.gradmatch.bench.Benchmark;
import io.gradmatch.bench.Suite;
import io.gradmatch.spark.Cluster;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.OutputFolder;
import io.gradmatch.storage.Storage;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(description = "Runs a suite of experiments, and compares each with its expected figures.")
final class BenchmarkCommand implements Callable<Integer> {
  private final Console console;

  @Parameters(
      index = "0",
      paramLabel = "SUITE",
      description =
          "quick, paper, scale, speed, textbook, features, or the path of a suite's file.")
  private String suite = "";

  @Option(
      names = "--out",
      required = true,
      paramLabel = "DIR",
      description = "The folder for the table and the report.")
  private String out = "";

  @Option(
      names = "--history",
      paramLabel = "DIR",
      description = "Adds the run to a history, and compares it with earlier ones.")
  private Optional<String> history = Optional.empty();

  @Option(
      names = "--only",
      paramLabel = "TEXT",
      description = "Runs only the experiments whose names match; * stands for anything.")
  private List<String> only = new ArrayList<>();

  @Option(names = "--overwrite", description = "Replaces a result that the folder holds.")
  private boolean overwrite;

  @Mixin private Verbosity verbosity = new Verbosity();

  BenchmarkCommand(Console console) {
    this.console = console;
  }

  @Override
  public Integer call() {
    Storage storage = Storage.fromSubmit();
    Suite chosen = Suite.load(suite, storage).only(Values.items(only));
    OutputFolder folder = Benchmark.folder(storage.output("--out", out));
    Optional<Location> earlier = history.map(path -> storage.output("--history", path));
    folder.requireWritable(Benchmark.FILES, overwrite);
    try (Cluster cluster = Cluster.onDemand()) {
      Benchmark.Outcome outcome =
          new Benchmark(
                  chosen, cluster, storage, verbosity.quiet ? text -> {} : console.err()::println)
              .run(folder, earlier);
      console.print(outcome.table());
      outcome.problems().forEach(console::warning);
      return outcome.problems().isEmpty() ? 0 : Main.POOR;
    }
  }
}
