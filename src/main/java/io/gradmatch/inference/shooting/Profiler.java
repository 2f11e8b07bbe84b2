package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Parameter;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.result.Profile;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * Walks one parameter away from its estimate to both sides, and minimises over all other unknowns
 * at each value, until the cost passes the threshold of a 95% interval.
 *
 * @param index of the parameter in z
 */
public record Profiler(
    ShootingProblem problem,
    double[] estimate,
    double[] noise,
    int index,
    String name,
    double sd,
    double threshold)
    implements Tasks.Task<Profile> {
  /** To each side. With doubling steps, that reaches over many powers of ten. */
  private static final int MAX_POINTS = 24;

  /**
   * With an estimated noise the threshold is that of Student's t, which is exact for a linear
   * model.
   */
  public static Profiler of(Refinement refined, int index, String name) {
    double freedom = refined.degreesOfFreedom();
    double square = Math.pow(refined.quantile(), 2);
    double count = Vectors.sum(refined.shooting().counts());
    double threshold =
        Double.isInfinite(freedom) ? square / 2 : count / 2 * Math.log1p(square / freedom);
    double sd = Math.sqrt(refined.covariance().at(index, index));
    return new Profiler(
        refined.shooting(), refined.estimate(), refined.noise(), index, name, sd, threshold);
  }

  @Override
  public Profile get() {
    ShootingSolver solver =
        new ShootingSolver(
            problem.model(),
            Tasks.SERIAL,
            new Difficulty(problem).maxWork(estimate, 10 * ShootingOptions.MAX_WORK));
    LocalOptimum centre = at(solver, estimate, noise, estimate[index]);
    SortedMap<Double, Double> costs = new TreeMap<>(Map.of(estimate[index], 0.0));
    walk(solver, centre, -1, costs);
    walk(solver, centre, 1, costs);
    return new Profile(
        name,
        costs.keySet().stream().mapToDouble(value -> value).toArray(),
        costs.values().stream().mapToDouble(cost -> cost).toArray(),
        threshold);
  }

  private void walk(
      ShootingSolver solver, LocalOptimum centre, int sign, Map<Double, Double> costs) {
    Parameter declared = problem.declaration(index);
    LocalOptimum last = centre;
    double step = Math.min(sd / 2, Math.max(Math.abs(estimate[index]), problem.sizes()[index]));
    for (int point = 0;
        point < MAX_POINTS && last.jointCost() - centre.jointCost() < threshold;
        point++) {
      double from = last.z()[index];
      double value = declared.moved(from, sign * step);
      try {
        LocalOptimum next = at(solver, last.z(), last.noise(), value);
        double rise = next.jointCost() - last.jointCost();
        // A leap may have lost the valley, and would make a poor end of the interval.
        if (rise > threshold && point < MAX_POINTS - 1) {
          step = Math.abs(value - from) / 3;
          continue;
        }
        costs.put(value, next.jointCost() - centre.jointCost());
        step *= rise < threshold / 8 ? 2 : 1;
        last = next;
      } catch (NonFiniteException noValue) {
        step = Math.abs(value - from) / 3;
      }
    }
  }

  private LocalOptimum at(
      ShootingSolver solver, double[] start, double[] startNoise, double value) {
    double[] z = start.clone();
    z[index] = value;
    return solver.minimize(problem.withFixed(index, value), z, startNoise, ShootingOptions.PROFILE);
  }
}
