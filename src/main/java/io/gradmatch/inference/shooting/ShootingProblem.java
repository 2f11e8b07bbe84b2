package io.gradmatch.inference.shooting;

import io.gradmatch.data.Column;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.model.Prior;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.ode.Dynamics;
import io.gradmatch.ode.Integrator;
import io.gradmatch.ode.Trajectory;
import io.gradmatch.result.ColumnFit;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * The integrated model as a least-squares problem in z: the parameters, then the starting values.
 *
 * @param declarations for each parameter in z, its bounds and prior
 * @param sizes for each entry of z, its rough size
 * @param minNoise for each noise group, the lowest variance that an estimate may have
 */
public record ShootingProblem(
    Model model,
    List<ShootingExperiment> experiments,
    List<Parameter> declarations,
    double[] sizes,
    double[] minNoise)
    implements Serializable {
  private static final Parameter FREE =
      new Parameter(Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY, Prior.FLAT, 0, false);

  public int size() {
    return sizes.length;
  }

  /** One for each experiment, for this thread. */
  List<Dynamics> newDynamics() {
    return experiments.stream()
        .map(experiment -> new Dynamics(model, experiment.inputs()))
        .toList();
  }

  double[] counts() {
    double[] counts = new double[minNoise.length];
    for (Column column : experiments.stream().flatMap(each -> each.columns().stream()).toList()) {
      counts[model.quantities().noiseGroup(column.quantity())] += column.series().size();
    }
    return counts;
  }

  boolean allows(double[] z) {
    return IntStream.range(0, declarations.size())
        .allMatch(index -> declarations.get(index).allows(z[index]));
  }

  /** Integrates every experiment from z, without sensitivities. */
  ShootingPoint evaluate(List<Dynamics> dynamics, double[] z) {
    List<ShootingResidual> residuals = new ArrayList<>();
    for (int i = 0; i < experiments.size(); i++) {
      ShootingEvaluation evaluation =
          ShootingEvaluation.integrate(
              dynamics.get(i), experiments.get(i), z, ShootingEvaluation.Detail.VALUES);
      if (!evaluation.path().isComplete()) {
        return new ShootingPoint(z, List.of(), Double.POSITIVE_INFINITY);
      }
      residuals.addAll(evaluation.residuals());
    }
    return new ShootingPoint(
        z,
        residuals,
        IntStream.range(0, declarations.size())
            .mapToDouble(index -> declarations.get(index).cost(z[index]))
            .sum());
  }

  /** The bounds and the prior of an entry of z. An initial state has neither. */
  Parameter declaration(int index) {
    return index < declarations.size() ? declarations.get(index) : FREE;
  }

  /** Every parameter's value in an experiment. */
  public double[] parameters(int experiment, double[] z) {
    return ShootingEvaluation.parameters(model, experiments.get(experiment), z);
  }

  /** The integrated states at an experiment's times. */
  public Trajectory path(int experiment, double[] z) {
    ShootingExperiment own = experiments.get(experiment);
    Dynamics dynamics = new Dynamics(model, own.inputs());
    double[] start =
        ShootingEvaluation.integrate(dynamics, own, z, ShootingEvaluation.Detail.START)
            .path()
            .values()
            .get(0);
    return Integrator.run(dynamics, own.accuracy(1e-8), own.times()[0], start, own.times());
  }

  /**
   * The columns of an experiment beside its integrated path; empty if that does not reach the end.
   */
  public List<ColumnFit> fits(int experiment, double[] z) {
    ShootingExperiment own = experiments.get(experiment);
    ShootingEvaluation evaluation =
        ShootingEvaluation.integrate(
            new Dynamics(model, own.inputs()), own, z, ShootingEvaluation.Detail.VALUES);
    List<ColumnFit> fits = new ArrayList<>();
    for (Column column : evaluation.path().isComplete() ? own.columns() : List.<Column>of()) {
      int quantity = column.quantity();
      int state = model.quantities().term(quantity).states()[0];
      double[] fitted =
          evaluation.residuals(column).stream().mapToDouble(ShootingResidual::predicted).toArray();
      Likelihood likelihood = model.quantities().likelihood(quantity);
      fits.add(
          new ColumnFit(own.experiment(), quantity, state, column.series(), fitted, likelihood));
    }
    return fits;
  }

  /**
   * The most that a small change of the start grows along an experiment, in units of the states'
   * sizes.
   */
  public double amplification(int experiment, double[] z) {
    ShootingExperiment own = experiments.get(experiment);
    Trajectory path = path(experiment, z);
    double perturbation = 1e-6;
    double[] start = path.values().get(0).clone();
    SplittableRandom random = new SplittableRandom(1);
    // In proportion to the value, so that a state at zero, where a root is steep, stays there.
    Arrays.setAll(
        start,
        state ->
            start[state]
                * (1 + perturbation * random.nextDouble(0.5, 1.5) * (state % 2 == 0 ? 1 : -1)));
    Dynamics dynamics = new Dynamics(model, own.inputs()).with(parameters(experiment, z));
    Trajectory twin =
        Integrator.run(dynamics, own.accuracy(1e-8), own.times()[0], start, own.times());
    double largest = 0;
    for (int time = 0; time < Math.min(path.values().size(), twin.values().size()); time++) {
      for (int state = 0; state < start.length; state++) {
        double value = path.values().get(time)[state];
        largest =
            Math.max(
                largest,
                Math.abs(twin.values().get(time)[state] - value)
                    / Math.max(own.scales()[state], Math.abs(value)));
      }
    }
    return largest / perturbation;
  }
}
