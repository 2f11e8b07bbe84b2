package io.gradmatch.inference.shooting;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.ode.Dynamics;
import io.gradmatch.ode.Integrator;
import io.gradmatch.ode.Trajectory;
import io.gradmatch.result.ColumnFit;
import java.io.Serializable;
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
  /**
   * Sums of squares at one z.
   *
   * @param prior twice the cost of all but the observations; infinite where the model has no value
   */
  record Squares(double[] byGroup, double prior) {
    double cost(double[] noise) {
      return 0.5
          * (prior
              + IntStream.range(0, noise.length)
                  .mapToDouble(group -> byGroup[group] / noise[group])
                  .sum());
    }
  }

  public int size() {
    return sizes.length;
  }

  /** One for each shot, for this thread. */
  List<Dynamics> newDynamics() {
    return experiments.stream()
        .map(experiment -> new Dynamics(model, experiment.inputs()))
        .toList();
  }

  double[] counts() {
    double[] counts = new double[minNoise.length];
    experiments.forEach(
        experiment ->
            experiment
                .columns()
                .forEach(
                    column ->
                        counts[model.quantities().noiseGroup(column.quantity())] +=
                            column.series().size()));
    return counts;
  }

  boolean allows(double[] z) {
    return IntStream.range(0, declarations.size())
        .allMatch(index -> declarations.get(index).allows(z[index]));
  }

  Squares squares(List<Dynamics> dynamics, double[] z) {
    double[] byGroup = new double[minNoise.length];
    double prior =
        IntStream.range(0, declarations.size())
            .mapToDouble(index -> 2 * declarations.get(index).cost(z[index]))
            .sum();
    for (int i = 0; i < experiments.size(); i++) {
      ShootingEvaluation evaluation =
          new ShootingEvaluation(
              dynamics.get(i), experiments.get(i), z, ShootingEvaluation.Detail.VALUES);
      if (!evaluation.path().isComplete()) {
        return new Squares(byGroup, Double.POSITIVE_INFINITY);
      }
      for (ShootingEvaluation.Residual residual : evaluation.residuals()) {
        if (residual.group() < 0) {
          prior += residual.value() * residual.value();
        } else {
          byGroup[residual.group()] += residual.value() * residual.value();
        }
      }
    }
    return new Squares(
        byGroup,
        Vectors.isFinite(byGroup) && !Double.isNaN(prior) ? prior : Double.POSITIVE_INFINITY);
  }

  /** Every parameter's value in a shot. */
  public double[] parameters(int experiment, double[] z) {
    return ShootingEvaluation.parameters(model, experiments.get(experiment), z);
  }

  /** The integrated states at a shot's times. */
  public Trajectory path(int experiment, double[] z) {
    ShootingExperiment own = experiments.get(experiment);
    Dynamics dynamics = new Dynamics(model, own.inputs());
    double[] start =
        new ShootingEvaluation(dynamics, own, z, ShootingEvaluation.Detail.START)
            .path()
            .values()
            .get(0);
    return Integrator.run(
        dynamics,
        new Integrator.Accuracy(1e-8, Vectors.scaled(1e-2, own.scales()), 100_000),
        own.times()[0],
        start,
        own.times());
  }

  /** The columns of a shot beside its integrated path; empty if that does not reach the end. */
  public List<ColumnFit> fits(int experiment, double[] z) {
    ShootingExperiment own = experiments.get(experiment);
    ShootingEvaluation evaluation =
        new ShootingEvaluation(
            new Dynamics(model, own.inputs()), own, z, ShootingEvaluation.Detail.VALUES);
    return own.columns().stream()
        .filter(column -> evaluation.path().isComplete())
        .map(
            column ->
                new ColumnFit(
                    own.experiment(),
                    column.quantity(),
                    model.quantities().term(column.quantity()).states()[0],
                    column.series(),
                    evaluation.residuals(column).stream()
                        .mapToDouble(residual -> -residual.value())
                        .toArray()))
        .toList();
  }

  /**
   * The most that a small change of the start grows along a shot, in units of the states' sizes.
   */
  public double amplification(int experiment, double[] z) {
    ShootingExperiment own = experiments.get(experiment);
    Trajectory path = path(experiment, z);
    double nudge = 1e-6;
    double[] start = path.values().get(0).clone();
    SplittableRandom random = new SplittableRandom(1);
    // In proportion to the value, so that a state at zero, where a root is steep, stays there.
    Arrays.setAll(
        start,
        state ->
            start[state] * (1 + nudge * random.nextDouble(0.5, 1.5) * (state % 2 == 0 ? 1 : -1)));
    Dynamics dynamics = new Dynamics(model, own.inputs()).with(parameters(experiment, z));
    Trajectory twin =
        Integrator.run(
            dynamics,
            new Integrator.Accuracy(1e-8, Vectors.scaled(1e-2, own.scales()), 100_000),
            own.times()[0],
            start,
            own.times());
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
    return largest / nudge;
  }
}
