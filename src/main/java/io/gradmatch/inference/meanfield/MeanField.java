package io.gradmatch.inference.meanfield;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.block.Supervisor;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Precision;
import io.gradmatch.linalg.Vectors;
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
  /** A rise of the ELBO, for each state, below which the ascent has ended. */
  private static final double TOLERANCE_SMALL = 1e-5;

  private static final double TOLERANCE_LARGE = 1e-3;

  private final BlockSet blocks;
  private final Problem problem;
  private final int size;
  private Cursor at = new Cursor();

  /**
   * Where the loop stands. With the blocks' rows it is a checkpoint, so its fields are part of that
   * format.
   */
  static final class Cursor {
    double[] theta = {};
    double[] covariance = {};
    double[] elbo = {};
  }

  private MeanField(BlockSet blocks) {
    this.blocks = blocks;
    problem = blocks.problem();
    size = problem.unknowns().size();
  }

  public static Solution fit(BlockSet blocks, Supervisor supervisor) {
    return new MeanField(blocks).run(supervisor);
  }

  private Solution run(Supervisor supervisor) {
    supervisor
        .restored(Cursor.class)
        .ifPresentOrElse(
            restored -> at = restored,
            () -> {
              at.theta = problem.starts();
              blocks.update("GP regression", Recolour::start);
              updateParameters("first parameters");
            });
    int maxSweeps =
        problem.choices().maxSweeps() > 0
            ? problem.choices().maxSweeps()
            : problem.isSmall() ? 20_000 : 500;
    int colours = Arrays.stream(problem.layout().colours()).max().orElseThrow() + 1;
    while (!converged() && at.elbo.length < maxSweeps) {
      String phase = "sweep " + (at.elbo.length + 1);
      for (int colour = 0; colour < colours; colour++) {
        blocks.update(phase + ": colour " + (colour + 1), new Recolour(colour, moments()));
      }
      double elbo = updateParameters(phase + ": parameters");
      at.elbo = Samples.concat(at.elbo, new double[] {elbo});
      supervisor.swept(at.elbo.length, Math.max(30, at.elbo.length + 5), elbo);
      supervisor.resumableAt(at.elbo.length, at);
    }
    return new Solution(
        blocks,
        new Independent(at.theta, moments()),
        at.theta,
        at.covariance,
        problem.noise(),
        at.elbo,
        converged() ? Solution.Stop.CONVERGED : Solution.Stop.MAX_SWEEPS,
        0,
        List.of());
  }

  private boolean converged() {
    int last = at.elbo.length - 1;
    return last > 0
        && at.elbo[last] - at.elbo[last - 1]
            < (problem.isSmall() ? TOLERANCE_SMALL : TOLERANCE_LARGE) * problem.states();
  }

  /** E[(1, θ)(1, θ)ᵀ]. */
  private double[] moments() {
    double[] mean = Samples.concat(new double[] {1}, at.theta);
    double[] moments = new double[mean.length * mean.length];
    Dense.timesTransposed(mean.length, mean.length, 1, 1, mean, mean, 0, moments);
    for (int column = 0; column < size; column++) {
      Vectors.addScaled(
          size, 1, at.covariance, column * size, moments, 1 + (column + 1) * mean.length);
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
    double[] slopes = Dense.apply(order, statistics, Samples.concat(new double[] {1}, at.theta));
    double[] matrix = new double[size * size];
    Arrays.setAll(
        matrix,
        i ->
            statistics[1 + i % size + (1 + i / size) * order]
                + (i % size == i / size ? problem.parameterAt(i % size).curvature(0) : 0));
    Precision precision =
        new Precision(
            matrix, Arrays.stream(problem.sizes()).map(each -> 1e-12 / (each * each)).toArray());
    double[] step =
        precision.step(
            each(place -> slopes[1 + place] + problem.parameterAt(place).slope(at.theta[place])),
            0,
            each(place -> problem.parameterAt(place).leastStep(at.theta[place])),
            each(place -> problem.parameterAt(place).greatestStep(at.theta[place])));
    at.theta = each(place -> problem.parameterAt(place).moved(at.theta[place], step[place]));
    at.covariance = precision.covariance();
    double priors =
        Vectors.sum(
            each(
                place ->
                    problem.parameterAt(place).cost(at.theta[place])
                        + 0.5
                            * problem.parameterAt(place).curvature(0)
                            * at.covariance[place + place * size]));
    return statistics[order * order]
        - 0.5 * Vectors.dot(moments(), statistics)
        - priors
        - 0.5 * precision.logDeterminant();
  }

  private double[] each(IntToDoubleFunction value) {
    return IntStream.range(0, size).mapToDouble(value).toArray();
  }
}
