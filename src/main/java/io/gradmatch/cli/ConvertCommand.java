package io.gradmatch.cli;

import io.gradmatch.run.Conversion;
import io.gradmatch.run.ModelFile;
import io.gradmatch.storage.Storage;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(description = "Writes an SBML model or a PEtab problem as model text, with its data.")
final class ConvertCommand implements Callable<Integer> {
  private final Console console;

  @Parameters(
      index = "0",
      paramLabel = "SOURCE",
      description = "An SBML file, or the YAML file of a PEtab problem.")
  private String source = "";

  @Option(
      names = "--out",
      required = true,
      paramLabel = "DIR",
      description = "The folder for the files.")
  private String out = "";

  @Option(
      names = "--estimate",
      paramLabel = "NAME",
      description = "The values of an SBML model that are unknown parameters.")
  private List<String> estimate = new ArrayList<>();

  @Option(names = "--overwrite", description = "Replaces an earlier conversion.")
  private boolean overwrite;

  @Mixin private Verbosity verbosity = new Verbosity();

  ConvertCommand(Console console) {
    this.console = console;
  }

  @Override
  public Integer call() {
    Storage storage = Storage.fromSubmit();
    ModelFile file = ModelFile.read(storage, source, Values.items(estimate), Map.of());
    file.warnings().forEach(console::warning);
    String written =
        Conversion.write(file, storage.at(source), storage.output("--out", out), overwrite);
    verbosity.report(console, written);
    return 0;
  }
}
