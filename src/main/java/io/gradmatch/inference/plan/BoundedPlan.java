package io.gradmatch.inference.plan;

import io.gradmatch.data.Experiment;
import io.gradmatch.gp.Grid;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.gp.Kernel;
import io.gradmatch.gp.TimeWarp;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;

/** The plan of a search within bounds. It needs no GP, and its grids only place the results. */
final class BoundedPlan {
  /** An experiment's paths are given at about so many times, unless it has more sampling times. */
  private static final int POINTS = 60;

  private BoundedPlan() {}

  static Problem of(
      Model model, List<Experiment> experiments, InferenceOptions options, Route route) {
    experiments.forEach(each -> require(model, each));
    ParameterLayout unknowns = new ParameterLayout(model, experiments.size(), options.method());
    List<Discretization> grids =
        experiments.stream().map(each -> discretization(model, each)).toList();
    route.requirePossible(ProblemSize.of(model, Layout.NONE, grids), options);
    double[] starts =
        IntStream.range(0, unknowns.size())
            .mapToDouble(index -> model.startingValue(unknowns.parameterAt(index)))
            .toArray();
    double[] noise = model.quantities().statedVariances();
    double[] sizes =
        IntStream.range(0, starts.length)
            .mapToDouble(index -> size(model.parameter(unknowns.parameterAt(index))))
            .toArray();
    return Problem.of(
        model,
        options,
        unknowns,
        Layout.NONE,
        grids,
        starts,
        sizes,
        noise,
        new double[noise.length]);
  }

  /** Of one that spans powers of ten, the estimate itself tells the size. */
  private static double size(Parameter declared) {
    double range = declared.upper() - declared.lower();
    return declared.lower() > 0
        ? declared.lower()
        : Double.isFinite(range) ? range / 10 : Math.max(1e-3, Math.abs(declared.start()));
  }

  private static void require(Model model, Experiment experiment) {
    double start = model.knownValues().get(0).time();
    if (experiment.span(model)[0] < start) {
      throw new BadInputException(
          model.source().file()
              + ": there are data or doses"
              + experiment.where()
              + " before the first values, at time "
              + Words.number(start)
              + ". Give those values earlier.");
    }
    for (int quantity :
        experiment.measured().stream()
            .filter(each -> !model.quantities().noise(each).isKnown())
            .toArray()) {
      String name = model.quantities().names().name(quantity);
      throw new BadInputException(
          model.source().file()
              + ": under 'search bounds', every column needs an sd, and "
              + name
              + " has none. To estimate it, declare a parameter with bounds, and write: noise "
              + name
              + " normal sigma");
    }
  }

  private static Discretization discretization(Model model, Experiment experiment) {
    double[] times = experiment.span(model);
    double span = times[times.length - 1] - times[0];
    int[] steps =
        Arrays.stream(Samples.differences(times))
            .mapToInt(
                gap ->
                    (int)
                        Math.max(
                            times.length < POINTS / 2 ? 3 : 1, Math.round(POINTS * gap / span)))
            .toArray();
    TimeWarp plain = TimeWarp.identity(times[0]);
    Grid grid = Grid.between(plain, times, steps);
    int families = model.states().all().size();
    return new Discretization(
        experiment,
        plain,
        Collections.nCopies(families, new Hyperparameters(Kernel.MATERN52, 0, 1, span, 1)),
        Vectors.filled(families, Double.NaN),
        grid,
        grid);
  }
}
