package io.gradmatch.run;

import io.gradmatch.data.Study;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.gp.Kernel;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.plan.Choices;
import io.gradmatch.inference.plan.Design;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.model.Model;
import io.gradmatch.result.Draws;
import io.gradmatch.result.Finding;
import io.gradmatch.result.Json;
import io.gradmatch.result.ParameterEstimate;
import io.gradmatch.result.ResultFiles;
import io.gradmatch.support.Heap;
import io.gradmatch.support.Version;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The entries of run.json. */
final class RunRecord {
  /**
   * Of more families or experiments than this, only the first have their hyperparameters listed.
   */
  private static final int MOST_LISTED = 1000;

  private RunRecord() {}

  /** The sd of each column or family that has data. */
  static Map<String, Double> noise(Model model, Study study, double[] variances) {
    BitSet groups = new BitSet();
    study
        .experiments()
        .forEach(
            experiment ->
                experiment.measured().stream()
                    .map(model.quantities()::noiseGroup)
                    .forEach(groups::set));
    Map<String, Double> noise = new LinkedHashMap<>();
    groups.stream()
        .forEach(
            group ->
                model
                    .quantities()
                    .noises()
                    .get(group)
                    .names()
                    .forEach(name -> noise.put(name, Math.sqrt(variances[group]))));
    return noise;
  }

  static Map<String, Object> of(
      FitRequest request,
      Solution solution,
      Study study,
      List<Finding> findings,
      Map<String, Double> noise,
      Gathering gathering,
      boolean refined,
      Optional<Draws> draws) {
    Problem problem = solution.blocks().problem();
    Map<String, Object> record =
        Json.object(
            "format", ResultFiles.FORMAT,
            "method", problem.choices().method().label(),
            "converged", solution.stop() == Solution.Stop.CONVERGED,
            "sound",
                findings.stream()
                    .noneMatch(finding -> finding.severity() == Finding.Severity.SERIOUS),
            "stop_reason", solution.stop().label(),
            "refined", refined,
            "sweeps", solution.objective().length,
            "objective", solution.objective(),
            "noise", noise,
            "warnings", findings.stream().map(Finding::text).toList(),
            "observations", study.observations(),
            "states", problem.model().states().size(),
            "experiments", problem.designs().size(),
            "blas", gathering.blas(),
            "settings", settings(request, problem),
            "hyperparameters", hyperparameters(problem, study),
            "versions",
                Json.object(
                    "gradmatch",
                    Version.text(),
                    "spark",
                    org.apache.spark.package$.MODULE$.SPARK_VERSION(),
                    "java",
                    System.getProperty("java.version")),
            "peak_heap_mb",
                Json.object(
                    "driver",
                    Heap.peak() >> 20,
                    "executor",
                    gathering.machines().values().stream()
                            .mapToLong(Gathering.Machine::peakHeap)
                            .max()
                            .orElseThrow()
                        >> 20));
    draws.ifPresent(each -> record.put("samples", samples(each)));
    return record;
  }

  private static Map<String, Object> settings(FitRequest request, Problem problem) {
    Choices choices = problem.choices();
    return Json.object(
        "kernel",
        problem.kernel().label(),
        "set",
        request.model().source().settings(),
        "seed",
        choices.seed(),
        "until",
        request.until(),
        "refine",
        request.refine(),
        "samples",
        request.samples(),
        "gamma",
        choices.gamma(),
        "max_sweeps",
        Optional.of(choices.maxSweeps()).filter(most -> most > 0),
        "blocks",
        problem.blocks(),
        "solver",
        problem.layout().iterative() ? "conjugate gradients" : "cholesky");
  }

  private static List<Object> hyperparameters(Problem problem, Study study) {
    List<Object> all = new ArrayList<>();
    for (Design design :
        problem.designs().subList(0, Math.min(MOST_LISTED, problem.designs().size()))) {
      Map<String, Object> families = new LinkedHashMap<>();
      for (int family = 0; family < Math.min(MOST_LISTED, design.priors().size()); family++) {
        Hyperparameters prior = design.priors().get(family);
        families.put(
            problem.model().states().all().get(family).name(),
            Json.object(
                "mean",
                prior.mean(),
                "variance",
                prior.variance(),
                "length_scale",
                prior.length(),
                "offset",
                prior.kernel() == Kernel.SIGMOID ? prior.offset() : Double.NaN));
      }
      all.add(
          Json.object(
              "experiment",
              design.label(),
              "time_zero",
              study.calendar().origin(all.size()),
              "grid_points",
              design.grid(Resolution.FINE).size(),
              "clock_knee",
              design.clock().knee(),
              "states",
              families));
    }
    return all;
  }

  private static Map<String, Object> samples(Draws draws) {
    Map<String, Object> parameters = new LinkedHashMap<>();
    for (Draws.Summary summary : draws.summaries()) {
      ParameterEstimate estimate = summary.estimate();
      parameters.put(
          estimate.name(),
          Json.object(
              "mean",
              estimate.mean(),
              "sd",
              estimate.sd(),
              "lower95",
              estimate.lower(),
              "upper95",
              estimate.upper(),
              "r_hat",
              summary.rHat(),
              "ess",
              summary.effectiveSize()));
    }
    return Json.object(
        "chains",
        draws.chains().size(),
        "draws",
        draws.chains().stream().mapToInt(chain -> chain.length).sum(),
        "parameters",
        parameters);
  }
}
