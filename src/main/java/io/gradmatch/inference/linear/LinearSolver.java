package io.gradmatch.inference.linear;

import io.gradmatch.gp.Grid;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.linalg.FloatPrecision;
import io.gradmatch.linalg.Span;
import java.util.List;
import java.util.Random;

/** Solves with the Hessian H of a subproblem at one point. */
public interface LinearSolver extends AutoCloseable {
  /** Entries of H⁻¹, by variable and index. Those of distant pairs may be given as 0. */
  interface Covariance {
    double at(int index, int point, int otherIndex, int otherPoint);
  }

  static LinearSolver of(
      Subproblem subproblem, Linearization linearization, FloatPrecision precision) {
    return of(subproblem, linearization, precision, false);
  }

  /** A solver that keeps no factor inverts as it solves, if it is told that it will be asked to. */
  static LinearSolver of(
      Subproblem subproblem,
      Linearization linearization,
      FloatPrecision precision,
      boolean inverts) {
    if (!subproblem.isExact()) {
      return ConjugateGradientSolver.of(subproblem, linearization, precision);
    }
    return SchwarzSolver.isCheaperThanCholesky(subproblem, linearization.point().mesh().grid())
        ? new SchwarzSolver(subproblem, linearization, inverts)
        : CholeskySolver.factor(subproblem, linearization, precision);
  }

  /** With the states fixed outside a span of time. */
  static LinearSolver within(Span times, Subproblem subproblem, Linearization linearization) {
    CholeskySolver factor =
        CholeskySolver.factor(
            subproblem,
            linearization,
            List.of(times),
            subproblem.block().problem().solver().precision);
    return subproblem.isExact()
        ? factor
        : new ConjugateGradientSolver(subproblem, linearization, factor);
  }

  /** The doubles that the factor of a subproblem holds. */
  static long entries(Subproblem subproblem, Grid grid) {
    return subproblem.isExact() && SchwarzSolver.isCheaperThanCholesky(subproblem, grid)
        ? SchwarzSolver.entries(subproblem, grid)
        : TileOrdering.of(subproblem, CholeskySolver.spans(subproblem, grid)).pattern().entries();
  }

  /** The arithmetic of an exact factor. */
  static double flops(Subproblem subproblem, Grid grid) {
    return TileOrdering.of(subproblem, CholeskySolver.spans(subproblem, grid)).pattern().flops();
  }

  /** H⁻¹ times each field. The results are zero where a variable does not move. */
  List<double[][]> solve(List<double[][]> fields);

  /** Fields whose last values have about the covariance H⁻¹. */
  List<double[][]> draw(int count, Random random);

  /** This may use up the factor, so it comes last. */
  Covariance invert();

  /**
   * The same. An iterative solver also carries on a solution, in place, into the most open
   * directions, which a step can put off.
   */
  default Covariance invertAndRefine(double[][] field, double[][] solution) {
    return invert();
  }

  /** Like {@link #invert}, but good only where the data hold the states. */
  default Covariance invertRoughly() {
    return invert();
  }

  @Override
  void close();
}
