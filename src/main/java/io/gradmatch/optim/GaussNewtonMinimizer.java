package io.gradmatch.optim;

import java.util.Optional;

/**
 * Damped Gauss-Newton with a line search (Nocedal and Wright, <i>Numerical Optimization</i>,
 * chapter 10). The sweeps and their local restarts take their steps here, since one Spark job can
 * try several lengths of a step.
 */
public record GaussNewtonMinimizer(BacktrackingLineSearch lineSearch) {
  /** The last iteration, and why it was the last. */
  public record Result<P, M>(IterationResult<P, M> last, Termination termination) {}

  /** Linearises, solves, and updates the point and the damping. */
  public <P, M extends QuadraticModel<P>> IterationResult<P, M> iterate(
      LeastSquaresProblem<P, M> problem, P point, Damping damping) {
    M model = problem.linearize(point);
    Step<P> step = model.solve(damping.value());
    Candidate<P> next = lineSearch.along(step, model.cost());
    IterationSummary summary =
        new IterationSummary(
            model.cost(), next.cost(), next.length(), step.predictedDecrease(), damping.value());
    return new IterationResult<>(model, next.point(), damping.after(next.length()), summary);
  }

  /** Iterates on one problem until the test ends it. */
  public <P, M extends QuadraticModel<P>> Result<P, M> minimize(
      LeastSquaresProblem<P, M> problem, P start, Damping damping, ConvergenceTest test) {
    IterationResult<P, M> last = iterate(problem, start, damping);
    for (int iterations = 1; ; iterations++) {
      Optional<Termination> termination = test.check(iterations, last.summary());
      if (termination.isPresent()) {
        return new Result<>(last, termination.get());
      }
      // A rejected step leaves the point, and with it the model.
      M model = last.model();
      LeastSquaresProblem<P, M> unchanged = point -> model;
      last =
          iterate(
              last.summary().stepLength() > 0 ? problem : unchanged, last.point(), last.damping());
    }
  }
}
