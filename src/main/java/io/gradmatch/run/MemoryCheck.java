package io.gradmatch.run;

import io.gradmatch.inference.plan.Method;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.structured.StructuredMethod;
import io.gradmatch.support.BadInputException;
import java.util.Locale;
import java.util.Optional;

/** Refuses a fit that cannot fit in memory, before it starts. */
final class MemoryCheck {
  /** The share of a heap that is left after Spark, the model and garbage have taken theirs. */
  static final double USABLE = 0.7;

  private MemoryCheck() {}

  /**
   * Says so if the fit needs more than there is.
   *
   * @param heap of all JVMs that hold blocks
   */
  static Optional<String> shortage(Problem problem, long heap, long heapOfTask) {
    long columns = problem.unknowns().columns();
    boolean meanField = problem.options().method() == Method.MEAN_FIELD;
    // Two generations of rows are alive during a sweep.
    double rows =
        16.0
            * problem.model().states().size()
            * problem.discretizations().stream()
                .mapToDouble(discretization -> discretization.grid(Resolution.FINE).size())
                .map(n -> n * (meanField ? n + 1 : 3 + columns))
                .sum();
    double scratch = meanField ? 0 : StructuredMethod.scratchBytes(problem);
    if (rows + scratch > USABLE * heap || scratch > USABLE * heapOfTask) {
      return Optional.of(
          "this fit needs about "
              + megabytes(rows)
              + " for its states and "
              + megabytes(scratch)
              + " for each task, and passes the limit of the memory that it has: "
              + megabytes((double) heap)
              + " in all, "
              + megabytes((double) heapOfTask)
              + " for a task. Raise spark.executor.memory, or on a local master"
              + " spark.driver.memory; add executors; or lower --grid-steps.");
    }
    return Optional.empty();
  }

  /** The driver holds the Jacobian and a few copies of the Hessian of the integrated model. */
  static void requireForShooting(Problem problem) {
    double needed = 4 * Double.BYTES * problem.solver().shootingEntries;
    if (needed > USABLE * Runtime.getRuntime().maxMemory()) {
      throw new BadInputException(
          "this fit needs about "
              + megabytes(needed)
              + " on the driver, and passes the limit of the memory that it has: "
              + megabytes((double) Runtime.getRuntime().maxMemory())
              + ". Raise spark.driver.memory.");
    }
  }

  private static String megabytes(double bytes) {
    return String.format(Locale.ROOT, "%,.0f MB", bytes / (1 << 20));
  }
}
