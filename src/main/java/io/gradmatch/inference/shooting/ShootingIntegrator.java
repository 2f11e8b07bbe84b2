package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Formula;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Model;
import io.gradmatch.ode.Dynamics;
import io.gradmatch.ode.Integrator;
import io.gradmatch.ode.SensitivitySystem;
import io.gradmatch.ode.Trajectory;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;

/** Integrates the experiments of one model for one thread, and counts the work. */
final class ShootingIntegrator {
  private final Model model;
  private final Dynamics dynamics;
  private final Tasks tasks;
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

  /** One that shares out the experiments, where they are many. */
  ShootingIntegrator(Model model, Tasks tasks) {
    this.model = model;
    this.tasks = tasks;
    dynamics = new Dynamics(model, List.of());
  }

  void use(ShootingOptions.Tolerances other) {
    tolerances = other;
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
    if (tasks == Tasks.SERIAL || items.size() < ShootingOptions.MANY_EXPERIMENTS) {
      List<B> results = new ArrayList<>();
      items.forEach(item -> results.add(each.apply(this, item)));
      return results;
    }
    Model shared = model;
    ShootingOptions.Tolerances used = tolerances;
    List<Tasks.Task<Batch<B>>> batches = new ArrayList<>();
    for (Span span : Span.cut(items.size(), (int) Math.sqrt(items.size()))) {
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
    int directions = start.length / model.states().size() - 1;
    SensitivitySystem system =
        new SensitivitySystem(
            dynamics.with(experiment.inputs()).with(parameters), directions, directionOfParameter);
    // Each break of an input costs a few steps, however easy the model is.
    long maxSteps = tolerances.maxSteps() + 30L * dynamics.breaks().length;
    double relative = directions == 0 ? tolerances.integration() : tolerances.sensitivities();
    Integrator.Accuracy accuracy =
        new Integrator.Accuracy(relative, Vectors.scaled(1e-2, experiment.scales()), maxSteps);
    Trajectory path = Integrator.run(system, accuracy, experiment.times()[0], start, times, stiff);
    work += Math.rint(system.work());
    return path;
  }

  /** A frame of one lane. */
  Frame frame(Formula formula) {
    return frames.computeIfAbsent(formula, absent -> formula.newFrame(1));
  }

  Model model() {
    return model;
  }
}
