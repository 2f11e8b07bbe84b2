package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.ArrowCholesky;
import io.gradmatch.linalg.ArrowInverse;
import io.gradmatch.linalg.ArrowMatrix;
import io.gradmatch.linalg.BoxedQuadratic;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.observation.Curvature;
import io.gradmatch.optim.Candidate;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.QuadraticModel;
import io.gradmatch.optim.Step;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * The Gauss-Newton model of a shooting problem at one point, from forward sensitivities. A positive
 * parameter moves on the log scale: a step d takes θ to θ exp(d / θ).
 *
 * @param jacobians of each experiment
 */
record ShootingQuadratic(
    ShootingProblem problem,
    LinearParameters linear,
    ShootingIntegrator integrator,
    ShootingPoint point,
    double[] noise,
    List<ShootingJacobian> jacobians,
    double[] gradient,
    ArrowMatrix hessian)
    implements QuadraticModel<ShootingPoint> {

  static ShootingQuadratic linearize(
      LinearParameters linear,
      ShootingIntegrator integrator,
      ShootingPoint point,
      double[] noise,
      Curvature curvature) {
    if (!Double.isFinite(point.cost(noise))) {
      throw new NonFiniteException();
    }
    ShootingProblem problem = linear.problem();
    double[] z = point.z();
    BitSet stiff = new BitSet();
    IntStream.range(0, point.residuals().size())
        .forEach(i -> stiff.set(i, point.residuals().get(i).stiff()));
    ArrowMatrix hessian = new ArrowMatrix(problem.shape());
    double[] gradient = new double[z.length];
    List<ShootingJacobian> jacobians = new ArrayList<>();
    for (ShootingPoint.Residuals differentiated :
        problem.residuals(integrator, z, ShootingEvaluation.Detail.SENSITIVITIES, stiff)) {
      if (!differentiated.complete()) {
        throw new NonFiniteException();
      }
      List<ShootingResidual> values = point.residuals().get(jacobians.size()).list();
      ShootingJacobian jacobian =
          ShootingJacobian.of(
              problem.experiments().get(jacobians.size()).indices(),
              differentiated.list(),
              values,
              noise,
              curvature);
      double[] weighted = new double[values.size()];
      Arrays.setAll(weighted, i -> values.get(i).score(noise));
      jacobian.addTransposed(weighted, gradient);
      jacobian.addTo(hessian);
      integrator.countFlops(jacobian.flops());
      jacobians.add(jacobian);
    }
    for (int i = 0; i < problem.declarations().size(); i++) {
      gradient[i] += problem.declaration(i).gradient(z[i]);
      hessian.add(i, i, problem.declaration(i).curvature(z[i]));
    }
    if (!hessian.isFinite() || !Vectors.isFinite(gradient)) {
      throw new NonFiniteException();
    }
    return new ShootingQuadratic(
        problem, linear, integrator, point, noise, jacobians, gradient, hessian);
  }

  @Override
  public double cost() {
    return point.cost(noise);
  }

  @Override
  public Step<ShootingPoint> solve(double damping) {
    double[] step = step(gradient, damping);
    return Step.of(
        decrease(step(gradient, 0)),
        length -> {
          if (length == 0) {
            return new Candidate<>(point, cost(), 0);
          }
          ShootingPoint reached =
              linear.solved(corrected(Vectors.scaled(length, step), damping), noise);
          return new Candidate<>(reached, reached.cost(noise), length);
        });
  }

  /**
   * Where a step gains less than half of what was predicted, its second-order correction is tried.
   */
  private ShootingPoint corrected(double[] step, double damping) {
    ShootingPoint straight = problem.evaluate(integrator, moved(step));
    double cost = straight.cost(noise);
    if (!Double.isFinite(cost) || cost() - cost > 0.5 * decrease(step)) {
      return straight;
    }
    double[] curved = gradient.clone();
    for (int experiment = 0; experiment < jacobians.size(); experiment++) {
      ShootingJacobian jacobian = jacobians.get(experiment);
      List<ShootingResidual> before = point.residuals().get(experiment).list();
      List<ShootingResidual> after = straight.residuals().get(experiment).list();
      double[] errors = jacobian.apply(step);
      Arrays.setAll(
          errors,
          i ->
              before.get(i).group() == ShootingResidual.SD
                  ? 0
                  : jacobian.weights()[i]
                      * (after.get(i).difference() - before.get(i).difference() - errors[i]));
      jacobian.addTransposed(errors, curved);
    }
    ShootingPoint second = problem.evaluate(integrator, moved(step(curved, damping)));
    return second.cost(noise) < cost ? second : straight;
  }

  private double decrease(double[] step) {
    return -Vectors.dot(gradient, step) - 0.5 * Vectors.dot(step, hessian.apply(step));
  }

  private boolean isLogarithmic(int index) {
    return problem.declaration(index).lower() >= 0;
  }

  /** Damping is by the unknowns' sizes. By the curvatures, it would let a weak one run away. */
  private double[] step(double[] along, double damping) {
    double[] z = point.z();
    int n = z.length;
    ArrowMatrix damped = hessian.copy();
    integrator.countFlops(hessian.shape().flops());
    double[] min = new double[n];
    double[] max = new double[n];
    double weight = (damping + 1e-12) * (point.misfit(noise) + 1);
    for (int i = 0; i < n; i++) {
      double size =
          isLogarithmic(i)
              ? z[i]
              : Math.max(
                  problem.sizes()[i], i < problem.declarations().size() ? Math.abs(z[i]) : 0);
      damped.add(i, i, 1e-13 * hessian.diagonal(i) + weight / (size * size));
      min[i] = problem.declaration(i).minStep(z[i]);
      max[i] = problem.declaration(i).maxStep(z[i]);
      if (isLogarithmic(i)) {
        min[i] = z[i] * Math.log1p(min[i] / z[i]);
        max[i] = z[i] * Math.log(Math.min(ShootingOptions.MAX_FACTOR, 1 + max[i] / z[i]));
      }
    }
    return new BoxedQuadratic(damped, along, min, max).minimize();
  }

  double[] moved(double[] step) {
    double[] z = point.z();
    double[] moved = new double[z.length];
    Arrays.setAll(
        moved,
        i ->
            problem
                .declaration(i)
                .moved(z[i], isLogarithmic(i) ? z[i] * Math.expm1(step[i] / z[i]) : step[i]));
    return moved;
  }

  /** The factor of the Hessian, with a ridge that keeps an undetermined direction finite. */
  ArrowCholesky factor() {
    // The gaps' large weights inform nothing by themselves, so they must not raise the ridge.
    for (double share = problem.isSegmented() ? 1e-14 : 1e-10; share < 1; share *= 100) {
      ArrowMatrix raised = hessian.copy();
      for (int i = 0; i < gradient.length; i++) {
        double size = Math.max(problem.sizes()[i], Math.abs(point.z()[i]));
        raised.add(i, i, share * hessian.diagonal(i) + 1e-12 / (size * size));
      }
      Optional<ArrowCholesky> factor = ArrowCholesky.inPlace(raised);
      if (factor.isPresent()) {
        return factor.get();
      }
    }
    throw new NonFiniteException();
  }

  /** Each noise group's observations, less their leverages. */
  double[] degreesOfFreedom() {
    ArrowInverse covariance = factor().invert();
    double[] freedom = problem.counts();
    for (int experiment = 0; experiment < jacobians.size(); experiment++) {
      double[] leverages = jacobians.get(experiment).leverages(covariance);
      integrator.countFlops(jacobians.get(experiment).flops());
      List<ShootingResidual> residuals = point.residuals().get(experiment).list();
      for (int i = 0; i < leverages.length; i++) {
        if (residuals.get(i).group() >= 0) {
          freedom[residuals.get(i).group()] -= Math.min(0.99, leverages[i]);
        }
      }
    }
    return freedom;
  }

  /** MacKay's rule for the width of the initial states' prior. */
  InitialStatePrior reestimatePrior(ShootingPoint reached) {
    if (!problem.initialStatePrior().isEstimated()) {
      return problem.initialStatePrior();
    }
    ArrowInverse covariance = factor().invert();
    double squares = 0;
    double determined = 0;
    for (int experiment = 0; experiment < jacobians.size(); experiment++) {
      double[] leverages = jacobians.get(experiment).leverages(covariance);
      List<ShootingResidual> residuals = reached.residuals().get(experiment).list();
      for (int i = 0; i < leverages.length; i++) {
        if (residuals.get(i).group() == ShootingResidual.INITIAL_STATE) {
          squares += Math.pow(residuals.get(i).difference(), 2);
          determined += 1 - leverages[i];
        }
      }
    }
    return problem.initialStatePrior().scaled(squares / Math.max(1, determined));
  }

  /** New noise variances: each group's squares at a point, over its degrees of freedom. */
  double[] reestimateNoise(ShootingPoint reached) {
    double[] freedom = degreesOfFreedom();
    double[] squares = reached.squares(noise);
    double[] updated = noise.clone();
    for (int group = 0; group < noise.length; group++) {
      if (freedom[group] >= 0.5 && !problem.model().quantities().noises().get(group).isKnown()) {
        updated[group] = Math.max(problem.minNoise()[group], squares[group] / freedom[group]);
      }
    }
    return updated;
  }

  /**
   * What integrating out the states and the curves adds to the cost, by Laplace's method: ½ ln det
   * of their Hessian with the data, less the same without. An initial state has the variance of its
   * prior, or else of its GP.
   */
  double occamFactor() {
    ArrowMatrix matrix = hessian.copy();
    double withoutData = 0;
    Model model = problem.model();
    for (ShootingExperiment experiment : problem.experiments()) {
      for (int k = 0; k < experiment.startIndices().length; k++) {
        int index = experiment.startIndices()[k];
        if (index >= 0 && experiment.isFirst()) {
          double precision =
              1 / (problem.initialStatePrior().variance() * experiment.priors().get(k).variance());
          matrix.add(index, index, problem.initialStatePrior().states().get(k) ? 0 : precision);
          withoutData += Math.log(precision);
        } else if (index >= 0) {
          double unit = model.isPositive(k) ? Math.exp(point.z()[index]) : 1;
          withoutData += 2 * Math.log(unit / (problem.continuity() * experiment.spread(model, k)));
        }
      }
    }
    BitSet coefficients = problem.indicesOf(model::isCoefficient);
    for (int index : coefficients.stream().filter(problem::hasLognormalPrior).toArray()) {
      withoutData -= 2 * Math.log(point.z()[index]);
    }
    return 0.5
        * (matrix.logDeterminant(
                index -> index >= problem.declarations().size() || coefficients.get(index))
            - withoutData);
  }
}
