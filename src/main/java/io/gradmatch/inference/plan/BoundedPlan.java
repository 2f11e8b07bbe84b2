package io.gradmatch.inference.plan;

import io.gradmatch.data.Experiment;
import io.gradmatch.gp.Grid;
import io.gradmatch.gp.TimeWarp;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** The plan of a search within bounds. It needs no GP, and its grids only place the results. */
final class BoundedPlan {
  /** An experiment's paths are given at about so many times, unless it has more sampling times. */
  private static final int POINTS = 60;

  private BoundedPlan() {}

  static Problem of(
      Model model, List<Experiment> experiments, InferenceOptions options, Plan.Request request) {
    ParameterLayout unknowns = new ParameterLayout(model, experiments.size(), options.method());
    List<Discretization> grids =
        experiments.stream().map(each -> discretization(model, each)).toList();
    Plan plan =
        Plan.of(
            model,
            options,
            request,
            ProblemSize.of(model, Layout.NONE, grids).shootingObstacle(),
            Optional.empty(),
            Optional.empty());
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
        plan,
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
        : Double.isFinite(range)
            ? range / 10
            : Math.max(declared.isLogarithmic() ? 1e-3 : 1, Math.abs(declared.start()));
  }

  static void requireLaterData(Model model, Experiment experiment) {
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
        experiment, plain, List.of(), Vectors.filled(families, Double.NaN), grid, grid);
  }
}
