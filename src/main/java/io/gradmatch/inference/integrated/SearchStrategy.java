package io.gradmatch.inference.integrated;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.optim.Starts;
import java.util.List;
import java.util.stream.Stream;

/** A way to choose the starts on the integrated model, and to judge what they found. */
interface SearchStrategy extends Starts<ShootingStart, ShootingStart.Outcome> {
  /**
   * The optima that may be the result, best first. A later one counts if an earlier cannot be
   * converged.
   */
  List<LocalOptimum> ranked(List<ShootingStart.Outcome> outcomes);

  /** How many starts confirm the best optimum. */
  int hits(List<ShootingStart.Outcome> outcomes);

  /** Whether a better optimum is likely to exist. */
  boolean isDoubtful(List<ShootingStart.Outcome> outcomes);

  /** Whether its starts run in turn, with the experiments as the tasks. */
  boolean sharesOutExperiments();

  /** How exactly, and with how much work at most, the result is converged. */
  ShootingOptions.Tolerances tolerances();

  double maxWork();

  static List<LocalOptimum> optima(List<ShootingStart.Outcome> outcomes) {
    return outcomes.stream().flatMap(outcome -> Stream.ofNullable(outcome.optimum())).toList();
  }

  static double work(List<ShootingStart.Outcome> outcomes) {
    return outcomes.stream().mapToDouble(ShootingStart.Outcome::work).sum();
  }

  /** NaN for a start that could not be integrated. */
  static double[] costs(List<ShootingStart.Outcome> outcomes) {
    return outcomes.stream()
        .map(ShootingStart.Outcome::optimum)
        .mapToDouble(each -> each == null ? Double.NaN : each.cost())
        .toArray();
  }
}
