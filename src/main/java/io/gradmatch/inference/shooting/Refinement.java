package io.gradmatch.inference.shooting;

import static java.util.Objects.requireNonNull;

import io.gradmatch.inference.plan.SolverOptions.Shooting;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.observation.Curvature;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.hipparchus.distribution.continuous.TDistribution;

/** The optimum of the integrated model, with its Laplace approximation. */
public final class Refinement {
  private final ShootingProblem shooting;
  private final ShootingQuadratic optimum;
  private final double[] covariance;
  private final boolean converged;

  /** By experiment, its segments with their sensitivities at all times. */
  private final Map<Integer, List<ShootingEvaluation>> evaluations;

  private Refinement(
      ShootingQuadratic optimum,
      double[] covariance,
      boolean converged,
      Map<Integer, List<ShootingEvaluation>> evaluations) {
    shooting = optimum.problem();
    this.optimum = optimum;
    this.covariance = covariance;
    this.converged = converged;
    this.evaluations = evaluations;
  }

  /** Converges an optimum of the search tightly. Empty if it cannot be integrated that exactly. */
  static Optional<Refinement> polish(LocalOptimum rough) {
    ShootingProblem problem = rough.problem();
    ShootingSolver solver = new ShootingSolver(problem.model(), 10 * Shooting.MAX_WORK);
    ShootingIntegrator integrator = solver.integrator();
    try {
      LocalOptimum exact = solver.minimize(problem, rough.z(), rough.noise(), Shooting.FINAL);
      ShootingQuadratic optimum =
          ShootingQuadratic.linearize(
              problem,
              integrator,
              problem.evaluate(integrator, exact.z()),
              exact.noise(),
              Curvature.EXPECTED);
      Map<Integer, List<ShootingEvaluation>> evaluations =
          problem.experiments().stream()
              .map(
                  each ->
                      ShootingEvaluation.integrate(
                          integrator,
                          each,
                          exact.z(),
                          ShootingEvaluation.Detail.PATH_SENSITIVITIES))
              .collect(Collectors.groupingBy(each -> each.experiment().experiment()));
      if (!evaluations.values().stream()
          .flatMap(List::stream)
          .allMatch(each -> each.path().isComplete())) {
        return Optional.empty();
      }
      return Optional.of(new Refinement(optimum, optimum.invert(), exact.converged(), evaluations));
    } catch (NonFiniteException noValue) {
      return Optional.empty();
    }
  }

  public ShootingProblem shooting() {
    return shooting;
  }

  public double[] estimate() {
    return optimum.point().z();
  }

  public double[] covariance() {
    return covariance;
  }

  /** The variance of each noise group. */
  public double[] noise() {
    return optimum.noise();
  }

  public boolean converged() {
    return converged;
  }

  /** The log density of the observations at the estimate. */
  public double logLikelihood() {
    double sum = 0;
    for (ShootingResidual residual : optimum.point().residuals()) {
      if (residual.group() >= 0) {
        sum +=
            residual
                .likelihood()
                .logDensity(
                    residual.observed(),
                    residual.predicted(),
                    Math.sqrt(residual.variance(noise())));
      }
    }
    return sum;
  }

  /** The degrees of freedom behind the estimated noise; infinite if all noise is known. */
  public double degreesOfFreedom() {
    double[] freedom = optimum.degreesOfFreedom();
    List<Noise> noises = shooting.model().quantities().noises();
    double sum =
        IntStream.range(0, freedom.length)
            .filter(group -> !noises.get(group).isKnown())
            .mapToDouble(group -> freedom[group])
            .sum();
    return sum > 0 ? Math.max(1, sum) : Double.POSITIVE_INFINITY;
  }

  /** The states at the end of an experiment when z is perturbed, to first order. */
  public double[] end(int experiment, double[] perturbation) {
    List<ShootingEvaluation> segments = requireNonNull(evaluations.get(experiment));
    ShootingEvaluation evaluation = segments.get(segments.size() - 1);
    int last = evaluation.path().values().size() - 1;
    double[] along =
        Arrays.stream(evaluation.indices()).mapToDouble(index -> perturbation[index]).toArray();
    double[] end =
        Arrays.copyOf(evaluation.path().values().get(last), shooting.model().states().size());
    for (int state = 0; state < end.length; state++) {
      double change = Vectors.dot(evaluation.sensitivity(last, state), along);
      end[state] =
          shooting.model().isPositive(state)
              ? end[state] * Math.exp(change / end[state])
              : end[state] + change;
    }
    return end;
  }

  /** The states of an experiment, with the covariance carried along by the sensitivities. */
  public List<StatePath> paths(int experiment) {
    Model model = shooting.model();
    List<StatePath> paths = new ArrayList<>();
    for (int state = 0; state < model.states().size(); state++) {
      DoubleList times = new DoubleList();
      DoubleList centres = new DoubleList();
      DoubleList variances = new DoubleList();
      for (ShootingEvaluation evaluation : requireNonNull(evaluations.get(experiment))) {
        ShootingExperiment segment = evaluation.experiment();
        int[] indices = evaluation.indices();
        for (int i = segment.isFirst() ? 0 : 1; i < segment.times().length; i++) {
          double value = evaluation.path().values().get(i)[state];
          double unit =
              model.isPositive(state) ? Math.max(value, 1e-12 * segment.scales()[state]) : 1;
          times.add(segment.times()[i]);
          centres.add(model.isPositive(state) ? Math.log(unit) : value);
          variances.add(
              ShootingQuadratic.variance(covariance, indices, evaluation.sensitivity(i, state))
                  / (unit * unit));
        }
      }
      paths.add(
          StatePath.normal(
              model, experiment, state, times.toArray(), centres.toArray(), variances.toArray()));
    }
    return paths;
  }

  /** The 97.5% point of Student's t, which allows for the error of an estimated noise. */
  public double quantile() {
    double freedom = degreesOfFreedom();
    return Double.isInfinite(freedom)
        ? Samples.Z95
        : new TDistribution(freedom).inverseCumulativeProbability(0.975);
  }
}
