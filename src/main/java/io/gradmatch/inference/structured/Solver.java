package io.gradmatch.inference.structured;

import io.gradmatch.gp.Grid;
import io.gradmatch.linalg.Digits;
import java.util.List;
import java.util.Random;

/** Solves with the Hessian H of a patch at one point. */
interface Solver extends AutoCloseable {
  /** Entries of H⁻¹, by variable and index. Those of distant pairs may be given as 0. */
  interface Covariance {
    double at(int place, int index, int otherPlace, int otherIndex);
  }

  static Solver of(Patch patch, Objective objective, Digits digits) {
    if (!patch.isExact()) {
      return new IterativeSolver(patch, objective, digits);
    }
    return WindowedSolver.pays(patch, objective.point().mesh().grid())
        ? new WindowedSolver(patch, objective)
        : new DirectSolver(patch, objective, digits);
  }

  /** The doubles that the factor of a patch holds. */
  static long entries(Patch patch, Grid grid) {
    return patch.isExact() && WindowedSolver.pays(patch, grid)
        ? WindowedSolver.entries(patch, grid)
        : patch.arrangement(DirectSolver.spans(patch, grid)).pattern().entries();
  }

  /** H⁻¹ times each field. The results are zero where a variable does not move. */
  List<double[][]> solve(List<double[][]> fields);

  /** Fields whose last values have about the covariance H⁻¹. */
  List<double[][]> draw(int count, Random random);

  /** This needs double precision, and may use up the factor, so it comes last. */
  Covariance covariance();

  /** The same, but good only where the data hold the states. */
  default Covariance roughCovariance() {
    return covariance();
  }

  @Override
  void close();
}
