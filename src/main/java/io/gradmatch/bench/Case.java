package io.gradmatch.bench;

import io.gradmatch.data.DataSummary;
import io.gradmatch.data.Hints;
import io.gradmatch.data.read.TableSplit;
import io.gradmatch.inference.plan.Planner;
import io.gradmatch.model.Model;
import io.gradmatch.ode.Simulation;
import io.gradmatch.run.DataSource;
import io.gradmatch.run.SeriesTable;
import io.gradmatch.run.SimulationRun;
import io.gradmatch.spark.Data;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.function.DoubleSupplier;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hipparchus.stat.StatUtils;

/**
 * One data set of an experiment, with its truth.
 *
 * @param simulation at the sampling times and then the forecast's, without noise
 * @param data the noisy columns and the inputs
 */
record Case(Model truth, Simulation simulation, int samplingTimes, List<SeriesTable.Entry> data) {
  static Case of(Trial trial, int seed) {
    Model model = trial.truth();
    SystemSpec system = trial.system();
    double[] times = trial.times();
    double sd = Objects.requireNonNullElse(trial.spec().noiseSd, system.noiseSd);
    // One experiment gets its noise below, as the reference implementation draws it.
    boolean single = system.experiments == 1;
    Simulation.Recipe recipe =
        new Simulation.Recipe(
            Samples.concat(times, trial.forecastTimes()),
            single ? Map.of("", 0.0) : sd > 0 ? Map.of("", sd) : Map.of(),
            Objects.requireNonNullElse(trial.spec().hide, system.hidden(model)),
            system.hideFraction,
            system.spinUp,
            seed);
    SimulationRun simulated =
        SimulationRun.of(model, inputs(trial, model), system.experiments, recipe);
    Simulation simulation = simulated.first();
    if (!single) {
      return new Case(model, simulation, times.length, simulated.data());
    }
    DoubleSupplier normals =
        !Planner.needsExecutors(model)
            ? new NumPyNormals(seed)::normal
            : new Random(seed)::nextGaussian;
    double[][] noise =
        Stream.generate(() -> DoubleStream.generate(normals).limit(times.length).toArray())
            .limit(model.states().size())
            .toArray(double[][]::new);
    List<SeriesTable.Entry> data = new ArrayList<>();
    for (Map.Entry<Integer, double[]> column : simulation.data().entrySet()) {
      int quantity = column.getKey();
      double[] exact = column.getValue();
      String name = model.quantities().names().name(quantity);
      // A combination takes the noise of its first state, which the suites then hide.
      double[] own = noise[model.quantities().term(quantity).states()[0]];
      double spread = Math.sqrt(StatUtils.populationVariance(Arrays.copyOf(exact, times.length)));
      double scale = sd * (system.relativeNoise ? spread : 1);
      int turn = system.alternate.indexOf(name);
      DoubleList kept = new DoubleList();
      DoubleList values = new DoubleList();
      for (int i = Math.max(0, turn);
          i < times.length;
          i += turn < 0 ? 1 : system.alternate.size()) {
        kept.add(times[i]);
        values.add(model.quantities().likelihood(quantity).sample(exact[i], scale, own[i]));
      }
      data.add(
          new SeriesTable.Entry("", name, turn < 0 ? times : kept.toArray(), values.toArray()));
    }
    simulated.data().stream().skip(simulation.data().size()).forEach(data::add);
    return new Case(model, simulation, times.length, data);
  }

  private static Optional<DataSummary> inputs(Trial trial, Model model) {
    List<List<String>> rows = Trial.cells(trial.inputs());
    if (rows.isEmpty()) {
      return Optional.empty();
    }
    Iterator<List<String>> below = rows.stream().skip(1).iterator();
    String source = trial.system().inputs;
    return Optional.of(TableSplit.read(source, rows.get(0), below, model, Hints.NONE).summary());
  }

  DataSource inMemory() {
    return (cluster, storage, model, hints, warnings) -> {
      List<String> header =
          Stream.concat(Stream.of("time", "name", "value"), model.experimentColumn().stream())
              .toList();
      Iterator<List<Object>> rows =
          data.stream()
              .flatMap(
                  entry ->
                      IntStream.range(0, entry.times().length)
                          .mapToObj(
                              i ->
                                  List.<Object>of(
                                          entry.times()[i],
                                          entry.name(),
                                          entry.values()[i],
                                          entry.label())
                                      .subList(0, header.size())))
              .iterator();
      return Data.ofPart(
          cluster, TableSplit.read("the simulation", header, rows, model, hints), "the simulation");
    };
  }
}
