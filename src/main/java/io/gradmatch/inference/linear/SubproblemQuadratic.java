package io.gradmatch.inference.linear;

import io.gradmatch.inference.block.PendingStep;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.optim.Candidate;
import io.gradmatch.optim.QuadraticModel;
import io.gradmatch.optim.Step;
import java.util.List;

/**
 * The quadratic model of a subproblem, with θ and all other variables fixed.
 *
 * @param times the grid points at which {@link #solve} moves the states
 */
public record SubproblemQuadratic(Subproblem subproblem, Linearization linearization, Span times)
    implements QuadraticModel<Point> {
  public SubproblemQuadratic(Subproblem subproblem, Linearization linearization) {
    this(subproblem, linearization, new Span(0, linearization.point().mesh().grid().size()));
  }

  @Override
  public double cost() {
    return linearization.cost();
  }

  /** The Gauss-Newton step with its second-order correction. The GP prior stands in for damping. */
  @Override
  public Step<Point> solve(double damping) {
    if (damping != 0) {
      throw new IllegalArgumentException("the states take no damping, but got " + damping);
    }
    try (LinearSolver solver = LinearSolver.within(times, subproblem, linearization)) {
      double[][] gradient = linearization.gradient();
      double[][] straight = solver.solve(List.<double[][]>of(gradient)).get(0);
      double predictedDecrease = 0;
      for (int index : subproblem.terms().variables()) {
        predictedDecrease += 0.5 * Vectors.dot(gradient[index], straight[index]);
        straight[index] = Vectors.scaled(-1, straight[index]);
      }
      return step(SecondOrderCorrection.apply(this, solver, gradient, straight), predictedDecrease);
    }
  }

  /** A direction that is already known, for a line search. */
  public Step<Point> step(double[][] direction, double predictedDecrease) {
    return Step.of(
        predictedDecrease,
        length -> {
          Linearization reached = length == 0 ? linearization : evaluate(direction, length);
          return new Candidate<>(reached.point(), reached.cost(), length);
        });
  }

  /** The residuals at some length along a direction. */
  Linearization evaluate(double[][] direction, double length) {
    double[][] values = linearization.point().values().clone();
    for (int index : subproblem.terms().variables()) {
      values[index] = values[index].clone();
      PendingStep.applyStep(subproblem.block(), index, values[index], length, direction[index]);
    }
    return Linearization.evaluate(
        subproblem.terms(), linearization.point().at(values), linearization.context());
  }
}
