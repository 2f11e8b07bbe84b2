package io.gradmatch.inference.meanfield;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.EquationErrors;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.block.StoredState;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.InformationMatrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.optim.Termination;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/**
 * Algorithm 1 of Gorbach, Bauer and Buhmann (2017): coordinate ascent on the ELBO over independent
 * Gaussian proxies of θ and of each state. A sweep is a job for each colour, and one for θ.
 */
public final class MeanField {

  private final BlockSet blocks;
  private final Problem problem;
  private final int size;
  private double[] theta = {};
  private double[] covariance = {};
  private double[] elbos = {};

  private MeanField(BlockSet blocks) {
    this.blocks = blocks;
    problem = blocks.problem();
    size = problem.unknowns().size();
  }

  public static Solution fit(BlockSet blocks, IterationCallback callback) {
    BlockSet.Scan<Boolean> censored =
        views ->
            views.stream()
                .flatMap(view -> view.block().ownedColumns().stream())
                .anyMatch(column -> column.series().isCensored());
    if (blocks.scan("checking the data", censored).contains(true)) {
      throw new BadInputException(
          "the mean-field method takes no censored values, such as <0.3. Use the default method.");
    }
    return new MeanField(blocks).run(callback);
  }

  private Solution run(IterationCallback callback) {
    callback
        .restore(StoredState.MeanField.class)
        .ifPresentOrElse(
            stored -> {
              theta = stored.theta();
              covariance = stored.covariance();
              elbos = stored.elbo();
            },
            () -> {
              theta = problem.starts();
              blocks.update("GP regression", StateUpdate::start);
              updateParameters("first parameters");
            });
    int maxSweeps = problem.solver().maxSweeps;
    int colours = problem.layout().summary().colours();
    while (!converged()
        && elbos.length < maxSweeps
        && (elbos.length == 0 || !problem.options().isLate())) {
      String phase = "sweep " + (elbos.length + 1);
      for (int colour = 0; colour < colours; colour++) {
        blocks.update(phase + ": colour " + (colour + 1), new StateUpdate(colour, moments()));
      }
      double elbo = updateParameters(phase + ": parameters");
      elbos = Samples.concat(elbos, new double[] {elbo});
      callback.onSweep(elbos.length, Math.max(30, elbos.length + 5), elbo);
      callback.onResumable(elbos.length, new StoredState.MeanField(theta, covariance, elbos));
    }
    return new Solution(
        blocks,
        new FactorizedPosterior(theta, moments()),
        theta,
        covariance,
        problem.noise(),
        new Solution.Summary(
            elbos, List.of(), converged() ? Termination.CONVERGED : Termination.MAX_ITERATIONS, 0),
        EquationErrors.UNKNOWN,
        List.of());
  }

  private boolean converged() {
    int last = elbos.length - 1;
    return last > 0 && elbos[last] - elbos[last - 1] < problem.solver().elboTolerance;
  }

  /** E[(1, θ)(1, θ)ᵀ]. */
  private double[] moments() {
    double[] mean = Samples.concat(new double[] {1}, theta);
    double[] moments = new double[mean.length * mean.length];
    Dense.timesTransposed(mean.length, mean.length, 1, 1, mean, mean, 0, moments);
    for (int column = 0; column < size; column++) {
      Vectors.addScaled(
          size, 1, covariance, column * size, moments, 1 + (column + 1) * mean.length);
    }
    return moments;
  }

  /** Gives θ its best proxy whose mean is within the bounds. Returns the ELBO, up to a constant. */
  private double updateParameters(String phase) {
    double[] statistics = blocks.sum(phase, new SufficientStatistics());
    if (!Vectors.isFinite(statistics)) {
      throw new BadInputException(
          problem.model().source().file()
              + ": the model has no value on the path that the data suggest. Look for a division by"
              + " zero, or a logarithm or root of a clamped state that reaches zero.");
    }
    int order = size + 1;
    double[] gradient = Dense.apply(order, statistics, Samples.concat(new double[] {1}, theta));
    double[] matrix = new double[size * size];
    Arrays.setAll(
        matrix,
        i ->
            statistics[1 + i % size + (1 + i / size) * order]
                + (i % size == i / size ? problem.parameterAt(i % size).curvature(0) : 0));
    InformationMatrix precision =
        InformationMatrix.decompose(
            matrix, Arrays.stream(problem.sizes()).map(each -> 1e-12 / (each * each)).toArray());
    double[] step =
        precision.step(
            each(index -> gradient[1 + index] + problem.parameterAt(index).gradient(theta[index])),
            0,
            each(index -> problem.parameterAt(index).minStep(theta[index])),
            each(index -> problem.parameterAt(index).maxStep(theta[index])));
    theta = each(index -> problem.parameterAt(index).moved(theta[index], step[index]));
    covariance = precision.invert();
    double priors =
        Vectors.sum(
            each(
                index ->
                    problem.parameterAt(index).cost(theta[index])
                        + 0.5
                            * problem.parameterAt(index).curvature(0)
                            * covariance[index + index * size]));
    return statistics[order * order]
        - 0.5 * Vectors.dot(moments(), statistics)
        - priors
        - 0.5 * precision.logDeterminant();
  }

  private double[] each(IntToDoubleFunction value) {
    return IntStream.range(0, size).mapToDouble(value).toArray();
  }
}
