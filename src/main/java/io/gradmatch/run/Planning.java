package io.gradmatch.run;

import io.gradmatch.data.Column;
import io.gradmatch.data.ValidatedData;
import io.gradmatch.inference.integrated.ShootingSetup;
import io.gradmatch.inference.meanfield.Eligibility;
import io.gradmatch.inference.plan.Layout;
import io.gradmatch.inference.plan.Method;
import io.gradmatch.inference.plan.Plan;
import io.gradmatch.inference.plan.Planner;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.posterior.Outlook;
import io.gradmatch.model.Model;
import io.gradmatch.spark.Checkpoints;
import io.gradmatch.spark.Cluster;
import io.gradmatch.spark.Data;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;

/** Gives a fit its plan, with what only the cluster, the whole data or a checkpoint can tell. */
final class Planning {
  private Planning() {}

  static Problem of(
      FitRequest request,
      Outlook outlook,
      Cluster cluster,
      ValidatedData validated,
      Data data,
      Optional<Checkpoints> resumed) {
    Model model = request.model();
    if (request.options().method() == Method.MEAN_FIELD) {
      BitSet measured = new BitSet();
      validated.experiments().forEach(experiment -> measured.or(experiment.measured()));
      Eligibility.require(model, measured);
    }
    BiFunction<Plan.Request, Integer, Problem> plan =
        (asked, regions) ->
            Planner.plan(
                Planner.withKnots(model, validated.experiments(), outlook.end()),
                validated.experiments(),
                request.options(),
                asked,
                recipe ->
                    layOut(request, cluster, regions > 0 ? recipe.withRegions(regions) : recipe));
    Plan.Request resuming = request.asked().withSweepsFirst("the checkpoint is one of sweeps");
    Optional<Checkpoints.Manifest> stored =
        resumed.flatMap(checkpoints -> checkpoints.latest(() -> plan.apply(resuming, 0)));
    Problem problem =
        stored
            .map(
                manifest ->
                    manifest.regridded(
                        plan.apply(resuming, manifest.blocks() / manifest.grids().size())))
            .orElseGet(() -> plan.apply(request.asked(), 0));
    outlook.check(problem);
    if (!problem.plan().hasBlocks()) {
      MemoryCheck.requireForShooting(problem);
    }
    return problem.plan().mayNeedSweeps(model, problem.discretizations().size())
            && ShootingSetup.cold(problem, Column.byExperiment(data.collect(validated.calendar())))
                .looksUnstable()
        ? plan.apply(
            request
                .asked()
                .withSweepsFirst(
                    "the system is unstable over this span, so it cannot be integrated from a rough"
                        + " start"),
            0)
        : problem;
  }

  /** A large model's blocks would fill the driver, so an executor sums them up for it. */
  private static Layout layOut(FitRequest request, Cluster cluster, Layout.Recipe recipe) {
    return cluster.isEmbedded()
            || request.placement().insideTask()
            || recipe.model().states().size() <= Cluster.STATES_IN_PARTITION
        ? Layout.of(recipe)
        : Layout.of(
            recipe,
            cluster
                .map("laying out the blocks", List.of(recipe), each -> Layout.of(each).summary())
                .get(0));
  }
}
