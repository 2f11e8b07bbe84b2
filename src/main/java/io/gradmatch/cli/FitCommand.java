package io.gradmatch.cli;

import io.gradmatch.FitOptions;
import io.gradmatch.Observations;
import io.gradmatch.OdeModel;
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

  @Mixin private ResultOptions output = new ResultOptions();

  @Option(names = "--profile", description = "Gives profile-likelihood intervals.")
  private boolean profile;

  @Option(names = "--samples", paramLabel = "N", description = "Refines, and takes N MCMC draws.")
  private Optional<Integer> samples = Optional.empty();

  @Mixin private MethodOptions method = new MethodOptions();

  FitCommand(Console console, Caller caller) {
    this.console = console;
    this.caller = caller;
  }

  @Override
  public Integer call() {
    OdeModel ode = model.model(caller);
    Observations observations = caller.observations(data);
    FitOptions.Builder options = method.applyTo(FitOptions.builder());
    samples.ifPresent(options::samples);
    return output.fit(
        console,
        caller,
        profile ? options.profile() : options,
        (gradmatch, all) ->
            observations == null
                ? gradmatch.fitProblem(ode, all)
                : gradmatch.fit(ode, observations, all));
  }
}
