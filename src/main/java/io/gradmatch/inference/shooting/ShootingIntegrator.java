package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.SolverOptions.Shooting;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.ode.Dynamics;
import io.gradmatch.ode.Integrator;
import io.gradmatch.ode.SensitivitySystem;
import io.gradmatch.ode.Trajectory;
import java.util.HashMap;
import java.util.Map;

/** Integrates the experiments of one model for one thread, and counts the work. */
final class ShootingIntegrator {
  private final Model model;
  private final Map<Integer, Dynamics> byExperiment = new HashMap<>();
  private Shooting.Tolerances tolerances = Shooting.FINAL;
  private double work;

  ShootingIntegrator(Model model) {
    this.model = model;
  }

  void use(Shooting.Tolerances other) {
    tolerances = other;
  }

  /** The derivatives of states and sensitivities so far. Unlike time, it is the same everywhere. */
  double work() {
    return work;
  }

  /** Integrates a start, which holds the states and then their sensitivities. */
  Trajectory run(
      ShootingExperiment experiment,
      double[] parameters,
      int[] directionOfParameter,
      double[] start,
      double[] times) {
    Dynamics dynamics =
        byExperiment.computeIfAbsent(
            experiment.experiment(), none -> new Dynamics(model, experiment.inputs()));
    long before = dynamics.evaluations();
    int directions = start.length / model.states().size() - 1;
    SensitivitySystem system =
        new SensitivitySystem(dynamics.with(parameters), directions, directionOfParameter);
    // Each break of an input costs a few steps, however easy the model is.
    long maxSteps = tolerances.maxSteps() + 10L * dynamics.breaks().length;
    Integrator.Accuracy accuracy =
        new Integrator.Accuracy(
            tolerances.integration(), Vectors.scaled(1e-2, experiment.scales()), maxSteps);
    Trajectory path = Integrator.run(system, accuracy, experiment.times()[0], start, times);
    // An evaluation has an overhead of about 30 derivatives.
    work += (double) (dynamics.evaluations() - before) * (start.length + 30);
    return path;
  }

  Model model() {
    return model;
  }
}
