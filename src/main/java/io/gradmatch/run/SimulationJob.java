package io.gradmatch.run;

import io.gradmatch.data.DataSummary;
import io.gradmatch.model.Model;
import io.gradmatch.ode.RingSimulation;
import io.gradmatch.ode.Simulation;
import io.gradmatch.spark.Cluster;
import io.gradmatch.storage.OutputFolder;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A simulation from its recipe to its files. Where the executors see the folder of a Parquet
 * result, they share a long ring, and one of them does all of any other model.
 *
 * @param inputs the summary of files that give the inputs, if there are any
 * @param reported what the truth holds in place of the states, if anything: the model's names, by
 *     their titles
 */
public record SimulationJob(
    Model model,
    @Nullable DataSummary inputs,
    int experiments,
    Simulation.Recipe recipe,
    Format format,
    Map<String, String> reported)
    implements Serializable {
  private static final double MAX_VALUES = 2e9;

  /** Of the path, the truth and the data, with room for the collector. */
  private static final double BYTES_PER_VALUE = 60;

  /** Writes the files, and says what they hold. */
  public String write(OutputFolder folder, Cluster cluster) {
    Optional<RingSimulation> ring =
        format == Format.PARQUET
                && experiments == 1
                && reported.isEmpty()
                && recipe.times().length > 1
            ? RingSimulation.of(model, recipe)
            : Optional.empty();
    int columns;
    if (ring.isPresent()) {
      columns = folder.write(staging -> new SpreadSimulation(ring.get(), staging, cluster).write());
    } else if (format == Format.PARQUET
        && !cluster.isEmbedded()
        && cluster.sees(folder.location())) {
      columns =
          folder.write(
              staging ->
                  cluster
                      .map(
                          "simulating",
                          List.of(this),
                          job -> job.simulate("executor").stage(staging))
                      .get(0));
    } else {
      columns = folder.write(simulate("driver")::stage);
    }
    return "Simulated "
        + Words.count(model.states().size(), "state")
        + " at "
        + Words.count(recipe.times().length, "time")
        + ". "
        + folder.location().child("data." + format.label())
        + " has "
        + Words.count(columns, "noisy column")
        + ".";
  }

  private SimulationRun.Tables simulate(String jvm) {
    double values = (double) model.states().size() * recipe.times().length * experiments;
    if (values >= Math.min(MAX_VALUES, Runtime.getRuntime().maxMemory() / BYTES_PER_VALUE)) {
      throw new BadInputException(
          "so many states at so many times pass the limit of the "
              + jvm
              + "'s memory. Ask for fewer, or raise spark."
              + jvm
              + ".memory.");
    }
    return SimulationRun.of(model, Optional.ofNullable(inputs), experiments, recipe)
        .tables(format, reported);
  }
}
