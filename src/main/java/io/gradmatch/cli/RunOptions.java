package io.gradmatch.cli;

import io.gradmatch.FitOptions;
import io.gradmatch.Gradmatch;
import io.gradmatch.support.Words;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** What every command takes that fits. */
final class RunOptions {
  @Option(names = "--out", required = true, paramLabel = "DIR", description = "The result folder.")
  private String out = "";

  @Option(
      names = "--partitions",
      paramLabel = "N",
      description = "The number of Spark partitions. It changes no result.")
  private Optional<Integer> partitions = Optional.empty();

  @Option(names = "--overwrite", description = "Replaces a result that the folder holds.")
  private boolean overwrite;

  @Mixin private DataOptions dataOptions = new DataOptions();

  @Mixin private Verbosity verbosity = new Verbosity();

  /** Does some work with these options added to others, and shows its progress. */
  <T> T run(
      Console console,
      Caller caller,
      FitOptions.Builder options,
      BiFunction<Gradmatch, FitOptions, T> work) {
    options.output(out);
    partitions.ifPresent(options::partitions);
    dataOptions.applyTo(options);
    if (overwrite) {
      options.overwrite();
    }
    try (Progress progress = new Progress(console)) {
      FitOptions all = (verbosity.quiet ? options : options.listener(progress)).build();
      return caller.using(gradmatch -> work.apply(gradmatch, all));
    }
  }

  /** Prints a result, and returns the exit status. */
  int finish(Console console, String summary, List<String> warnings, boolean isSound) {
    console.print(summary + "Result: " + Words.printable(out) + "\n");
    warnings.forEach(console::warning);
    return isSound ? 0 : Main.POOR;
  }
}
