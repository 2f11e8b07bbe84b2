package io.gradmatch.inference.integrated;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Parameter;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.Tasks;
import io.gradmatch.result.Profile;
import io.gradmatch.support.Samples;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * Walks one parameter away from its estimate to both sides, and minimises over all other unknowns
 * at each value, until the cost passes the threshold of a 95% interval.
 *
 * @param index of the parameter in z
 * @param isMarginal whether the random parameters are integrated out
 */
record Profiler(
    ShootingProblem problem,
    double[] estimate,
    double[] noise,
    int index,
    String name,
    double sd,
    double threshold,
    boolean isMarginal)
    implements Tasks.Task<Profile> {
  /** To each side. With doubling steps, that reaches over many powers of ten. */
  private static final int MAX_POINTS = 24;

  /**
   * With an estimated noise the threshold is that of Student's t, which is exact for a linear
   * model.
   */
  static Profiler of(IntegratedPosterior refined, int index, String name, boolean isMarginal) {
    double freedom = refined.degreesOfFreedom();
    double square = Math.pow(refined.quantile(), 2);
    double count = Vectors.sum(refined.problem().counts());
    double threshold =
        isMarginal
            ? refined.widest * Samples.Z95 * Samples.Z95 / 2
            : Double.isInfinite(freedom)
                ? refined.widest * square / 2
                : count / 2 * Math.log1p(square / freedom);
    double sd = Math.sqrt(refined.covariance(index, index));
    return new Profiler(
        refined.problem(), refined.mode(), refined.noise(), index, name, sd, threshold, isMarginal);
  }

  @Override
  public Profile get() {
    ShootingSolver solver =
        new ShootingSolver(
            problem.model(),
            Tasks.SERIAL,
            new Difficulty(problem).maxWork(estimate, 10 * ShootingOptions.MAX_WORK));
    Reached centre = at(solver, estimate, noise, estimate[index]);
    SortedMap<Double, Double> costs = new TreeMap<>(Map.of(estimate[index], 0.0));
    walk(solver, centre, -1, costs);
    walk(solver, centre, 1, costs);
    return new Profile(
        name,
        costs.keySet().stream().mapToDouble(value -> value).toArray(),
        costs.values().stream().mapToDouble(cost -> cost).toArray(),
        threshold);
  }

  private void walk(ShootingSolver solver, Reached centre, int sign, Map<Double, Double> costs) {
    Parameter declared = problem.variable(index).declared();
    Reached last = centre;
    double step =
        Math.min(sd / 2, Math.max(Math.abs(estimate[index]), problem.variable(index).size()));
    for (int point = 0; point < MAX_POINTS && last.cost() - centre.cost() < threshold; point++) {
      double from = last.z()[index];
      double value = declared.moved(from, sign * step);
      try {
        Reached next = at(solver, last.z(), last.noise(), value);
        double rise = next.cost() - last.cost();
        // A leap may have lost the valley, and would make a poor end of the interval.
        if (rise > threshold && point < MAX_POINTS - 1) {
          step = Math.abs(value - from) / 3;
          continue;
        }
        costs.put(value, next.cost() - centre.cost());
        step *= rise < threshold / 8 ? 2 : 1;
        last = next;
      } catch (NonFiniteException noValue) {
        step = Math.abs(value - from) / 3;
      }
    }
  }

  private Reached at(ShootingSolver solver, double[] start, double[] startNoise, double value) {
    double[] z = start.clone();
    z[index] = value;
    ShootingProblem held = problem.holding(other -> other == index);
    if (isMarginal) {
      MarginalFit fit = new MarginalFit(held, Tasks.SERIAL);
      MarginalFit.Point point = fit.minimize(z, startNoise, Double.POSITIVE_INFINITY);
      return new Reached(point.z(), point.noise(), fit.posteriorCost(point));
    }
    LocalOptimum optimum = solver.minimize(held, z, startNoise, ShootingOptions.PROFILE);
    return new Reached(optimum.z(), optimum.noise(), optimum.jointCost());
  }

  private record Reached(double[] z, double[] noise, double cost) {}
}
