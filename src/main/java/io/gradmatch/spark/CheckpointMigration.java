package io.gradmatch.spark;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.gradmatch.data.Experiment;
import io.gradmatch.data.Input;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.gp.Kernel;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.GridBuilder;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.ProblemSize;
import io.gradmatch.inference.plan.Stage;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Turns a manifest of the formats 1 to 4 into one of today. Nothing else knows of those. */
final class CheckpointMigration {
  private CheckpointMigration() {}

  /**
   * They store no grid, so it is found again by the rule that each was written with.
   *
   * @param planned the problem as it is planned today
   */
  static void apply(
      ObjectNode manifest,
      Supplier<Problem> planned,
      List<Experiment> experiments,
      ObjectMapper mapper) {
    int format = manifest.path("format").asInt();
    if (format >= 5) {
      return;
    }
    Problem problem = planned.get();
    manifest.set(
        "grids",
        mapper.valueToTree(
            IntStream.range(0, experiments.size())
                .mapToObj(
                    i ->
                        grid(format, problem, experiments.get(i), problem.discretizations().get(i)))
                .toList()));
    manifest.put(
        "blocks",
        manifest.path("files").findValues("end").stream()
            .mapToInt(JsonNode::asInt)
            .max()
            .orElse(0));
    if (manifest.path("loop") instanceof ObjectNode loop && loop.has("repairs")) {
      loop.set("restartPasses", loop.remove("repairs"));
      loop.set("nearlyConverged", loop.remove("nearlyStill"));
      loop.remove("settled");
    }
  }

  /**
   * Before format 3 a large system always had two steps between its knots, and before 2 no
   * thinning.
   */
  private static Checkpoints.Grids grid(
      int format, Problem problem, Experiment experiment, Discretization today) {
    if (format >= 3
        || ProblemSize.isSmall(problem.model())
        || problem.plan().has(Stage.MEAN_FIELD)
        || problem.options().steps() > 0) {
      return Checkpoints.Grids.of(today);
    }
    double[] times = experiment.span(problem.model());
    double length =
        problem.kernel() == Kernel.SIGMOID
            ? today.timeWarp().warp(times[times.length - 1]) / 4
            : today.priors().stream().mapToDouble(Hyperparameters::length).min().orElseThrow();
    boolean thinned =
        format == 2
            && !problem.model().hasProcessNoise()
            && experiment.inputs().stream().noneMatch(Input::isHeld);
    GridBuilder builder = new GridBuilder(experiment, times, today.timeWarp(), length, thinned);
    double[] plain = builder.grid(2).times();
    return experiment.inputs().stream().anyMatch(input -> input.hasPulse(plain))
        ? new Checkpoints.Grids(builder.grid(6).times(), builder.grid(6).times())
        : new Checkpoints.Grids(builder.grid(1).times(), plain);
  }
}
