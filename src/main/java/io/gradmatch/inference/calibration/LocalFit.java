package io.gradmatch.inference.calibration;

import io.gradmatch.inference.shooting.ShootingProblem;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Levenberg-Marquardt within the bounds. At every trial point, the scales, offsets and sds are
 * fitted to the paths (variable projection), which costs no integration and removes many local
 * optima.
 */
final class LocalFit {
  /** A step changes a coordinate by at most so much. */
  private static final double MAX_STEP = Math.log(10);

  /** A step changes a scale or an offset by at most this factor. */
  private static final double MAX_FACTOR = 1e3;

  /** A step that gains this share of what was predicted may grow. */
  private static final double GOOD_RATIO = 0.6;

  private static final int MAX_INNER_ITERATIONS = 40;

  /** Progress is judged over so many steps. */
  private static final int RECENT = 8;

  /**
   * A smaller gain over those is a drift along a ridge, which moves no estimate by a tenth of its
   * sd.
   */
  private static final double MIN_GAIN = 5e-3;

  /** A start is given up if so many times its recent gain would not reach the target. */
  private static final double PATIENCE = 30;

  /** No step that is this short, in units of the coordinates, can matter. */
  private static final double MIN_RADIUS = 1e-7;

  private final Objective objective;
  private final Box box;
  private final ParameterRoles roles;
  private final int[] all;
  private final int[] inner;

  /**
   * What the last step added to each curvature, and to those of the parameters that move the paths.
   */
  private final double[] damping;

  private double lambda = 1;

  /** Values of all parameters. The cost is infinite if the model has no value there. */
  record Point(double[] z, double cost, boolean converged) implements Serializable {}

  LocalFit(ShootingProblem problem, ParameterRoles roles) {
    this.roles = roles;
    objective = new Objective(problem, roles);
    box = new Box(problem.declarations());
    all = IntStream.range(0, box.size()).toArray();
    damping = new double[all.length];
    inner = Arrays.stream(all).filter(i -> !roles.dynamic().get(i)).toArray();
  }

  Objective objective() {
    return objective;
  }

  /** Integrates from z, and fits the parameters that do not move the paths. */
  Point projected(double[] z, CalibrationOptions.Tolerances tolerances) {
    double cost =
        objective.integrate(z, false, tolerances) ? objective.cost(z) : Double.POSITIVE_INFINITY;
    double[] best = z;
    double share = 0;
    NormalEquations model = null;
    for (int i = 0; i < MAX_INNER_ITERATIONS && inner.length > 0 && Double.isFinite(cost); i++) {
      model = model != null ? model : linearize(best, inner, false);
      double[] weights = new double[inner.length];
      for (int k = 0; k < weights.length; k++) {
        weights[k] = share * model.hessian()[k * (inner.length + 1)];
      }
      double[] step = step(model, best, inner, weights);
      if (!(model.decrease(step) > tolerances.cost() / 4)) {
        break;
      }
      double[] trial = moved(best, inner, step);
      double reached = objective.cost(trial);
      share = reached < cost ? share / 10 : Math.max(1e-2, 10 * share);
      if (reached < cost) {
        best = trial;
        cost = reached;
        model = null;
      }
    }
    return new Point(best, cost, false);
  }

  private NormalEquations linearize(double[] z, int[] indices, boolean throughPaths) {
    double[] units = new double[indices.length];
    Arrays.setAll(units, k -> box.slope(indices[k], z[indices[k]]));
    return objective.linearize(z, throughPaths).of(indices, units);
  }

  /** A prediction is linear in a scale, so that steps in its value and not in its logarithm. */
  private boolean stepsLinearly(int i) {
    return roles.linear().get(i) && box.isLogarithmic(i);
  }

  private double[] step(NormalEquations model, double[] z, int[] indices, double[] added) {
    double[] low = new double[indices.length];
    double[] high = new double[indices.length];
    for (int k = 0; k < indices.length; k++) {
      int i = indices[k];
      double most = roles.dynamic().get(i) ? MAX_STEP : Math.log(MAX_FACTOR);
      double at = box.coordinate(i, z[i]);
      low[k] = Samples.clamp(box.lower(i) - at, -most, 0);
      high[k] = Samples.clamp(box.upper(i) - at, 0, most);
      if (stepsLinearly(i)) {
        low[k] = Math.expm1(low[k]);
        high[k] = Math.expm1(high[k]);
      }
    }
    objective.count(indices.length * (200 + indices.length * (10 + indices.length / 20.0)));
    return model.isFinite() ? model.step(added, low, high) : new double[indices.length];
  }

  private double[] moved(double[] z, int[] indices, double[] step) {
    double[] moved = z.clone();
    for (int k = 0; k < indices.length; k++) {
      int i = indices[k];
      moved[i] =
          box.clamped(
              i, box.coordinate(i, z[i]) + (stepsLinearly(i) ? Math.log1p(step[k]) : step[k]));
    }
    return moved;
  }

  /**
   * Minimises from a start.
   *
   * @param target it gives up where it plainly cannot get below this
   * @param maxWork of all that this object has done
   */
  Point minimize(
      double[] start, CalibrationOptions.Tolerances tolerances, double target, double maxWork) {
    Point point = projected(start, tolerances);
    DoubleList costs = new DoubleList();
    double radius = 1;
    while (Double.isFinite(point.cost()) && objective.work() < maxWork) {
      objective.rescale();
      double[] z = point.z();
      double cost =
          objective.integrate(z, true, tolerances) ? objective.cost(z) : Double.POSITIVE_INFINITY;
      if (Double.isInfinite(cost)) {
        return new Point(z, costs.size() == 0 ? cost : point.cost(), false);
      }
      costs.add(cost);
      double gain =
          costs.size() > RECENT
              ? costs.get(costs.size() - 1 - RECENT) - cost
              : Double.POSITIVE_INFINITY;
      if (gain < Math.max(MIN_GAIN, RECENT * tolerances.cost() / 2)
          || cost - PATIENCE * gain > target
          || costs.size() == tolerances.maxIterations()) {
        return new Point(z, cost, PATIENCE * gain < CalibrationOptions.SAME_COST);
      }
      NormalEquations model = linearize(z, all, true);
      point = new Point(z, cost, model.isFinite());
      while (point.z() == z) {
        double[] step = dampedStep(model, z, radius);
        double predicted = model.decrease(step);
        // A step that no damping shortens is Newton's, and tells all that is left to gain.
        if (radius < MIN_RADIUS
            || !(predicted > (length(step) < radius / 2 ? tolerances.cost() : 0))) {
          return point;
        }
        Point trial = projected(moved(z, all, step), tolerances);
        if (Double.isFinite(trial.cost()) && cost - trial.cost() < GOOD_RATIO * predicted) {
          Point second = projected(moved(z, all, corrected(model, z, trial.z())), tolerances);
          trial = second.cost() < trial.cost() ? second : trial;
        }
        double ratio = (cost - trial.cost()) / predicted;
        double length = length(step);

        radius =
            ratio > GOOD_RATIO
                ? Math.max(radius, 2 * length)
                : ratio > 0.25 ? radius : length / (ratio > 0 ? 2 : 3);
        if (ratio > 0) {
          point = trial;
        } else if (predicted < tolerances.cost() / 10) {
          // With exact derivatives, no descent means that only the integration's own error is left.
          return point;
        }
      }
    }
    return point;
  }

  /** The second-order correction of a step, which lets it follow a curved valley. */
  private double[] corrected(NormalEquations model, double[] z, double[] reached) {
    double[] change = new double[z.length];
    Arrays.setAll(
        change,
        i ->
            stepsLinearly(i)
                ? reached[i] - z[i]
                : box.slope(i, z[i]) * (box.coordinate(i, reached[i]) - box.coordinate(i, z[i])));
    objective.cost(reached);
    double[] gradient = objective.curvature(change);
    Arrays.setAll(gradient, i -> model.gradient()[i] + box.slope(i, z[i]) * gradient[i]);
    return step(new NormalEquations(gradient, model.hessian()), z, all, damping);
  }

  private double length(double[] step) {
    double sum = 0;
    for (int i = roles.dynamic().nextSetBit(0); i >= 0; i = roles.dynamic().nextSetBit(i + 1)) {
      sum += step[i] * step[i];
    }
    return Math.sqrt(sum);
  }

  /** The step with about the least damping that keeps it within a radius. */
  private double[] dampedStep(NormalEquations model, double[] z, double radius) {
    double least = 1e-6 / (radius * radius);
    double tooLittle = 0;
    double tooMuch = Double.POSITIVE_INFINITY;
    for (int round = 0; ; round++) {
      lambda = Math.max(least, lambda);
      Arrays.setAll(damping, i -> roles.dynamic().get(i) ? lambda : least);
      double[] step = step(model, z, all, damping);
      double excess = length(step) / radius;
      if (round == 20 || (excess < 1.3 && (excess > 0.7 || lambda == least))) {
        return step;
      }
      tooLittle = excess > 1 ? lambda : tooLittle;
      tooMuch = excess > 1 ? tooMuch : lambda;
      lambda =
          tooLittle > 0 && Double.isFinite(tooMuch)
              ? Math.sqrt(tooLittle * tooMuch)
              : lambda * Math.pow(excess, 2 + 2 * round);
    }
  }
}
