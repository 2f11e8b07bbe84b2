package io.gradmatch.cli;

import io.gradmatch.FitOptions;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import picocli.CommandLine.Option;

/** What a user can say about the method of a fit. */
final class MethodOptions {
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
      names = "--refine",
      description = "Ends on the integrated model, or warns that it cannot.")
  private boolean refine;

  @Option(names = "--no-refine", description = "Stops after gradient matching.")
  private boolean noRefine;

  @Option(names = "--starts", paramLabel = "N", description = "Searches from exactly N starts.")
  private Optional<Integer> starts = Optional.empty();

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
      names = "--seed",
      paramLabel = "N",
      description = "Seeds random starts, forecasts and samples.")
  private long seed;

  FitOptions.Builder applyTo(FitOptions.Builder options) {
    options.seed(seed).method(Values.choice("--method", method, FitOptions.Method.values()));
    kernel.ifPresent(
        word -> options.kernel(Values.choice("--kernel", word, FitOptions.Kernel.values())));
    starts.ifPresent(options::starts);
    Values.named("--length-scale", lengths).forEach(options::lengthScale);
    Values.named("--variance", variances).forEach(options::variance);
    gamma.ifPresent(options::gamma);
    gridSteps.ifPresent(options::gridSteps);
    maxSweeps.ifPresent(options::maxSweeps);
    if (noRefine) {
      options.noRefine();
    }
    return refine ? options.refine() : options;
  }
}
