package io.gradmatch.inference.integrated;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.ode.Dynamics;
import io.gradmatch.ode.Flow;
import io.gradmatch.ode.Forecast;
import io.gradmatch.ode.Integrator;
import io.gradmatch.ode.Past;
import io.gradmatch.ode.SensitivitySystem;
import io.gradmatch.ode.Trajectory;
import io.gradmatch.optim.Tasks;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.Supplier;

/**
 * Integrates the experiments of one model and gives their rows, for one thread. It counts the work.
 */
final class Evaluator {
  /** Below this share of its size, a state's relative error no longer matters. */
  private static final double SHARE_OF_SIZE = 1e-2;

  /**
   * A state's size is this share of its peak, and its peak at least the second share of the
   * largest.
   */
  private static final double SHARE_OF_PEAK = 0.1;

  private static final double MIN_PEAK = 1e-12;

  private final Model model;
  private final Dynamics dynamics;
  private final Tasks tasks;
  private final Flow flow = new Flow();
  private final IdentityHashMap<ShootingExperiment, ExperimentRows> rows = new IdentityHashMap<>();

  /** The states' sizes, where only their paths can tell them; empty before the first. */
  private double[] sizes = {};

  private ShootingOptions.Tolerances tolerances = ShootingOptions.FINAL;
  private double work;

  /** What is done with each experiment or segment. */
  interface Work<A, B> extends Serializable {
    B apply(Evaluator evaluator, A item);
  }

  private record Batch<B>(List<B> results, double work) implements Serializable {}

  Evaluator(Model model) {
    this(model, Tasks.SERIAL);
  }

  /** One that shares out the experiments. */
  Evaluator(Model model, Tasks tasks) {
    this.model = model;
    this.tasks = tasks;
    dynamics = new Dynamics(model, List.of());
  }

  void use(ShootingOptions.Tolerances other) {
    tolerances = other;
  }

  /** Does some work with other tolerances. */
  <T> T using(ShootingOptions.Tolerances other, Supplier<T> task) {
    ShootingOptions.Tolerances before = tolerances;
    tolerances = other;
    T result = task.get();
    tolerances = before;
    return result;
  }

  /** In the units of {@link SensitivitySystem#work}. */
  double work() {
    return work;
  }

  /** Counts dense algebra, in which an operation takes far less time. */
  void countFlops(double flops) {
    work += flops / ShootingOptions.FLOPS_IN_WORK;
  }

  void count(double more) {
    work += more;
  }

  /** The results in order. The batches depend on the number of items alone. */
  <A, B> List<B> map(List<A> items, Work<A, B> each) {
    if (tasks == Tasks.SERIAL || items.size() <= 1) {
      List<B> results = new ArrayList<>();
      items.forEach(item -> results.add(each.apply(this, item)));
      return results;
    }
    Model shared = model;
    ShootingOptions.Tolerances used = tolerances;
    double[] known = sizes;
    List<Tasks.Task<Batch<B>>> batches = new ArrayList<>();
    for (Span span : Span.cut(items.size(), (int) Math.ceil(Math.sqrt(items.size()) / 8))) {
      List<A> own = List.copyOf(items.subList(span.from(), span.to()));
      batches.add(
          () -> {
            Evaluator evaluator = new Evaluator(shared);
            evaluator.use(used);
            evaluator.sizes = known;
            return new Batch<>(evaluator.map(own, each), evaluator.work());
          });
    }
    List<B> results = new ArrayList<>();
    for (Batch<B> batch : tasks.run(batches)) {
      results.addAll(batch.results());
      work += batch.work();
    }
    return results;
  }

  ShootingOptions.Tolerances tolerances() {
    return tolerances;
  }

  ExperimentRows rowsOf(ShootingExperiment experiment) {
    return rows.computeIfAbsent(experiment, absent -> new ExperimentRows(model, experiment));
  }

  /** Integrates every experiment from z, without sensitivities. */
  ShootingPoint evaluate(ShootingProblem problem, double[] z) {
    return evaluate(problem, z, Directions.Choice.NONE, i -> false);
  }

  /** The same along some directions, where some paths are known to be stiff. */
  ShootingPoint evaluate(
      ShootingProblem problem, double[] z, Directions.Choice choice, IntPredicate stiff) {
    record Item(ShootingExperiment experiment, boolean stiff) implements Serializable {}
    List<Item> items = new ArrayList<>();
    problem.experiments().forEach(each -> items.add(new Item(each, stiff.test(items.size()))));
    // A task must not carry the whole problem.
    double variance = problem.initialVariance();
    double continuity = problem.continuity();
    boolean keeps =
        choice == Directions.Choice.NONE
            && problem.variables().stream().anyMatch(Variable::isProjected);
    return new ShootingPoint(
        problem,
        z,
        map(
            items,
            (own, item) -> {
              Path path =
                  own.integrate(
                      item.experiment(),
                      z,
                      choice != Directions.Choice.NONE,
                      own.rowsOf(item.experiment()).times(),
                      item.stiff());
              return new ShootingPoint.Part(
                  own.rows(item.experiment(), path, z, choice, variance, continuity),
                  keeps
                      ? path
                      : new Path(path.times(), List.of(), 0, path.stiff(), path.breakdown()),
                  own.peaks(item.experiment(), path));
            }));
  }

  /** The same paths at other values of the parameters that do not move them. */
  ShootingPoint onPathsOf(ShootingPoint point, double[] z, Directions.Choice choice) {
    ShootingProblem problem = point.problem();
    List<ShootingPoint.Part> parts = new ArrayList<>();
    for (ShootingPoint.Part part : point.parts()) {
      parts.add(
          new ShootingPoint.Part(
              rows(
                  problem.experiments().get(parts.size()),
                  part.path(),
                  z,
                  choice,
                  problem.initialVariance(),
                  problem.continuity()),
              part.path(),
              part.peaks()));
    }
    return new ShootingPoint(problem, z, parts);
  }

  /** None on a path that is not complete. */
  List<Rows> rows(
      ShootingExperiment experiment,
      Path path,
      double[] z,
      Directions.Choice choice,
      double initialVariance,
      double continuity) {
    List<Rows> all =
        path.isComplete()
            ? experiment.remembering(
                rowsOf(experiment).rows(path, z, choice, initialVariance, continuity))
            : List.of();
    all.forEach(each -> work += 30.0 * each.size() + each.gradients().length);
    return all;
  }

  private double[] peaks(ShootingExperiment experiment, Path path) {
    double[] peaks =
        new double[Double.isNaN(experiment.scales().get(0).size()) ? model.states().size() : 0];
    for (double[] y : path.values()) {
      for (int k = 0; k < peaks.length; k++) {
        peaks[k] = Math.abs(y[k]) > peaks[k] ? Math.abs(y[k]) : peaks[k];
      }
    }
    return peaks;
  }

  /** Takes the states' sizes from the paths at a point, if the data did not give them. */
  void resize(ShootingPoint point) {
    double[] peaks = new double[point.parts().get(0).peaks().length];
    point.parts().forEach(part -> Arrays.setAll(peaks, k -> Math.max(peaks[k], part.peaks()[k])));
    double largest = Arrays.stream(peaks).max().orElse(0);
    sizes =
        Arrays.stream(peaks)
            .map(peak -> SHARE_OF_PEAK * (largest > 0 ? Math.max(peak, MIN_PEAK * largest) : 1))
            .toArray();
  }

  /** The problem with those sizes. */
  ShootingProblem sized(ShootingProblem problem) {
    return sizes.length == 0 ? problem : problem.withExperiments(each -> each.withSizes(sizes));
  }

  /** The path from z at some times, with the sensitivities or without. */
  Path integrate(
      ShootingExperiment experiment,
      double[] z,
      boolean differentiates,
      double[] times,
      boolean stiff) {
    Directions directions =
        rowsOf(experiment)
            .directions(differentiates ? Directions.Choice.PATH : Directions.Choice.NONE);
    SensitivitySystem system = system(experiment, z, directions);
    return run(experiment, system, start(experiment, z, system), times, stiff);
  }

  /**
   * Where an experiment ends, with the past that its delays go on to read. Not finite if it breaks
   * down.
   */
  Forecast.Draw withPast(ShootingExperiment experiment, double[] z) {
    Past past = new Past();
    dynamics.continuing(past);
    Path path = integrate(experiment, z, false, new double[] {experiment.end()}, false);
    dynamics.continuing(null);
    int n = model.states().size();
    return new Forecast.Draw(
        experiment.parameters(model, z),
        path.isComplete()
            ? Arrays.copyOf(path.at(experiment.end()), n)
            : Vectors.filled(n, Double.NaN),
        past);
  }

  double[] initialState(ShootingExperiment experiment, double[] z) {
    return start(
        experiment,
        z,
        system(experiment, z, rowsOf(experiment).directions(Directions.Choice.NONE)));
  }

  /** The path at the times of the result, from other initial states than those in z. */
  Path integrateFrom(ShootingExperiment experiment, double[] z, double[] start) {
    return run(
        experiment,
        system(experiment, z, rowsOf(experiment).directions(Directions.Choice.NONE)),
        start,
        experiment.times(),
        false);
  }

  private SensitivitySystem system(
      ShootingExperiment experiment, double[] z, Directions directions) {
    return new SensitivitySystem(
        dynamics.with(experiment.inputs()).with(experiment.parameters(model, z)),
        directions.ofPath(),
        directions.ofParameter());
  }

  private double[] start(ShootingExperiment experiment, double[] z, SensitivitySystem system) {
    int n = model.states().size();
    int directions = system.directions();
    double[] given = new double[n * (1 + directions)];
    for (int state = 0, direction = experiment.roles().moving().length; state < n; state++) {
      int index = experiment.startIndices()[state];
      given[state] =
          index < 0
              ? experiment.scales().get(state).size()
              : model.isPositive(state) ? Math.exp(z[index]) : z[index];
      if (index >= 0 && directions > 0) {
        given[n + state * directions + direction++] = model.isPositive(state) ? given[state] : 1;
      }
    }
    return experiment.isFirst()
        ? Flow.start(
            system,
            accuracy(experiment, given),
            experiment.start(),
            experiment.end() - experiment.start(),
            given)
        : given;
  }

  private Path run(
      ShootingExperiment experiment,
      SensitivitySystem system,
      double[] start,
      double[] times,
      boolean stiff) {
    Trajectory path =
        flow.run(
            system,
            accuracy(experiment, start),
            experiment.start(),
            start,
            times,
            stiff || tolerances.implicit(),
            experiment.isFirst(),
            experiment.measuresSteadyState(model));
    work += Math.rint(system.work());
    return new Path(
        times, path.values(), system.directions(), path.stiff(), path.breakdown().orElse(null));
  }

  private Integrator.Accuracy accuracy(ShootingExperiment experiment, double[] start) {
    int n = model.states().size();
    double[] known = sizes.length > 0 ? sizes : experiment.sizes();
    if (Double.isNaN(known[0])) {
      double largest =
          Arrays.stream(start, 0, n).map(Math::abs).filter(size -> size > 0).max().orElse(1);
      known = Vectors.filled(n, SHARE_OF_SIZE * SHARE_OF_SIZE * Math.min(1, largest));
    }
    return new Integrator.Accuracy(
        start.length == n ? tolerances.integration() : tolerances.sensitivities(),
        Vectors.scaled(SHARE_OF_SIZE, known),
        tolerances.maxSteps() + experiment.stepsForBreaks(),
        0,
        tolerances.minSteps());
  }

  Model model() {
    return model;
  }
}
