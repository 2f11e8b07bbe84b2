package io.gradmatch.run;

import io.gradmatch.data.Column;
import io.gradmatch.data.Experiment;
import io.gradmatch.data.Series;
import io.gradmatch.data.ValidatedData;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.observation.Link;
import io.gradmatch.observation.Memory;
import io.gradmatch.result.Finding;
import io.gradmatch.spark.Cluster;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.util.List;
import java.util.Optional;

/**
 * Refuses a fit in this JVM whose states alone cannot fit in it. {@link MemoryCheck} is exact, but
 * needs a plan, and planning millions of states takes minutes.
 */
final class SizeCheck {
  /** Two generations of a path, its step and one more row, in doubles. */
  private static final int BYTES_PER_POINT = 2 * 3 * Double.BYTES;

  /** Dense sampling may be thinned, but not below this. */
  private static final int SURE_POINTS = 16;

  private SizeCheck() {}

  static Optional<String> shortage(Model model, ValidatedData data, Cluster cluster) {
    double points = data.experiments().stream().mapToInt(SizeCheck::fewestPoints).sum();
    double needed = BYTES_PER_POINT * points * model.states().size();
    double heap = (double) Runtime.getRuntime().maxMemory();
    if (cluster.isEmbedded() && needed > MemoryCheck.USABLE * heap) {
      return Optional.of(
          "this fit needs more than "
              + Words.megabytes(needed)
              + " for its "
              + Words.count(model.states().size(), "state")
              + ", and passes the limit of the memory that it has: "
              + Words.megabytes(heap)
              + ". Raise spark.driver.memory, or run it on a cluster.");
    }
    return Optional.empty();
  }

  /** With no observation to spare, an estimated noise means nothing, and so do the intervals. */
  static Optional<Finding> tooFewData(Model model, ValidatedData data) {
    if (data.observations() > data.unknowns(model)) {
      return Optional.empty();
    }
    String text =
        "There "
            + (data.observations() == 1 ? "is " : "are ")
            + Words.count(data.observations(), "observation")
            + " for "
            + Words.count(data.unknowns(model), "parameter")
            + ", so ";
    return Optional.of(
        data.estimatesNoise(model)
            ? Finding.serious(
                Finding.Code.NOISE_IMPLAUSIBLE,
                List.of(),
                text
                    + "the noise cannot be estimated, and the intervals mean little. Add data,"
                    + " state the sd on a noise line, or hold parameters fixed with --set.")
            : Finding.warning(
                Finding.Code.DATA, List.of(), text + "many values may fit them equally well."));
  }

  /** A grid keeps the sampling times that are a median gap apart, which at least half are. */
  private static int fewestPoints(Experiment experiment) {
    int times =
        experiment.sample().values().stream()
            .limit(1)
            .mapToInt(series -> Samples.sortedDistinct(series.times()).length)
            .sum();
    return Math.min(SURE_POINTS, times / 2 + 1);
  }

  /** A running total of counts, or of anything else that is above 0, cannot fall. */
  static void requireRising(Problem problem, Column column) {
    Noise noise = problem.model().quantities().noise(column.quantity());
    Series series = column.series();
    for (int row = 1;
        noise.memory().kind() == Memory.Kind.CUMULATIVE && row < series.size();
        row++) {
      double rise = series.values()[row] - series.values()[row - 1];
      if (series.times()[row] == series.times()[row - 1]
          || (noise.likelihood().isCount()
              ? rise < 0
              : noise.likelihood().link() == Link.LOG && rise <= 0)) {
        throw new BadInputException(
            "the running total "
                + problem.labels().column(column.experiment(), column.quantity())
                + " does not rise, or has two values, at time "
                + Words.number(series.times()[row])
                + ". Correct the value, or leave its cell blank.");
      }
    }
  }
}
