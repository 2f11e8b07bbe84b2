package io.gradmatch.ode;

import io.gradmatch.data.Input;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Delay;
import io.gradmatch.model.Frame;
import io.gradmatch.model.KnownValue;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.model.Term;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.function.DoubleFunction;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * Made-up data: an integrated path, and noisy observations of it.
 *
 * @param parameters the true value of every parameter
 * @param truth by state and time
 * @param data by quantity and time, for those that are measured
 * @param points of the path at each time, where they hold delayed states
 */
public record Simulation(
    double[] times,
    double[] parameters,
    double[][] truth,
    SortedMap<Integer, double[]> data,
    List<double[]> points) {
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
      long seed)
      implements Serializable {
    /** Whether all noise is turned off, also that of counts. */
    boolean isExact() {
      return noise.equals(Map.of("", 0.0));
    }
  }

  /** Process noise is added so often between two sampling times. */
  private static final int KICKS = 10;

  static final double TOLERANCE = 1e-10;

  /** Only where a spin-up ends matters, not the exact way there. */
  static final double TOLERANCE_OF_SPIN_UP = 1e-5;

  static final int MAX_STEPS = 5_000_000;

  /** The experiment's number only varies what is random. */
  public static Simulation of(Model model, List<Input> inputs, Recipe recipe, int experiment) {
    SplittableRandom seeds = new SplittableRandom(recipe.seed());
    Random shared = new Random(seeds.nextLong());
    Random own = new Random(new SplittableRandom(seeds.nextLong() + experiment).nextLong());
    double from = startTime(model, inputs, recipe.times()[0]);
    double[] parameters = PriorDraws.parameters(model, shared, own);
    PriorDraws.members(model, inputs, from, parameters, model::isFixed, shared, own);
    Dynamics dynamics = new Dynamics(model, inputs).with(parameters);
    double[] start = PriorDraws.start(dynamics, from, own);
    double span = recipe.times()[recipe.times().length - 1] - from;
    double[] scales = scales(dynamics, start, from, span);
    start = runIn(dynamics, start, scales, from, span, recipe.spinUp());
    Observer observer = new Observer(model, inputs, from);
    double[] times =
        observer.withNeeds(
            recipe.times(),
            IntStream.range(model.states().size(), model.quantities().names().size())
                .filter(model.quantities()::exists),
            recipe.times());
    Integrator.Accuracy accuracy = new Integrator.Accuracy(TOLERANCE, scales, MAX_STEPS);
    ProcessNoise noise = new ProcessNoise(model, processVariances(model, recipe));
    boolean settles = model.timeline().settle().isPresent() || model.quantities().hasSteady();
    if ((settles || model.delays().size() > 0) && model.hasProcessNoise()) {
      throw new BadInputException(
          model.source().file()
              + ": a system with process noise "
              + (settles ? "never settles" : "cannot have delays")
              + ". Remove one of the two.");
    }
    Trajectory path =
        complete(
            model,
            settles
                ? new Flow()
                    .run(
                        SensitivitySystem.plain(dynamics),
                        accuracy,
                        from,
                        start,
                        times,
                        false,
                        true,
                        model.quantities().hasSteady())
                : Diffusion.run(
                    dynamics,
                    accuracy,
                    from,
                    start,
                    times,
                    noise,
                    span / (KICKS * recipe.times().length),
                    own));
    DoubleFunction<double[]> states =
        time ->
            path.values().get(time == Flow.LATE ? times.length : Arrays.binarySearch(times, time));
    List<double[]> sampled = Arrays.stream(recipe.times()).mapToObj(states).toList();
    double[][] truth =
        IntStream.range(0, start.length)
            .mapToObj(state -> sampled.stream().mapToDouble(all -> all[state]).toArray())
            .toArray(double[][]::new);
    return new Simulation(
        recipe.times(),
        parameters,
        truth,
        new ObservationSampler(model, recipe, new Span(0, model.quantities().names().size()))
            .read(observer, parameters, states, shared, own),
        model.delays().size() > 0 ? sampled : List.of());
  }

  /**
   * For each state, a size below which its error does not matter. A tiny first value may be a seed
   * that grows, whose digits all count, or it may be swept away at once. The first instant tells
   * which.
   */
  static double[] scales(Dynamics dynamics, double[] start, double from, double span) {
    double largest = Arrays.stream(start).map(Math::abs).max().orElseThrow();
    double small = 1e-3 * (largest > 0 ? largest : 1);
    List<double[]> soon =
        Integrator.run(
                dynamics,
                new Integrator.Accuracy(1e-6, Vectors.filled(start.length, small), 1000),
                from,
                start,
                new double[] {from + 1e-6 * span})
            .values();
    double[] moved = soon.isEmpty() ? start : soon.get(0);
    return IntStream.range(0, start.length)
        .mapToDouble(
            k -> 1e-4 * (start[k] == 0 ? small : Math.max(Math.abs(start[k]), Math.abs(moved[k]))))
        .toArray();
  }

  /** The start after its steady states have settled, and after the spin-up. */
  private static double[] runIn(
      Dynamics dynamics, double[] first, double[] scales, double from, double span, double spinUp) {
    Model model = dynamics.model();
    double[] start = first;
    if (!model.timeline().steady().isEmpty()) {
      start =
          SteadyState.of(
                  SensitivitySystem.plain(dynamics),
                  new Integrator.Accuracy(1e-10, scales, 500_000),
                  span,
                  start)
              .orElseThrow(
                  () ->
                      model.errorAtState(
                          model.timeline().steady().nextSetBit(0),
                          "the system has no single steady state that it settles at. If it"
                              + " conserves a total, give one of its states a value, and write the"
                              + " others' equations without it."));
    }
    if (spinUp > 0) {

      start =
          complete(
                  model,
                  Integrator.run(
                      dynamics,
                      new Integrator.Accuracy(TOLERANCE_OF_SPIN_UP, scales, MAX_STEPS),
                      from - spinUp,
                      start,
                      new double[] {from}))
              .values()
              .get(0);
    }
    return start;
  }

  /** The path of a term in a model that declares no input. */
  public double[] valuesOf(Term term) {
    Frame frame = term.formula().newFrame(1);
    double[] values = new double[times.length];
    for (int i = 0; i < values.length; i++) {
      int at = i;
      term.fill(
          frame,
          times[i],
          state -> truth[state][at],
          p -> parameters[p],
          delayed ->
              points.isEmpty()
                  ? Double.NaN
                  : points.get(at)[Delay.position(points.get(at), delayed, 0)]);
      frame.evaluate(1);
      values[i] = frame.value()[0];
    }
    return values;
  }

  static double[] processVariances(Model model, Recipe recipe) {
    List<Noise> noises = model.quantities().noises();
    Set<String> unused = new TreeSet<>(recipe.noise().keySet());
    unused.removeIf(name -> !name.endsWith("'"));
    double[] variances = new double[noises.size()];
    for (int group = 0; group < variances.length; group++) {
      String name = noises.get(group).names().get(0);
      if (noises.get(group).kind() == Noise.Kind.RANGE) {
        if (!noises.get(group).isKnown()) {
          throw new BadInputException(
              "a simulation needs the range of spatial noise. Give it in steps of the model's"
                  + " graph, as in: noise x' normal spatial 3");
        }
        variances[group] = Math.pow(noises.get(group).sd(), 2);
      } else if (noises.get(group).kind() == Noise.Kind.PROCESS) {
        unused.remove(name);
        variances[group] = Math.pow(recipe.noise().getOrDefault(name, noises.get(group).sd()), 2);
      }
      if (Double.isNaN(variances[group])) {
        throw new BadInputException(
            "a simulation needs the sd of the process noise. Give it as in --noise-sd \""
                + name
                + "=0.1\".");
      }
    }
    if (!unused.isEmpty()) {
      throw new BadInputException(
          "--noise-sd names "
              + Words.list(unused)
              + ", which has no process noise. Add a line such as: noise x' normal");
    }
    return variances;
  }

  private static Trajectory complete(Model model, Trajectory path) {
    return complete(model, path, 0);
  }

  /** Of a path of the states from the first on. */
  static Trajectory complete(Model model, Trajectory path, int first) {
    if (path.isComplete()) {
      return path;
    }
    Breakdown breakdown = path.breakdown().orElseThrow();
    int state = Math.floorMod(first + breakdown.state(), model.states().size());
    throw model.errorAtEquation(
        state,
        breakdown.describe(model.states().name(state))
            + ". "
            + breakdown
                .cure()
                .orElse(
                    Double.isFinite(breakdown.time())
                        ? "End --times before that, or change the values in --set."
                        : "Change the values in --set."));
  }

  /**
   * The start of an experiment that a fit has not seen, at the fit's shared parameters.
   *
   * @param isGiven which of those parameters hold as they are; all others are drawn from their
   *     priors
   */
  public static Forecast.Draw newExperiment(
      Model model,
      List<Input> inputs,
      double from,
      double span,
      double[] fitted,
      IntPredicate isGiven,
      Random random) {
    double[] parameters = fitted.clone();
    for (int p = 0; p < fitted.length; p++) {
      if (!isGiven.test(p) && !model.isRandom(p)) {
        parameters[p] = PriorDraws.of(model.parameter(p), random);
        if (Double.isNaN(parameters[p])) {
          throw model.errorAtParameter(
              p,
              "a new experiment needs a value of this parameter. Give it a prior, or a value with"
                  + " --set.");
        }
      }
    }
    PriorDraws.members(model, inputs, from, parameters, isGiven, random, random);
    Dynamics dynamics = new Dynamics(model, inputs).with(parameters);
    double[] start = PriorDraws.start(dynamics, from, random);
    return new Forecast.Draw(
        parameters, runIn(dynamics, start, scales(dynamics, start, from, span), from, span, 0));
  }

  /** Of an experiment whose first measurement is at a time. */
  public static double startTime(Model model, List<Input> inputs, double first) {
    double window =
        IntStream.range(model.states().size(), model.quantities().names().size())
            .filter(model.quantities()::exists)
            .mapToDouble(model.quantities()::window)
            .max()
            .orElse(0);
    double dosed = inputs.stream().flatMapToDouble(Input::doseTimes).min().orElse(first);
    double from = Math.min(dosed, model.knownTimes().min().orElse(first - window));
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
}
