package io.gradmatch.inference.integrated;

import io.gradmatch.inference.posterior.Posterior;
import io.gradmatch.linalg.ArrowCholesky;
import io.gradmatch.linalg.ArrowInverse;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.ode.Forecast;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import org.hipparchus.distribution.continuous.TDistribution;

/** The optimum of the integrated model, with its Laplace approximation. */
public final class IntegratedPosterior implements Posterior {
  /** Of correlated residuals, however few waves they have. */
  private static final double MIN_FREEDOM = 5;

  private final ShootingProblem problem;
  private final double[] z;
  private final double[] noise;
  private final ArrowCholesky factor;
  private final ArrowInverse covariance;
  private final boolean converged;
  private final double logLikelihood;

  /** The most that correlated residuals multiply a parameter's variance by. */
  final double widest;

  /** Those behind the estimated noise; infinite if all noise is known. */
  private final double degreesOfFreedom;

  private final List<IntegratedExperiment> experiments;

  /** The covariance is that of {@code weighted}, which may count the noise as larger. */
  private IntegratedPosterior(
      Linearization optimum,
      boolean converged,
      double logLikelihood,
      Linearization weighted,
      double widest) {
    this.converged = converged;
    this.logLikelihood = logLikelihood;
    problem = optimum.problem();
    z = optimum.point().z();
    noise = optimum.noise();
    this.widest = widest;
    factor = weighted.factor();
    covariance = factor.invert();
    double freedom = new NoiseEstimate(weighted, covariance).degreesOfFreedom();
    degreesOfFreedom = widest > 1 ? Math.max(MIN_FREEDOM, freedom / widest) : freedom;
    List<List<IntegratedExperiment.Segment>> segments = new ArrayList<>();
    for (int i = 0; i < problem.experiments().size(); i++) {
      ShootingExperiment segment = problem.experiments().get(i);
      if (segment.isFirst()) {
        segments.add(new ArrayList<>());
      }
      segments
          .get(segments.size() - 1)
          .add(
              new IntegratedExperiment.Segment(
                  segment,
                  covariance.of(segment.indices()),
                  covariance.of(segment.pathIndices()),
                  optimum.point().parts().get(i).path().stiff()));
    }
    double[] mode = z;
    experiments =
        optimum
            .evaluator()
            .map(segments, (evaluator, own) -> IntegratedExperiment.of(evaluator, own, mode))
            .stream()
            .flatMap(List::stream)
            .toList();
  }

  /**
   * Empty if a path cannot be integrated to its end.
   *
   * @param marginal the log likelihood, if it is not that of the data at the optimum
   */
  static Optional<IntegratedPosterior> at(
      Linearization optimum, boolean converged, OptionalDouble marginal) {
    return Optional.of(
            new IntegratedPosterior(
                optimum,
                converged,
                marginal.orElseGet(() -> optimum.point().maxLogLikelihood(optimum.noise())),
                optimum,
                1))
        .filter(
            posterior -> posterior.experiments.size() == posterior.problem.byExperiment().size());
  }

  /** The same where correlated residuals tell less than their number. */
  IntegratedPosterior widened(Linearization optimum, Linearization weighted, double most) {
    return new IntegratedPosterior(optimum, converged, logLikelihood, weighted, most);
  }

  ShootingProblem problem() {
    return problem;
  }

  List<IntegratedExperiment> experiments() {
    return experiments;
  }

  double degreesOfFreedom() {
    return degreesOfFreedom;
  }

  /** The 97.5% point of Student's t, which allows for the error of an estimated noise. */
  @Override
  public double quantile() {
    return Double.isInfinite(degreesOfFreedom)
        ? Samples.Z95
        : new TDistribution(degreesOfFreedom).inverseCumulativeProbability(0.975);
  }

  double[] covariance(int[] entries) {
    return covariance.of(entries);
  }

  @Override
  public double covariance(int one, int other) {
    return covariance.at(one, other);
  }

  @Override
  public double[] mode() {
    return z;
  }

  @Override
  public List<Parameter> declarations() {
    return problem.variables().subList(0, problem.parameters()).stream()
        .map(Variable::declared)
        .toList();
  }

  @Override
  public int index(int parameter, int experiment) {
    return experiments.get(experiment).last().parameterIndices()[parameter];
  }

  @Override
  public UnaryOperator<double[]> deviations() {
    return factor::solveUpper;
  }

  @Override
  public double[] noise() {
    return noise;
  }

  @Override
  public boolean converged() {
    return converged;
  }

  @Override
  public OptionalDouble logLikelihood() {
    return OptionalDouble.of(logLikelihood);
  }

  @Override
  public IntFunction<Ensemble> ensembles(double[][] deviations) {
    return experiment ->
        new Ensemble(
            draw(experiments.get(experiment), new double[z.length]),
            Arrays.stream(deviations)
                .map(deviation -> draw(experiments.get(experiment), deviation))
                .toList());
  }

  /** The states at the end follow to first order, unless delays need the whole path. */
  private Forecast.Draw draw(IntegratedExperiment integrated, double[] deviation) {
    Model model = problem.model();
    double[] moved = z.clone();
    Vectors.addScaled(1, deviation, moved);
    if (model.delays().size() > 0) {
      return new Evaluator(model).withPast(integrated.last(), moved);
    }
    double[] along = Vectors.gather(deviation, integrated.last().pathIndices());
    double[] end = Arrays.copyOf(integrated.end(), model.states().size());
    for (int state = 0; state < end.length; state++) {
      double change =
          Vectors.dot(along.length, integrated.end(), end.length + state * along.length, along, 0);
      end[state] =
          model.isPositive(state)
              ? end[state] * Math.exp(change / end[state])
              : end[state] + change;
    }
    return new Forecast.Draw(integrated.last().parameters(model, moved), end);
  }

  @Override
  public List<StatePath> reportedPaths() {
    return experiments.stream().flatMap(each -> each.reported().stream()).toList();
  }
}
