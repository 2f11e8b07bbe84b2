package io.gradmatch.run;

import io.gradmatch.data.ValidatedData;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.gp.Kernel;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Plan;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.inference.posterior.Outlook;
import io.gradmatch.inference.posterior.Posterior;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.optim.IterationSummary;
import io.gradmatch.optim.Termination;
import io.gradmatch.result.Draws;
import io.gradmatch.result.Finding;
import io.gradmatch.result.Json;
import io.gradmatch.result.ParameterEstimate;
import io.gradmatch.result.ResultFiles;
import io.gradmatch.storage.Checksums;
import io.gradmatch.support.Heap;
import io.gradmatch.support.Version;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * The entries of run.json.
 *
 * @param unknowns those over which the likelihood is maximised, beside the noise
 */
record RunRecord(Conclusion fit, Plan plan, Posterior posterior, long unknowns) {
  /**
   * Of more families or experiments than this, only the first have their hyperparameters listed.
   */
  private static final int MAX_LISTED = 1000;

  /**
   * The sd of each column or family that has data and one sd, and of what drives states and curves.
   */
  static Map<String, Double> noise(Model model, ValidatedData validated, double[] variances) {
    BitSet groups = new BitSet();
    validated
        .experiments()
        .forEach(
            experiment ->
                experiment.measured().stream()
                    .map(model.quantities()::noiseGroup)
                    .forEach(groups::set));
    Map<String, Double> noise = new LinkedHashMap<>();
    List<Noise> noises = model.quantities().noises();
    IntStream.range(0, noises.size())
        .filter(group -> noises.get(group).kind() != Noise.Kind.MEASUREMENT)
        .forEach(groups::set);
    for (int group : groups.stream().filter(each -> !noises.get(each).isRelative()).toArray()) {
      List<String> names = model.quantities().noises().get(group).names();
      names.forEach(name -> noise.put(name, Math.sqrt(variances[group])));
    }
    return noise;
  }

  Map<String, Object> entries(
      List<Finding> findings, Map<String, Double> noise, double[] starts, Optional<Draws> draws) {
    Problem problem = fit.problem();
    Solution.Summary sweeps = fit.sweeps();
    ValidatedData validated = fit.validated();
    BlockSummaries summaries = fit.summaries();
    boolean integrated = plan.has(Stage.SEARCH) || plan.has(Stage.SEARCH_WITHIN_BOUNDS);
    Termination termination =
        !integrated
            ? sweeps.termination()
            : posterior.converged() ? Termination.CONVERGED : Termination.SLOW_PROGRESS;
    double logLikelihood = posterior.logLikelihood().orElse(Double.NaN);
    long estimated =
        unknowns
            + problem.model().quantities().noises().stream()
                .filter(
                    each -> !each.isKnown() && each.names().stream().anyMatch(noise::containsKey))
                .count();
    Map<String, Object> record =
        Json.object("format", ResultFiles.FORMAT)
            .and("method", plan.hasSweeps() ? problem.options().method().label() : "integrated")
            .and("route", reasons(plan.stages()))
            .and("left_out", reasons(plan.leftOut()))
            .and("converged", termination == Termination.CONVERGED)
            .and(
                "sound",
                findings.stream()
                    .noneMatch(finding -> finding.severity() == Finding.Severity.SERIOUS))
            .and("stop_reason", stopReason(termination))
            .and("refined", integrated || plan.has(Stage.SMOOTHER))
            .and("log_likelihood", logLikelihood)
            .and("estimated", estimated)
            .and("aic", 2 * estimated - 2 * logLikelihood)
            .and("bic", Math.log((double) validated.observations()) * estimated - 2 * logLikelihood)
            .and("starts", starts)
            .and("sweeps", sweeps.objective().length)
            .and("objective", sweeps.objective())
            .and("iterations", sweeps.sweeps().stream().map(RunRecord::iteration).toList())
            .and("noise", noise)
            .and("warnings", findings.stream().map(Finding::text).toList())
            .and("findings", findings.stream().map(RunRecord::finding).toList())
            .and("reading", validated.reading().byTopic())
            .and("observations", validated.observations())
            .and("states", problem.model().states().size())
            .and("experiments", problem.discretizations().size())
            .and("blas", summaries.blas())
            .and("vector_bits", summaries.vectorBits())
            .and("settings", settings(fit.context().request(), fit.context().outlook(), problem))
            .and("hyperparameters", hyperparameters(problem, validated))
            .and(
                "versions",
                Json.object("gradmatch", Version.text())
                    .and("spark", org.apache.spark.package$.MODULE$.SPARK_VERSION())
                    .and("java", System.getProperty("java.version")))
            .and(
                "peak_heap_mb",
                Json.object("driver", Heap.peak() >> 20)
                    .and(
                        "executor",
                        summaries.machines().values().stream()
                                .mapToLong(BlockSummaries.Machine::peakHeap)
                                .max()
                                .orElseThrow()
                            >> 20));
    draws.ifPresent(each -> record.put("samples", samples(each)));
    return record;
  }

  private static List<?> reasons(Map<Stage, String> stages) {
    return stages.entrySet().stream()
        .map(stage -> Json.object("stage", stage.getKey().label()).and("reason", stage.getValue()))
        .toList();
  }

  static Map<String, Object> inputs(Model model, Map<String, String> checksums) {
    return Json.object(
            "model",
            Json.object("path", model.source().file())
                .and("sha256", Checksums.of(model.source().text())))
        .and(
            "tables",
            model.source().tables().values().stream()
                .map(table -> Json.object("path", table.file()).and("sha256", table.checksum()))
                .toList())
        .and(
            "data",
            checksums.entrySet().stream()
                .map(file -> Json.object("path", file.getKey()).and("sha256", file.getValue()))
                .toList());
  }

  private static Map<String, Object> finding(Finding finding) {
    return Json.object("code", finding.code().name().toLowerCase(Locale.ROOT))
        .and("names", finding.names())
        .and("text", finding.text());
  }

  private static String stopReason(Termination termination) {
    return switch (termination) {
      case CONVERGED -> "converged";
      case SLOW_PROGRESS, NO_DESCENT -> "stalled";
      case MAX_ITERATIONS -> "max_sweeps";
    };
  }

  private static Map<String, Object> iteration(Solution.SweepSummary sweep) {
    IterationSummary iteration = sweep.iteration();
    return Json.object("sweep", sweep.number())
        .and("rho", sweep.rho())
        .and("objective_before", iteration.costBefore())
        .and("objective", iteration.cost())
        .and("step_length", iteration.stepLength())
        .and("predicted_decrease", iteration.predictedDecrease())
        .and("damping", iteration.damping());
  }

  private static Map<String, Object> settings(
      FitRequest request, Outlook outlook, Problem problem) {
    InferenceOptions options = problem.options();
    return Json.object(
            "kernel",
            Optional.of(problem)
                .filter(any -> problem.plan().hasSweeps())
                .map(any -> problem.kernel().label()))
        .and("set", request.model().source().settings())
        .and("seed", options.seed())
        .and("until", outlook.end())
        .and("changes", outlook.changes())
        .and("refine", request.asked().mode() == Plan.Mode.ASKED)
        .and("samples", request.asked().samples())
        .and("gamma", options.gamma())
        .and("max_sweeps", Optional.of(options.maxSweeps()).filter(most -> most > 0))
        .and("blocks", problem.blocks())
        .and(
            "solver",
            !problem.plan().hasSweeps()
                ? "none"
                : problem.layout().iterative() ? "conjugate gradients" : "cholesky");
  }

  private static List<Object> hyperparameters(Problem problem, ValidatedData validated) {
    List<Object> all = new ArrayList<>();
    for (Discretization discretization :
        problem
            .discretizations()
            .subList(0, Math.min(MAX_LISTED, problem.discretizations().size()))) {
      Map<String, Object> families = new LinkedHashMap<>();
      for (int family = 0;
          problem.plan().hasSweeps()
              && family < Math.min(MAX_LISTED, discretization.priors().size());
          family++) {
        Hyperparameters prior = discretization.priors().get(family);
        families.put(
            problem.model().states().all().get(family).name(),
            Json.object("mean", prior.mean())
                .and("variance", prior.variance())
                .and("length_scale", prior.length())
                .and("offset", prior.kernel() == Kernel.SIGMOID ? prior.offset() : Double.NaN));
      }
      all.add(
          Json.object("experiment", discretization.label())
              .and("time_zero", validated.calendar().origin(all.size()))
              .and("grid_points", discretization.grid(Resolution.FINE).size())
              .and("clock_knee", discretization.timeWarp().knee())
              .and("states", families));
    }
    return all;
  }

  private static Map<String, Object> samples(Draws draws) {
    Map<String, Object> parameters = new LinkedHashMap<>();
    for (Draws.Summary summary : draws.summaries()) {
      ParameterEstimate estimate = summary.estimate();
      parameters.put(
          estimate.name(),
          Json.object("mean", estimate.mean())
              .and("sd", estimate.sd())
              .and("lower95", estimate.lower())
              .and("upper95", estimate.upper())
              .and("r_hat", summary.rHat())
              .and("ess", summary.effectiveSize()));
    }
    return Json.object("chains", draws.chains().size())
        .and("draws", draws.chains().stream().mapToInt(chain -> chain.length).sum())
        .and("parameters", parameters);
  }
}
