package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.ArrowCholesky;
import io.gradmatch.linalg.ArrowInverse;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Noise;
import io.gradmatch.observation.Curvature;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.hipparchus.distribution.continuous.TDistribution;

/**
 * The optimum of the integrated model, with its Laplace approximation.
 *
 * @param noise the variance of each noise group
 * @param logLikelihood the log density of the observations at the estimate
 * @param degreesOfFreedom behind the estimated noise; infinite if all noise is known
 */
public record Refinement(
    ShootingProblem shooting,
    double[] estimate,
    double[] noise,
    ArrowCholesky factor,
    ArrowInverse covariance,
    boolean converged,
    double logLikelihood,
    double degreesOfFreedom,
    List<IntegratedExperiment> experiments) {

  /** Converges an optimum of the search tightly. Empty if it cannot be integrated that exactly. */
  static Optional<Refinement> polish(LocalOptimum rough, Tasks tasks, double maxWork) {
    ShootingProblem problem = rough.problem();
    ShootingSolver solver = new ShootingSolver(problem.model(), tasks, maxWork);
    try {
      LocalOptimum exact =
          solver.minimize(problem, rough.z(), rough.noise(), ShootingOptions.FINAL);
      ShootingQuadratic optimum = solver.linearize(exact, Curvature.EXPECTED);
      if (problem.hasManyParameters() && !problem.isSegmented()) {
        optimum = MarginalCorrection.of(optimum);
      }
      return at(optimum, exact.converged());
    } catch (NonFiniteException noValue) {
      return Optional.empty();
    }
  }

  /** At an optimum that was found elsewhere, of a model that states the sd of every column. */
  public static Optional<Refinement> withKnownNoise(
      ShootingProblem problem, double[] z, boolean converged, Tasks tasks) {
    double[] noise = problem.model().quantities().statedVariances();
    ShootingSolver solver =
        new ShootingSolver(
            problem.model(),
            problem.sharesOutExperiments() ? tasks : Tasks.SERIAL,
            Double.POSITIVE_INFINITY);
    try {
      return at(
          solver.linearize(LocalOptimum.at(problem, z, noise, converged), Curvature.EXPECTED),
          converged);
    } catch (NonFiniteException noValue) {
      return Optional.empty();
    }
  }

  static Optional<Refinement> at(ShootingQuadratic optimum, boolean converged) {
    ShootingProblem problem = optimum.problem();
    ArrowCholesky factor = optimum.factor();
    ArrowInverse covariance = factor.invert();
    List<List<IntegratedExperiment.Segment>> segments = new ArrayList<>();
    for (int i = 0; i < problem.experiments().size(); i++) {
      ShootingExperiment segment = problem.experiments().get(i);
      if (segment.isFirst()) {
        segments.add(new ArrayList<>());
      }
      int[] directions =
          Arrays.copyOf(segment.indices(), segment.indices().length - segment.nextIndices().length);
      segments
          .get(segments.size() - 1)
          .add(
              new IntegratedExperiment.Segment(
                  segment, covariance.of(directions), optimum.point().residuals().get(i).stiff()));
    }
    double[] z = optimum.point().z();
    List<IntegratedExperiment> experiments =
        optimum
            .integrator()
            .map(segments, (integrator, own) -> IntegratedExperiment.of(integrator, own, z))
            .stream()
            .flatMap(List::stream)
            .toList();
    double[] noise = optimum.noise();
    List<Noise> noises = problem.model().quantities().noises();
    IntPredicate isData = group -> group >= 0 && noises.get(group).kind() == Noise.Kind.MEASUREMENT;
    double logLikelihood =
        optimum
            .point()
            .all()
            .filter(residual -> isData.test(residual.group()))
            .mapToDouble(
                each ->
                    each.likelihood()
                        .logDensity(
                            each.observed(), each.predicted(), Math.sqrt(each.variance(noise))))
            .sum();
    double[] freedom = optimum.degreesOfFreedom(optimum.leverages(covariance));
    double estimated =
        IntStream.range(0, freedom.length)
            .filter(group -> isData.test(group) && !noises.get(group).isKnown())
            .mapToDouble(group -> freedom[group])
            .sum();
    return experiments.size() < segments.size()
        ? Optional.empty()
        : Optional.of(
            new Refinement(
                problem,
                z,
                noise,
                factor,
                covariance,
                converged,
                logLikelihood,
                estimated > 0 ? Math.max(1, estimated) : Double.POSITIVE_INFINITY,
                experiments));
  }

  /** Every parameter's value in an experiment. */
  public double[] parameters(int experiment, double[] z) {
    return ShootingEvaluation.parameters(shooting.model(), experiments.get(experiment).last(), z);
  }

  /** The states at the end of an experiment when z is perturbed, to first order. */
  public double[] end(int experiment, double[] perturbation) {
    IntegratedExperiment integrated = experiments.get(experiment);
    double[] along = Vectors.gather(perturbation, integrated.last().indices());
    double[] end = Arrays.copyOf(integrated.end(), shooting.model().states().size());
    for (int state = 0; state < end.length; state++) {
      double change =
          Vectors.dot(along.length, integrated.end(), end.length + state * along.length, along, 0);
      end[state] =
          shooting.model().isPositive(state)
              ? end[state] * Math.exp(change / end[state])
              : end[state] + change;
    }
    return end;
  }

  /** The 97.5% point of Student's t, which allows for the error of an estimated noise. */
  public double quantile() {
    return Double.isInfinite(degreesOfFreedom)
        ? Samples.Z95
        : new TDistribution(degreesOfFreedom).inverseCumulativeProbability(0.975);
  }
}
