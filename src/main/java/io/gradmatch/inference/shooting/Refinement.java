package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.SolverOptions.Shooting;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.observation.Curvature;
import io.gradmatch.ode.Dynamics;
import io.gradmatch.optim.BacktrackingLineSearch;
import io.gradmatch.optim.ConvergenceTest;
import io.gradmatch.optim.GaussNewtonMinimizer;
import io.gradmatch.optim.IterationSummary;
import io.gradmatch.optim.LeastSquaresProblem;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.Termination;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Single shooting: Levenberg-Marquardt on the integrated model, with exact sensitivities and a
 * Laplace covariance. It removes the bias that gradient matching has left.
 */
public final class Refinement {
  private static final GaussNewtonMinimizer MINIMIZER =
      new GaussNewtonMinimizer(new BacktrackingLineSearch(1, 1, Shooting.COST_TOLERANCE));

  private final ShootingProblem shooting;
  private final ShootingQuadratic optimum;
  private final double[] covariance;
  private final boolean converged;

  private Refinement(ShootingQuadratic optimum, double[] covariance, boolean converged) {
    shooting = optimum.problem();
    this.optimum = optimum;
    this.covariance = covariance;
    this.converged = converged;
  }

  /** Minimises and re-estimates the noise in turn. Empty if the model cannot be integrated. */
  public static Optional<Refinement> solve(
      ShootingProblem shooting, double[] start, double[] startNoise) {
    List<Dynamics> dynamics = shooting.newDynamics();
    ShootingPoint point = shooting.evaluate(dynamics, start);
    double[] noise = startNoise;
    Convergence test = new Convergence();
    boolean converged = false;
    try {
      while (!converged && test.linearizations < Shooting.MAX_ITERATIONS) {
        double[] held = noise;
        LeastSquaresProblem<ShootingPoint, ShootingQuadratic> objective =
            at -> ShootingQuadratic.linearize(shooting, dynamics, at, held, Curvature.REWEIGHTED);
        GaussNewtonMinimizer.Result<ShootingPoint, ShootingQuadratic> result =
            MINIMIZER.minimize(objective, point, Shooting.DAMPING, test);
        point = result.last().point();
        noise = result.last().model().reestimateNoise(point);
        // With exact derivatives, no descent means that only the integration's own error is left.
        converged =
            result.termination() != Termination.MAX_ITERATIONS
                && Samples.maxLogRatio(noise, held) < Shooting.NOISE_TOLERANCE;
      }
      ShootingQuadratic optimum =
          ShootingQuadratic.linearize(shooting, dynamics, point, noise, Curvature.EXPECTED);
      return Optional.of(new Refinement(optimum, optimum.information().invert(), converged));
    } catch (NonFiniteException noValue) {
      return Optional.empty();
    }
  }

  /** Its limit of iterations holds for all noise levels together. */
  private static final class Convergence implements ConvergenceTest {
    private int linearizations;

    @Override
    public Optional<Termination> check(int iterations, IterationSummary last) {
      boolean accepted = last.stepLength() > 0;
      boolean negligible =
          last.predictedDecrease() < Shooting.COST_TOLERANCE
              || (accepted && last.actualDecrease() < Shooting.COST_TOLERANCE);
      if (!accepted && !negligible && last.damping() <= Shooting.MAX_DAMPING) {
        return Optional.empty();
      }
      linearizations++;
      if (negligible || !accepted) {
        return Optional.of(negligible ? Termination.CONVERGED : Termination.NO_DESCENT);
      }
      return linearizations < Shooting.MAX_ITERATIONS
          ? Optional.empty()
          : Optional.of(Termination.MAX_ITERATIONS);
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

  /** The states at the end of an experiment when z is shifted, to first order. */
  public double[] end(int experiment, double[] perturbation) {
    ShootingEvaluation evaluation = optimum.evaluations().get(experiment);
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

  /** The states of an experiment, with the covariance carried along by the sensitivities. */
  public List<StatePath> paths(int experiment) {
    ShootingExperiment own = shooting.experiments().get(experiment);
    ShootingEvaluation evaluation = optimum.evaluations().get(experiment);
    Model model = shooting.model();

    int[] indices = own.indices();
    List<StatePath> paths = new ArrayList<>();
    for (int state = 0; state < model.states().size(); state++) {
      double[] values = evaluation.path().of(state);
      double[] variances = new double[values.length];
      for (int i = 0; i < values.length; i++) {
        variances[i] = optimum.variance(covariance, indices, evaluation.sensitivity(i, state));
        if (model.isPositive(state)) {
          double value = Math.max(values[i], 1e-12 * own.scales()[state]);
          variances[i] /= value * value;
          values[i] = Math.log(value);
        }
      }
      paths.add(StatePath.normal(model, own.experiment(), state, own.times(), values, variances));
    }
    return paths;
  }
}
