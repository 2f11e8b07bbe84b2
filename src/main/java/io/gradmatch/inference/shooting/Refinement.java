package io.gradmatch.inference.shooting;

import io.gradmatch.linalg.InformationMatrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.ode.Dynamics;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.Parallel;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;

/**
 * Levenberg-Marquardt on the integrated model, with exact sensitivities and a Laplace covariance.
 * It removes what bias gradient matching has left.
 */
public final class Refinement {
  private static final int MAX_ITERATIONS = 300;

  /** Of the cost that an undamped step promises. */
  private static final double TOLERANCE = 1e-6;

  private final ShootingProblem shooting;
  private final List<Dynamics> dynamics;
  private final int n;
  private double[] z;
  private double[] noise;
  private List<ShootingEvaluation> evaluations = List.of();
  private double[] gradient = {};
  private InformationMatrix precision = InformationMatrix.decompose(new double[0], new double[0]);
  private boolean converged;

  private Refinement(ShootingProblem shooting, double[] start, double[] noise) {
    this.shooting = shooting;
    this.noise = noise;
    dynamics = shooting.newDynamics();
    n = shooting.size();
    z = start;
  }

  /** Empty if the model cannot be integrated from the start. */
  public static Optional<Refinement> of(ShootingProblem shooting, double[] start, double[] noise) {
    Refinement refinement = new Refinement(shooting, start, noise);
    return refinement.run() ? Optional.of(refinement) : Optional.empty();
  }

  private boolean run() {
    ShootingProblem.Squares squares = shooting.squares(dynamics, z);
    double damping = 1e-4;
    for (int iteration = 0; ; iteration++) {
      if (Double.isInfinite(squares.prior()) || !linearise()) {
        return false;
      }
      if (converged || iteration == MAX_ITERATIONS) {
        return true;
      }
      double before = squares.cost(noise);
      boolean settled = -0.5 * Vectors.dot(gradient, step(0)) < TOLERANCE;
      for (; !settled; damping *= 8) {
        double[] trial = moved(step(damping));
        ShootingProblem.Squares after = shooting.squares(dynamics, trial);
        if (after.cost(noise) < before) {
          z = trial;
          squares = after;
          settled = before - after.cost(noise) < TOLERANCE;
          break;
        }
        // No step, however short, gains more than the integration's own error.
        settled = damping > 1e6;
      }
      damping = settled ? 1e-4 : Math.max(damping / 10, 1e-12);
      converged = settled && updateNoise(squares) < 1e-3;
    }
  }

  private double[] step(double damping) {
    List<Parameter> declared = shooting.declarations();
    double[] least =
        IntStream.range(0, n)
            .mapToDouble(
                i -> i < declared.size() ? declared.get(i).minStep(z[i]) : Double.NEGATIVE_INFINITY)
            .toArray();
    double[] greatest =
        IntStream.range(0, n)
            .mapToDouble(
                i -> i < declared.size() ? declared.get(i).maxStep(z[i]) : Double.POSITIVE_INFINITY)
            .toArray();
    return precision.step(gradient, damping, least, greatest);
  }

  private double[] moved(double[] step) {
    List<Parameter> declared = shooting.declarations();
    return IntStream.range(0, n)
        .mapToDouble(
            i -> i < declared.size() ? declared.get(i).moved(z[i], step[i]) : z[i] + step[i])
        .toArray();
  }

  private boolean linearise() {
    evaluations =
        Parallel.map(
            IntStream.range(0, dynamics.size()).boxed().toList(),
            i ->
                new ShootingEvaluation(
                    dynamics.get(i),
                    shooting.experiments().get(i),
                    z,
                    ShootingEvaluation.Detail.SENSITIVITIES));
    if (!evaluations.stream().allMatch(evaluation -> evaluation.path().isComplete())) {
      return false;
    }
    double[] matrix = new double[n * n];
    gradient = new double[n];
    forEachResidual(
        (indices, residual) -> {
          double weight = residual.group() < 0 ? 1 : 1 / noise[residual.group()];
          for (int a = 0; a < indices.length; a++) {
            gradient[indices[a]] += weight * residual.value() * residual.gradient()[a];
            for (int b = 0; b < indices.length; b++) {
              matrix[indices[b] + indices[a] * n] +=
                  weight * residual.gradient()[a] * residual.gradient()[b];
            }
          }
        });
    for (int index = 0; index < shooting.declarations().size(); index++) {
      gradient[index] += shooting.declarations().get(index).gradient(z[index]);
      matrix[index + index * n] += shooting.declarations().get(index).curvature(z[index]);
    }
    if (!Vectors.isFinite(matrix) || !Vectors.isFinite(gradient)) {
      return false;
    }
    precision =
        InformationMatrix.decompose(
            matrix,
            IntStream.range(0, n)
                .mapToDouble(
                    i -> 1e-10 * matrix[i + i * n] + 1e-12 / Math.pow(shooting.sizes()[i], 2))
                .toArray());
    return true;
  }

  private void forEachResidual(BiConsumer<int[], ShootingEvaluation.Residual> action) {
    for (int i = 0; i < evaluations.size(); i++) {
      int[] indices = shooting.experiments().get(i).indices();
      evaluations.get(i).residuals().forEach(residual -> action.accept(indices, residual));
    }
  }

  private double variance(double[] covariance, int[] indices, double[] gradient) {
    double variance = 0;
    for (int a = 0; a < indices.length; a++) {
      for (int b = 0; b < indices.length; b++) {
        variance += gradient[a] * covariance[indices[b] + indices[a] * n] * gradient[b];
      }
    }
    return Math.max(0, variance);
  }

  /** The squares over the degrees of freedom left. Returns the largest change. */
  private double updateNoise(ShootingProblem.Squares squares) {
    double[] covariance = covariance();
    double[] left = shooting.counts();
    forEachResidual(
        (indices, residual) -> {
          if (residual.group() >= 0) {
            left[residual.group()] -=
                Math.min(
                    0.99,
                    variance(covariance, indices, residual.gradient()) / noise[residual.group()]);
          }
        });
    double[] old = noise;
    noise =
        IntStream.range(0, old.length)
            .mapToDouble(
                group ->
                    left[group] < 0.5 || shooting.model().quantities().noises().get(group).isKnown()
                        ? old[group]
                        : Math.max(
                            shooting.minNoise()[group], squares.byGroup()[group] / left[group]))
            .toArray();
    return IntStream.range(0, old.length)
        .mapToDouble(group -> Math.abs(Math.log(noise[group] / old[group])))
        .max()
        .orElse(0);
  }

  public ShootingProblem shooting() {
    return shooting;
  }

  public double[] estimate() {
    return z;
  }

  public double[] covariance() {
    return precision.invert();
  }

  /** The variance of each noise group. */
  public double[] noise() {
    return noise;
  }

  public boolean converged() {
    return converged;
  }

  /** The states at the end of a shot when z is shifted, to first order. */
  public double[] end(int experiment, double[] perturbation) {
    ShootingEvaluation evaluation = evaluations.get(experiment);
    int last = evaluation.path().values().size() - 1;
    double[] along =
        Arrays.stream(shooting.experiments().get(experiment).indices())
            .mapToDouble(index -> perturbation[index])
            .toArray();
    return IntStream.range(0, shooting.model().states().size())
        .mapToDouble(
            state -> {
              double value = evaluation.path().values().get(last)[state];
              double change = Vectors.dot(evaluation.sensitivity(last, state), along);
              return shooting.model().isPositive(state)
                  ? value * Math.exp(change / value)
                  : value + change;
            })
        .toArray();
  }

  /** The states of a shot, with the covariance carried along by the sensitivities. */
  public List<StatePath> paths(int experiment) {
    ShootingExperiment own = shooting.experiments().get(experiment);
    ShootingEvaluation evaluation = evaluations.get(experiment);
    Model model = shooting.model();
    double[] covariance = covariance();
    int[] indices = own.indices();
    return IntStream.range(0, model.states().size())
        .mapToObj(
            state -> {
              double[] values = evaluation.path().of(state);
              double[] variances =
                  IntStream.range(0, values.length)
                      .mapToDouble(
                          time ->
                              variance(covariance, indices, evaluation.sensitivity(time, state)))
                      .toArray();
              for (int i = 0; model.isPositive(state) && i < values.length; i++) {
                double value = Math.max(values[i], 1e-12 * own.scales()[state]);
                variances[i] /= value * value;
                values[i] = Math.log(value);
              }
              return StatePath.normal(
                  model, own.experiment(), state, own.times(), values, variances);
            })
        .toList();
  }
}
