package io.gradmatch.inference.plan;

import io.gradmatch.data.Experiment;
import io.gradmatch.data.Input;
import io.gradmatch.gp.Grid;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.gp.Kernel;
import io.gradmatch.gp.TimeWarp;
import io.gradmatch.linalg.Span;
import io.gradmatch.model.Family;
import io.gradmatch.model.Knots;
import io.gradmatch.model.KnownValue;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.support.Parallel;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.ToDoubleBiFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Chooses every setting of a fit from the model and a summary of the data. */
public final class Planner {
  private static final int MIN_POINTS_TO_COARSEN = 500;
  private static final double STEPS_IN_A_JUMP = 4;
  private static final int MANY_JUMPS = 200;

  /** Where no GP is fitted to the paths, the regressions of so many experiments stand for all. */
  private static final int SAMPLED_EXPERIMENTS = 32;

  private final Model model;
  private final InferenceOptions options;
  private final Kernel kernel;
  private final Plan.Request request;

  private record Planned(Discretization discretization, PriorSelection priors) {}

  private Planner(Model model, InferenceOptions options, Plan.Request request) {
    this.request = request;
    this.model = model;
    this.options = options;
    Kernel usual =
        options.method() == Method.MEAN_FIELD
            ? Kernel.RBF
            : ProblemSize.isSmall(model) ? Kernel.MATERN52 : Kernel.MATERN72;
    kernel = Objects.requireNonNullElse(options.kernel(), usual);
  }

  public static Problem plan(Model model, List<Experiment> experiments, InferenceOptions options) {
    return plan(model, experiments, options, Plan.Request.DEFAULT, Layout::of);
  }

  /** The same for another request, or with the blocks laid out elsewhere. */
  public static Problem plan(
      Model model,
      List<Experiment> experiments,
      InferenceOptions options,
      Plan.Request request,
      Function<Layout.Recipe, Layout> layOut) {
    options.requireKnownFamilies(model);
    if (model.searchesBounds()) {
      experiments.forEach(each -> BoundedPlan.requireLaterData(model, each));
    }
    // Only a regression tells the first noise of a curve, or of a column without an sd.
    return model.searchesBounds()
            && model.curves().isEmpty()
            && experiments.stream()
                .allMatch(
                    each ->
                        each.measured().stream()
                            .allMatch(quantity -> model.quantities().noise(quantity).isKnown()))
        ? BoundedPlan.of(model, experiments, options, request)
        : new Planner(model, options, request).plan(experiments, layOut);
  }

  /**
   * The model with the knots of its curves spread over the data, and on to {@code until} if that is
   * not NaN.
   */
  public static Model withKnots(Model model, List<Experiment> experiments, double until) {
    if (model.curves().isEmpty()) {
      return model;
    }
    double[] times =
        Samples.sortedDistinct(
            experiments.stream()
                .flatMapToDouble(each -> Arrays.stream(each.span(model)))
                .toArray());
    return Model.compile(
        model
            .source()
            .with(Knots.over(times[0], times[times.length - 1], times.length - 1, until)));
  }

  private List<Planned> discretizations(List<Experiment> experiments) {
    long given =
        model.timeline().steady().cardinality()
            + model.knownValues().stream().map(KnownValue::state).distinct().count();
    if (Stage.GRADIENT_MATCHING.lack(model).isEmpty()
        || model.hasProcessNoise()
        || given < model.states().size()
        || experiments.size() <= SAMPLED_EXPERIMENTS) {
      return Parallel.map(experiments, this::discretization);
    }
    List<Span> runs =
        Span.cut(
            experiments.size(),
            (experiments.size() + SAMPLED_EXPERIMENTS - 1) / SAMPLED_EXPERIMENTS);
    return Parallel.map(
            runs,
            run -> {
              Planned first = discretization(experiments.get(run.from()));
              return experiments.subList(run.from(), run.to()).stream()
                  .map(
                      each ->
                          new Planned(
                              first.discretization().lentTo(each, each.span(model)),
                              first.priors()))
                  .toList();
            })
        .stream()
        .flatMap(List::stream)
        .toList();
  }

  private Problem plan(List<Experiment> experiments, Function<Layout.Recipe, Layout> layOut) {
    BitSet observed = new BitSet();
    for (Experiment experiment : experiments) {
      observed.or(
          experiment.measured().get(model.states().size(), model.quantities().names().size()));
    }
    ParameterLayout unknowns = new ParameterLayout(model, experiments.size(), options.method());
    List<Planned> planned = discretizations(experiments);
    List<Discretization> grids = planned.stream().map(Planned::discretization).toList();
    Plan plan =
        Plan.of(
            model,
            options,
            request,
            ProblemSize.of(model, Layout.NONE, grids).shootingObstacle(),
            SmootherOptions.obstacle(model, unknowns, grids),
            whySweepsAreSlow(experiments, unknowns));
    Layout layout =
        !plan.hasBlocks()
            ? Layout.NONE
            : layOut.apply(
                new Layout.Recipe(
                    model, unknowns, observed, options.method(), plan.hasSweeps() ? 0 : 1));

    double[] starts = overExperiments(unknowns, planned, PriorSelection::start);
    double[] sizes =
        overExperiments(
            unknowns,
            planned,
            (priors, parameter) -> priors.size(model.parameters().familyIndex(parameter)));
    List<Noise> noises = model.quantities().noises();
    double[] noise = new double[noises.size()];
    double[] least = new double[noises.size()];
    int[] counts = new int[noises.size()];
    PriorSelection.NoiseAction add =
        (group, variance, floor) -> {
          noise[group] += variance;
          least[group] += floor;
          counts[group]++;
        };
    planned.forEach(each -> each.priors().forEachNoise(add));
    planned.forEach(each -> each.priors().forEachNoiseOfChange(each.discretization(), add));
    Arrays.setAll(noise, group -> noise[group] / Math.max(1, counts[group]));
    double otherwise = Arrays.stream(noise).max().orElseThrow();
    for (int group = 0; group < noise.length; group++) {
      double known = noises.get(group).sd();
      if (noises.get(group).kind() == Noise.Kind.RANGE) {
        noise[group] = 1;
        counts[group] = 1;
      }
      noise[group] =
          !Double.isNaN(known) ? known * known : counts[group] == 0 ? otherwise : noise[group];
      least[group] /= Math.max(1, counts[group]);
    }
    return Problem.of(model, options, plan, unknowns, layout, grids, starts, sizes, noise, least);
  }

  /**
   * The blocks' cost grows with the square of θ, and each experiment has its own GP. Measured
   * states give a start without them.
   */
  private Optional<String> whySweepsAreSlow(
      List<Experiment> experiments, ParameterLayout unknowns) {
    boolean allMeasured =
        experiments.stream()
            .allMatch(each -> each.measured().nextClearBit(0) >= model.states().size());
    if (unknowns.shared()
        >= (allMeasured ? ShootingOptions.MANY_PARAMETERS : ShootingOptions.VERY_MANY_PARAMETERS)) {
      return Optional.of("so many shared parameters would make the sweeps slow");
    }
    if (!ProblemSize.isSmall(model)) {
      return Optional.empty();
    }
    if (allMeasured && experiments.size() >= ShootingOptions.MANY_EXPERIMENTS) {
      return Optional.of("so many experiments would make the sweeps slow");
    }
    return Optional.of("an input jumps so often that the sweeps would need a very fine grid")
        .filter(
            any ->
                experiments.stream()
                    .flatMap(each -> each.inputs().stream())
                    .anyMatch(input -> input.isHeld() && input.breaks().length > MANY_JUMPS));
  }

  private void requireClampedMeasured(Experiment experiment) {
    if (!model.hasClampedStates()) {
      return;
    }
    BitSet direct = new BitSet();
    experiment.measured().stream()
        .mapToObj(model.quantities()::term)
        .filter(term -> ObservationInverter.isDirect(model, term))
        .forEach(term -> direct.set(term.states()[0]));
    for (int state = 0; state < model.states().size(); state++) {
      if (model.isClamped(state) && !direct.get(state)) {
        String fault =
            " is clamped to its GP regression, but no column measures it" + experiment.where();
        String cure = ". Add the column, or remove it from the clamp line.";
        throw model.errorAtState(state, model.states().name(state) + fault + cure);
      }
    }
  }

  /** For each entry of θ, its own experiment's value, or the median of all. */
  private static double[] overExperiments(
      ParameterLayout unknowns,
      List<Planned> planned,
      ToDoubleBiFunction<PriorSelection, Integer> value) {
    double[] values = new double[unknowns.size()];
    for (int index = 0; index < values.length; index++) {
      int experiment = unknowns.experimentAt(index);
      int parameter = unknowns.parameterAt(index);
      Stream<Planned> own = experiment < 0 ? planned.stream() : Stream.of(planned.get(experiment));
      values[index] =
          Samples.median(
              own.mapToDouble(each -> value.applyAsDouble(each.priors(), parameter)).toArray());
    }
    return values;
  }

  private Planned discretization(Experiment experiment) {
    requireClampedMeasured(experiment);
    double[] times = experiment.span(model);
    TimeWarp timeWarp = timeWarp(experiment, times);
    PriorSelection priors =
        PriorSelection.of(
            ColumnRegressions.fit(
                model,
                experiment,
                options,
                kernel,
                timeWarp,
                timeWarp.warp(times[times.length - 1])));
    int families = model.states().all().size();
    List<Hyperparameters> chosen = IntStream.range(0, families).mapToObj(priors::ofStates).toList();
    // The sigmoid kernel's length is that of its first rise only.
    double length =
        kernel == Kernel.SIGMOID
            ? timeWarp.warp(times[times.length - 1]) / 4
            : chosen.stream().mapToDouble(Hyperparameters::length).min().orElseThrow();
    boolean meanField = options.method() == Method.MEAN_FIELD;
    boolean sparing =
        !ProblemSize.isSmall(model)
            && !meanField
            && !model.hasProcessNoise()
            && options.steps() == 0
            && experiment.inputs().stream().noneMatch(Input::isHeld);
    GridBuilder grids = new GridBuilder(experiment, times, timeWarp, length, sparing);
    int steps =
        options.steps() > 0
            ? options.steps()
            : meanField
                ? 1
                : ProblemSize.isSmall(model)
                    ? grids.stepsForSmallSystem(model.states().size())
                    : sparing && grids.resolvesLengthScale() ? 1 : 2;
    Grid plain = grids.grid(steps);
    // A pulse is spread over a few points, which should not reach the next sampling time.
    boolean finer =
        options.steps() == 0
            && !meanField
            && experiment.inputs().stream().anyMatch(input -> input.hasPulse(plain.times()));
    Grid fine = finer ? grids.grid(3 * steps) : plain;
    if (meanField || !kernel.isBanded()) {
      GridBuilder.requireDenseFits(
          fine, meanField ? "The mean-field method" : "The " + kernel.label() + " kernel");
    }
    Grid coarse =
        (ProblemSize.isSmall(model) && fine.size() < MIN_POINTS_TO_COARSEN)
                || meanField
                || steps == 1
                || finer
            ? fine
            : grids.grid(steps / 2);
    double[] observationVariances =
        IntStream.range(0, families).mapToDouble(priors::observationVariance).toArray();
    return new Planned(
        new Discretization(
            experiment,
            timeWarp,
            roughened(chosen, experiment, fine),
            observationVariances,
            coarse,
            fine),
        priors);
  }

  /** A smooth prior would rather ignore a pulse, than let the state that it drives jump. */
  private List<Hyperparameters> roughened(
      List<Hyperparameters> priors, Experiment experiment, Grid grid) {
    int[] pulsed =
        IntStream.range(0, experiment.inputs().size())
            .filter(input -> experiment.inputs().get(input).hasPulse(grid.times()))
            .toArray();
    if (pulsed.length == 0) {
      return priors;
    }
    double rough = STEPS_IN_A_JUMP * grid.usualStep();
    List<Hyperparameters> roughened = new ArrayList<>();
    for (Family family : model.states().all()) {
      IntStream inputs = family.members().flatMap(k -> Arrays.stream(model.equation(k).inputs()));
      boolean driven = inputs.anyMatch(input -> Arrays.binarySearch(pulsed, input) >= 0);
      Hyperparameters prior = priors.get(roughened.size());

      roughened.add(driven ? prior.yieldingTo(rough) : prior);
    }
    return roughened;
  }

  /**
   * A length scale or a γ that the user gives is in the data's time, so it rules out a time warp.
   */
  private TimeWarp timeWarp(Experiment experiment, double[] times) {
    if (!options.lengths().isEmpty()
        || model.quantities().hasWindows()
        || !Double.isNaN(options.gamma())
        || (options.method() == Method.MEAN_FIELD && kernel == Kernel.SIGMOID)) {
      return TimeWarp.identity(times[0]);
    }
    double[] sampled = experiment.times();
    if (sampled.length < 4) {
      return TimeWarp.identity(times[0]);
    }
    // A value long before the data would make even sampling look as if it thinned out.
    boolean evenlySampled =
        TimeWarp.mostEven(sampled).isIdentity()
            && sampled[0] - times[0] > 1.5 * (sampled[1] - sampled[0]);
    return evenlySampled ? TimeWarp.identity(times[0]) : TimeWarp.mostEven(times);
  }

  /**
   * Whether a model is likely to have several blocks, so that executors are worth starting early.
   */
  public static boolean needsExecutors(Model model) {
    return model.states().size() > Decomposition.MAX_SINGLE_BLOCK
        && Stage.GRADIENT_MATCHING.lack(model).isEmpty();
  }
}
