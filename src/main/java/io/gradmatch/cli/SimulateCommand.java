package io.gradmatch.cli;

import io.gradmatch.data.DataSummary;
import io.gradmatch.data.Hints;
import io.gradmatch.model.Model;
import io.gradmatch.ode.Simulation;
import io.gradmatch.ode.Times;
import io.gradmatch.run.DataSource;
import io.gradmatch.run.Format;
import io.gradmatch.run.ModelFile;
import io.gradmatch.run.PetabSimulation;
import io.gradmatch.run.SimulationJob;
import io.gradmatch.run.SimulationRun;
import io.gradmatch.spark.Cluster;
import io.gradmatch.storage.OutputFolder;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.BadInputException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    description =
        "Integrates a model, adds noise, and writes the data and the truth. --set gives the"
            + " parameters, and may give first states.")
final class SimulateCommand implements Callable<Integer> {

  private final Console console;
  private final Caller caller;

  @Mixin private Values.ModelOptions model = new Values.ModelOptions();

  @Option(
      names = "--times",
      paramLabel = "FROM:TO:COUNT",
      description = "Evenly spaced sampling times. A PEtab problem has its own.")
  private String times = "";

  @Option(
      names = "--out",
      required = true,
      paramLabel = "DIR",
      description = "The folder for the files.")
  private String out = "";

  @Option(
      names = "--noise-sd",
      paramLabel = "[COLUMN=]SD",
      description = "The default is what the model states, else 0.")
  private List<String> noise = new ArrayList<>();

  @Option(
      names = "--hide",
      paramLabel = "NAME",
      description = "Leaves these columns or families out of the data.")
  private List<String> hide = new ArrayList<>();

  @Option(
      names = "--hide-fraction",
      paramLabel = "SHARE",
      description = "Leaves out this share of the other columns, at random.")
  private double hideFraction;

  @Option(
      names = "--spin-up",
      paramLabel = "TIME",
      description = "Runs the system this long before its start.")
  private double spinUp;

  @Option(
      names = "--inputs",
      paramLabel = "FILE",
      description = "A data file with the model's inputs.")
  private List<String> inputs = new ArrayList<>();

  @Option(
      names = "--experiments",
      paramLabel = "N",
      description = "How many experiments, where --inputs names none.")
  private int experiments = 1;

  @Option(
      names = "--format",
      paramLabel = "csv|parquet",
      description = "Wide CSV, the default, or long Parquet.")
  private String format = "csv";

  @Option(
      names = "--seed",
      paramLabel = "N",
      description = "Seeds the start, the noise and what is hidden.")
  private long seed;

  @Option(names = "--overwrite", description = "Replaces files that the folder holds.")
  private boolean overwrite;

  @Mixin private Verbosity verbosity = new Verbosity();

  SimulateCommand(Console console, Caller caller) {
    this.caller = caller;
    this.console = console;
  }

  @Override
  public Integer call() {
    require(!out.isBlank(), "--out is empty. Give a folder, which need not exist yet.");
    Storage storage = Storage.fromSubmit();
    if (ModelFile.isPetab(storage.at(model.path))) {
      return simulateProblem(storage);
    }
    require(
        !times.isEmpty(), "--times is missing. Give the sampling times, as in --times 0:10:101.");
    Simulation.Recipe recipe =
        new Simulation.Recipe(
            Times.parse(times),
            Values.named("--noise-sd", noise),
            Values.items(hide),
            hideFraction,
            spinUp,
            seed);
    require(
        recipe.noise().values().stream().allMatch(sd -> sd >= 0 && sd < 1e100),
        "--noise-sd must be finite, and 0 or more.");
    require(
        hideFraction >= 0 && hideFraction < 1, "--hide-fraction must be at least 0 and below 1.");
    require(spinUp >= 0 && Double.isFinite(spinUp), "--spin-up must be finite, and 0 or more.");
    require(experiments >= 1, "--experiments must be 1 or more.");
    Format chosen = Values.choice("--format", format, Format.values());
    ModelFile file = model.read(caller, storage);
    file.warnings().forEach(console::warning);
    Model compiled = file.model();
    OutputFolder folder =
        SimulationRun.folder(
            storage.output("--out", out), inputs.stream().map(storage::at).toList());
    folder.requireWritable(SimulationRun.files(chosen), overwrite);
    try (Cluster cluster = Cluster.onDemand()) {
      Optional<DataSummary> summary =
          inputs.isEmpty()
              ? Optional.empty()
              : Optional.of(
                  DataSource.files(inputs)
                      .read(cluster, storage, compiled, Hints.NONE, console::warning)
                      .summary());
      SimulationJob job =
          new SimulationJob(
              compiled,
              summary.orElse(null),
              experiments,
              recipe,
              chosen,
              file.translation().reported());
      verbosity.report(console, job.write(folder, cluster));
    }
    return 0;
  }

  private int simulateProblem(Storage storage) {
    ModelFile.refuseEstimates(model.estimate);
    require(
        times.isEmpty()
            && noise.isEmpty()
            && hide.isEmpty()
            && inputs.isEmpty()
            && hideFraction == 0
            && spinUp == 0
            && experiments == 1
            && format.equals("csv"),
        "a PEtab problem is simulated at its own measurements, without noise. Give only --out,"
            + " --set and --overwrite.");
    OutputFolder folder = PetabSimulation.folder(storage.output("--out", out), overwrite);
    try (Cluster cluster = Cluster.onDemand()) {
      PetabSimulation simulation =
          new PetabSimulation(cluster, storage, model.path, model.settings());
      simulation.warnings().forEach(console::warning);
      verbosity.report(console, simulation.write(folder));
    }
    return 0;
  }

  private static void require(boolean holds, String otherwise) {
    if (!holds) {
      throw new BadInputException(otherwise);
    }
  }
}
