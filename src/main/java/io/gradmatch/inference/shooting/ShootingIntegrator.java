package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Formula;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Model;
import io.gradmatch.ode.Dynamics;
import io.gradmatch.ode.Equilibration;
import io.gradmatch.ode.Integrator;
import io.gradmatch.ode.SensitivitySystem;
import io.gradmatch.ode.SteadyState;
import io.gradmatch.ode.Trajectory;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Integrates the experiments of one model for one thread, and counts the work. */
final class ShootingIntegrator {
  private final Model model;
  private final Dynamics dynamics;
  private final Tasks tasks;
  private final Equilibration equilibration = new Equilibration();
  private final boolean observesParameters;
  private final IdentityHashMap<Formula, Frame> frames = new IdentityHashMap<>();
  private ShootingOptions.Tolerances tolerances = ShootingOptions.FINAL;
  private double work;

  /** What is done with each experiment or segment. */
  interface Work<A, B> extends Serializable {
    B apply(ShootingIntegrator integrator, A item);
  }

  private record Batch<B>(List<B> results, double work) implements Serializable {}

  ShootingIntegrator(Model model) {
    this(model, Tasks.SERIAL);
  }

  /** One that shares out the experiments. */
  ShootingIntegrator(Model model, Tasks tasks) {
    this.model = model;
    this.tasks = tasks;
    dynamics = new Dynamics(model, List.of());
    observesParameters =
        IntStream.range(model.states().size(), model.quantities().names().size())
            .anyMatch(quantity -> model.quantities().term(quantity).parameters().length > 0);
  }

  boolean observesParameters() {
    return observesParameters;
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
    if (tasks == Tasks.SERIAL || items.size() == 1) {
      List<B> results = new ArrayList<>();
      items.forEach(item -> results.add(each.apply(this, item)));
      return results;
    }
    Model shared = model;
    ShootingOptions.Tolerances used = tolerances;
    List<Tasks.Task<Batch<B>>> batches = new ArrayList<>();
    for (Span span : Span.cut(items.size(), (int) Math.ceil(Math.sqrt(items.size()) / 8))) {
      List<A> own = List.copyOf(items.subList(span.from(), span.to()));
      batches.add(
          () -> {
            ShootingIntegrator integrator = new ShootingIntegrator(shared);
            integrator.use(used);
            return new Batch<>(integrator.map(own, each), integrator.work());
          });
    }
    List<B> results = new ArrayList<>();
    for (Batch<B> batch : tasks.run(batches)) {
      results.addAll(batch.results());
      work += batch.work();
    }
    return results;
  }

  /**
   * Integrates a start, which holds the states and then their sensitivities.
   *
   * @param stiff whether the states alone have needed the implicit method
   */
  Trajectory run(
      ShootingExperiment experiment,
      double[] parameters,
      int[] directionOfParameter,
      double[] start,
      double[] times,
      boolean stiff) {
    SensitivitySystem system = system(experiment, parameters, directionOfParameter, start);
    Trajectory path =
        equilibration.run(
            system,
            accuracy(experiment, start),
            experiment.times()[0],
            start,
            times,
            stiff,
            experiment.isFirst(),
            experiment.measuresSteadyState(model));
    work += Math.rint(system.work());
    return path;
  }

  /** A start with its steady states settled; not finite if there is no single steady state. */
  double[] settle(
      ShootingExperiment experiment,
      double[] parameters,
      int[] directionOfParameter,
      double[] guess) {
    SensitivitySystem system = system(experiment, parameters, directionOfParameter, guess);
    Optional<double[]> settled =
        SteadyState.of(
            system, accuracy(experiment, guess), experiment.end() - experiment.times()[0], guess);
    work += Math.rint(system.work());
    return settled.orElseGet(() -> Vectors.filled(guess.length, Double.NaN));
  }

  private SensitivitySystem system(
      ShootingExperiment experiment,
      double[] parameters,
      int[] directionOfParameter,
      double[] start) {
    return new SensitivitySystem(
        dynamics.with(experiment.inputs()).with(parameters),
        start.length / model.states().size() - 1,
        directionOfParameter);
  }

  private Integrator.Accuracy accuracy(ShootingExperiment experiment, double[] start) {

    return new Integrator.Accuracy(
        start.length == model.states().size()
            ? tolerances.integration()
            : tolerances.sensitivities(),
        Vectors.scaled(1e-2, experiment.scales()),
        tolerances.maxSteps() + experiment.stepsForBreaks());
  }

  /** A frame of one lane. */
  Frame frame(Formula formula) {
    return frames.computeIfAbsent(formula, absent -> formula.newFrame(1));
  }

  Model model() {
    return model;
  }
}
