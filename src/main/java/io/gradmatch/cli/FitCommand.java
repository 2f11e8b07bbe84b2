package io.gradmatch.cli;

import io.gradmatch.FitOptions;
import io.gradmatch.FitResult;
import io.gradmatch.Observations;
import io.gradmatch.OdeModel;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(description = "Infers the parameters and every state, and writes a result folder.")
final class FitCommand implements Callable<Integer> {
  private final Console console;
  private final Caller caller;

  @Mixin private Values.ModelOptions model = new Values.ModelOptions();

  @Parameters(
      index = "1..*",
      arity = "0..*",
      paramLabel = "DATA",
      description =
          "CSV, TSV, Parquet or .xlsx files, folders or globs. A PEtab problem names its own.")
  private List<String> data = new ArrayList<>();

  @Option(names = "--out", required = true, paramLabel = "DIR", description = "The result folder.")
  private String out = "";

  @Option(
      names = "--method",
      paramLabel = "structured|mean-field",
      description = "The default is structured.")
  private String method = "structured";

  @Option(
      names = "--kernel",
      paramLabel = "KERNEL",
      description = "matern52, matern72, rbf or sigmoid.")
  private Optional<String> kernel = Optional.empty();

  @Option(
      names = "--until",
      paramLabel = "TIME",
      description = "Forecasts the states up to this time.")
  private Optional<Double> until = Optional.empty();

  @Option(
      names = "--refine",
      description = "Ends on the integrated model, or warns that it cannot.")
  private boolean refine;

  @Option(names = "--no-refine", description = "Stops after gradient matching.")
  private boolean noRefine;

  @Option(names = "--starts", paramLabel = "N", description = "Searches from exactly N starts.")
  private Optional<Integer> starts = Optional.empty();

  @Option(names = "--profile", description = "Gives profile-likelihood intervals.")
  private boolean profile;

  @Option(names = "--samples", paramLabel = "N", description = "Refines, and takes N MCMC draws.")
  private Optional<Integer> samples = Optional.empty();

  @Option(
      names = "--length-scale",
      paramLabel = "[STATE=]L",
      description = "Fixes the kernel's length scale.")
  private List<String> lengths = new ArrayList<>();

  @Option(
      names = "--variance",
      paramLabel = "[STATE=]V",
      description = "Fixes the kernel's variance.")
  private List<String> variances = new ArrayList<>();

  @Option(
      names = "--gamma",
      paramLabel = "G",
      description = "Fixes the tolerated variance of the ODE's defect.")
  private Optional<Double> gamma = Optional.empty();

  @Option(
      names = "--grid-steps",
      paramLabel = "N",
      description = "Fixes the grid: N steps between two sampling times.")
  private Optional<Integer> gridSteps = Optional.empty();

  @Option(
      names = "--max-sweeps",
      paramLabel = "N",
      description = "Stops a fit that has not converged by then.")
  private Optional<Integer> maxSweeps = Optional.empty();

  @Option(
      names = "--partitions",
      paramLabel = "N",
      description = "The number of Spark partitions. It changes no result.")
  private Optional<Integer> partitions = Optional.empty();

  @Option(
      names = "--format",
      paramLabel = "csv|parquet",
      description = "The form of the states. The default is csv.")
  private String format = "csv";

  @Option(names = "--overwrite", description = "Replaces a result that the folder holds.")
  private boolean overwrite;

  @Option(names = "--resume", description = "Goes on from the folder's last checkpoint.")
  private boolean resume;

  @Option(
      names = "--checkpoint-every",
      paramLabel = "N",
      description = "Sweeps between checkpoints: 4 by default, 0 for none.")
  private Optional<Integer> checkpointEvery = Optional.empty();

  @Option(
      names = "--seed",
      paramLabel = "N",
      description = "Seeds random starts, forecasts and samples.")
  private long seed;

  @Mixin private DataOptions dataOptions = new DataOptions();
  @Mixin private Verbosity verbosity = new Verbosity();

  FitCommand(Console console, Caller caller) {
    this.caller = caller;
    this.console = console;
  }

  @Override
  public Integer call() {
    OdeModel ode = model.model(caller);
    Observations observations = caller.observations(data);
    FitOptions.Builder options = options();
    FitResult result;
    try (Progress progress = new Progress(console)) {
      FitOptions all = (verbosity.quiet ? options : options.listener(progress)).build();
      result =
          caller.using(
              gradmatch ->
                  observations == null
                      ? gradmatch.fitProblem(ode, all)
                      : gradmatch.fit(ode, observations, all));
    }
    console.print(result.summary() + "Result: " + Words.printable(out) + "\n");
    result.warnings().forEach(console::warning);
    return result.isSound() ? 0 : Main.POOR;
  }

  private FitOptions.Builder options() {
    FitOptions.Builder options =
        FitOptions.builder()
            .output(out)
            .seed(seed)
            .method(Values.choice("--method", method, FitOptions.Method.values()))
            .format(Values.choice("--format", format, FitOptions.Format.values()));
    kernel.ifPresent(
        word -> options.kernel(Values.choice("--kernel", word, FitOptions.Kernel.values())));
    until.ifPresent(options::until);
    samples.ifPresent(options::samples);
    starts.ifPresent(options::starts);
    if (noRefine) {
      options.noRefine();
    }
    if (profile) {
      options.profile();
    }
    Values.named("--length-scale", lengths).forEach(options::lengthScale);
    Values.named("--variance", variances).forEach(options::variance);
    gamma.ifPresent(options::gamma);
    gridSteps.ifPresent(options::gridSteps);
    maxSweeps.ifPresent(options::maxSweeps);
    partitions.ifPresent(options::partitions);
    checkpointEvery.ifPresent(options::checkpointEvery);
    dataOptions.applyTo(options);
    if (refine) {
      options.refine();
    }
    if (overwrite) {
      options.overwrite();
    }
    return resume ? options.resume() : options;
  }
}
