package io.gradmatch.ode;

import io.gradmatch.data.Input;
import io.gradmatch.model.KnownValue;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * Made-up data: an integrated path, and noisy observations of it.
 *
 * @param parameters the true value of every parameter
 * @param truth by state and time
 * @param data by quantity and time, for those that are measured
 */
public record Simulation(
    double[] times, double[] parameters, double[][] truth, SortedMap<Integer, double[]> data) {
  /**
   * What to simulate.
   *
   * @param noise sd by column or family; the key "" stands for all others
   * @param hidden columns or families that are left out
   * @param hiddenShare the share of the other columns that are left out, at random
   * @param spinUp how long the system runs before its start
   */
  public record Recipe(
      double[] times,
      Map<String, Double> noise,
      List<String> hidden,
      double hiddenShare,
      double spinUp,
      long seed) {}

  /** The experiment's number only varies what is random. */
  public static Simulation of(Model model, List<Input> inputs, Recipe recipe, int experiment) {
    SplittableRandom seeds = new SplittableRandom(recipe.seed());
    Random shared = new Random(seeds.nextLong());
    Random own = new Random(new SplittableRandom(seeds.nextLong() + experiment).nextLong());
    double[] parameters = parameters(model, shared, own);
    Dynamics dynamics = new Dynamics(model, inputs).with(parameters);
    double from = startTime(model, recipe.times()[0]);
    double[] start = start(dynamics, from, own);
    double largest = Arrays.stream(start).map(Math::abs).max().orElseThrow();
    double[] scales =
        Arrays.stream(start)
            .map(
                value -> 1e-4 * (value != 0 ? Math.abs(value) : 1e-3 * (largest > 0 ? largest : 1)))
            .toArray();
    if (recipe.spinUp() > 0) {
      // Only where it ends up matters, not the exact way there.
      start =
          integrate(
                  dynamics,
                  new Integrator.Accuracy(1e-5, scales, 5_000_000),
                  from - recipe.spinUp(),
                  start,
                  new double[] {from})
              .values()
              .get(0);
    }
    Trajectory path =
        integrate(
            dynamics,
            new Integrator.Accuracy(1e-10, scales, 5_000_000),
            from,
            start,
            recipe.times());
    double[][] truth = IntStream.range(0, start.length).mapToObj(path::of).toArray(double[][]::new);
    return new Simulation(
        recipe.times(),
        parameters,
        truth,
        new ObservationSampler(dynamics, recipe).read(truth, shared, own));
  }

  private static Trajectory integrate(
      Dynamics dynamics,
      Integrator.Accuracy accuracy,
      double from,
      double[] start,
      double[] times) {
    Trajectory path = Integrator.run(dynamics, accuracy, from, start, times);
    if (!path.isComplete()) {
      throw dynamics
          .model()
          .errorAtEquation(
              path.culprit(),
              dynamics.model().states().name(path.culprit())
                  + " blows up, or has no value, near time "
                  + Words.number(path.stoppedAt(), 4)
                  + ". End --times before that, or change the values in --set.");
    }
    return path;
  }

  /** A parameter that is not set is drawn from its prior. */
  private static double[] parameters(Model model, Random shared, Random own) {
    double[] values = new double[model.parameters().size()];
    List<String> missing = new ArrayList<>();
    for (int p = 0; p < values.length; p++) {
      Parameter declared = model.parameter(p);
      Random random = model.isPerExperiment(p) ? own : shared;
      values[p] =
          model.isFixed(p)
              ? model.startingValue(p)
              : DoubleStream.generate(() -> declared.prior().at(random.nextGaussian()))
                  .limit(declared.prior().isFlat() ? 0 : 1000)
                  .filter(declared::allows)
                  .findFirst()
                  .orElse(Double.NaN);
      if (Double.isNaN(values[p])) {
        missing.add(model.parameters().name(p));
      }
    }
    if (!missing.isEmpty()) {
      throw new BadInputException(
          "a simulation needs a value for "
              + Words.list(missing)
              + ". Give it as in --set "
              + missing.get(0)
              + "=1.");
    }
    return values;
  }

  private static double startTime(Model model, double first) {
    double from = model.knownValues().stream().mapToDouble(KnownValue::time).min().orElse(first);
    for (KnownValue known : model.knownValues()) {
      if (known.time() > Math.min(from, first)) {
        throw new BadInputException(
            known.position()
                + ": a simulation runs forward from time "
                + Words.number(Math.min(from, first))
                + ", and cannot meet a value at time "
                + Words.number(known.time())
                + ". Give all values at one time, and start --times there or later.");
      }
    }
    return from;
  }

  private static double[] start(Dynamics dynamics, double from, Random random) {
    Model model = dynamics.model();
    double[] start = random.doubles(model.states().size(), 0.5, 1.5).toArray();
    for (KnownValue known : model.knownValues()) {
      double median =
          known.median(
              p -> dynamics.parameters()[p], input -> dynamics.inputs().get(input).at(from));
      double deviation = known.sd() * random.nextGaussian();
      start[known.state()] = known.lognormal() ? median * Math.exp(deviation) : median + deviation;
      if (!Double.isFinite(start[known.state()])) {
        throw new BadInputException(
            known.position() + ": this value is not finite. Change it, or the values in --set.");
      }
    }
    model.setStates().forEach((state, value) -> start[state] = value);
    return start;
  }
}
