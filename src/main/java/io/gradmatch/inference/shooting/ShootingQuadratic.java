package io.gradmatch.inference.shooting;

import io.gradmatch.linalg.ArrowCholesky;
import io.gradmatch.linalg.ArrowInverse;
import io.gradmatch.linalg.ArrowMatrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.observation.Curvature;
import io.gradmatch.optim.Candidate;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.QuadraticModel;
import io.gradmatch.optim.Step;
import io.gradmatch.support.Parallel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * The Gauss-Newton model of a shooting problem at one point, from forward sensitivities.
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

      integrator.countFlops(jacobian.flops());
      jacobians.add(jacobian);
    }
    ShootingJacobian.addAll(jacobians, hessian);
    problem.addPriors(z, gradient, hessian);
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
   * Where a step gains less than half of what was predicted, its second-order correction is tried,
   * and then the minimum of a parabola along it.
   */
  private ShootingPoint corrected(double[] step, double damping) {
    ShootingPoint straight = problem.evaluate(integrator, moved(step));
    double cost = straight.cost(noise);
    if (!Double.isFinite(cost) || cost() - cost > 0.5 * decrease(step)) {
      return straight;
    }
    ShootingPoint best = curved(gradient, step, straight, damping);
    if (cost > cost() || cost() - best.cost(noise) > 0.5 * decrease(step)) {
      return best;
    }
    // Large residuals can double the curvature, and full steps would then swing from side to side.
    double slope = Vectors.dot(gradient, step);
    ShootingPoint shorter =
        problem.evaluate(
            integrator, moved(Vectors.scaled(-slope / (2 * (cost - cost() - slope)), step)));
    return shorter.cost(noise) < best.cost(noise) ? shorter : best;
  }

  /** Where the minimum moves to when a linear term with this gradient is added to the cost. */
  ShootingPoint pushed(double[] added) {
    double[] sum = gradient.clone();
    Vectors.addScaled(1, added, sum);
    double[] step = step(sum, 0);
    ShootingPoint straight = problem.evaluate(integrator, moved(step));
    return Double.isFinite(straight.cost(noise)) ? curved(sum, step, straight, 0) : straight;
  }

  /** The better of a step's end, and of that after its second-order correction. */
  private ShootingPoint curved(
      double[] along, double[] step, ShootingPoint straight, double damping) {
    double[] curved = along.clone();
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
    return second.cost(noise) < straight.cost(noise) ? second : straight;
  }

  private double decrease(double[] step) {
    return -Vectors.dot(gradient, step) - 0.5 * Vectors.dot(step, hessian.apply(step));
  }

  private double[] step(double[] along, double damping) {
    integrator.countFlops(hessian.shape().flops());
    return new BoundedSteps(problem, point.z())
        .solve(hessian, along, (damping + 1e-12) * (point.misfit(noise) + 1));
  }

  private double[] moved(double[] step) {
    return new BoundedSteps(problem, point.z()).moved(step);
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

  /** For each experiment, the leverage of each residual. */
  List<double[]> leverages(ArrowInverse covariance) {
    jacobians.forEach(each -> integrator.countFlops(each.flops()));
    return problem.sharesOutExperiments()
        ? Parallel.map(jacobians, each -> each.leverages(covariance))
        : jacobians.stream().map(each -> each.leverages(covariance)).toList();
  }

  /** Each noise group's observations, less their leverages. */
  double[] degreesOfFreedom(List<double[]> leverages) {
    double[] freedom = problem.counts();
    for (int experiment = 0; experiment < leverages.size(); experiment++) {
      List<ShootingResidual> residuals = point.residuals().get(experiment).list();
      for (int i = 0; i < residuals.size(); i++) {
        ShootingResidual row = residuals.get(i);
        if (row.group() >= 0) {
          freedom[row.group()] -=
              Math.min(0.99, leverages.get(experiment)[i])
                  * row.likelihood().shareOfSd(row.predicted(), Math.sqrt(row.variance(noise)));
        }
      }
    }
    return freedom;
  }

  /** MacKay's rule for the width of the initial states' prior. */
  InitialStatePrior reestimatePrior(ShootingPoint reached, List<double[]> leverages) {
    double squares = 0;
    double determined = 0;
    for (int experiment = 0; experiment < jacobians.size(); experiment++) {
      List<ShootingResidual> residuals = reached.residuals().get(experiment).list();
      for (int i = 0; i < residuals.size(); i++) {
        if (residuals.get(i).group() == ShootingResidual.INITIAL_STATE) {
          squares += Math.pow(residuals.get(i).difference(), 2);
          determined += 1 - leverages.get(experiment)[i];
        }
      }
    }
    return problem.initialStatePrior().scaled(squares / Math.max(1, determined));
  }

  /** New noise variances: each group's squares at a point, over its degrees of freedom. */
  double[] reestimateNoise(ShootingPoint reached, List<double[]> leverages) {
    double[] freedom = degreesOfFreedom(leverages);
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
    for (int index : problem.withLognormalPrior().stream().filter(coefficients::get).toArray()) {
      withoutData -= 2 * Math.log(point.z()[index]);
    }
    return 0.5
        * (matrix.logDeterminant(
                index -> index >= problem.declarations().size() || coefficients.get(index))
            - withoutData);
  }
}
