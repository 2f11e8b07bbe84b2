package io.gradmatch.run;

import io.gradmatch.inference.plan.Method;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.SmootherOptions;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.inference.sweeps.SweepMethod;
import io.gradmatch.spark.Cluster;
import io.gradmatch.support.BadInputException;
import java.util.Locale;
import java.util.Optional;

/** Refuses a fit that cannot fit in memory, before it starts. */
final class MemoryCheck {
  /** The share of a heap that is left after Spark, the model and garbage have taken theirs. */
  static final double USABLE = 0.7;

  private MemoryCheck() {}

  /** Says so if a fit that stays on the driver needs more than there is. */
  static Optional<String> shortageOnDriver(Problem problem) {
    long heap = Runtime.getRuntime().maxMemory();
    return shortage(problem, heap, heap, "Raise spark.driver.memory");
  }

  /**
   * Says so if a fit on Spark needs more than there is.
   *
   * @param partitions 0 to suit the cluster
   */
  static Optional<String> shortageOnSpark(Problem problem, Cluster cluster, int partitions) {
    int tasks = partitions > 0 ? Math.min(partitions, problem.blocks()) : problem.blocks();
    return shortage(
        problem,
        cluster.heap(),
        cluster.heapOfTask(tasks),
        cluster.isEmbedded()
            ? "Raise spark.driver.memory, run fewer tasks at once with --master local[N]"
            : "Raise spark.executor.memory, add executors, lower spark.executor.cores");
  }

  private static Optional<String> shortage(
      Problem problem, long heap, long heapOfTask, String cure) {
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
    double scratch =
        Math.max(
            problem.plan().has(Stage.GRADIENT_MATCHING) ? SweepMethod.scratchBytes(problem) : 0,
            problem.plan().endsWithSmoother() ? SmootherOptions.scratchBytes(problem) : 0);
    if (rows + scratch > USABLE * heap || scratch > USABLE * heapOfTask) {
      return Optional.of(
          "this fit needs about "
              + megabytes(rows)
              + " for its states and "
              + megabytes(scratch)
              + " for each task, and passes the limit of the memory that it has: "
              + (heap == Long.MAX_VALUE ? "" : megabytes((double) heap) + " in all, ")
              + megabytes((double) heapOfTask)
              + " for a task. "
              + cure
              + ", or lower --grid-steps.");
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
