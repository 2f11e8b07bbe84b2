package io.gradmatch.inference.plan;

import io.gradmatch.model.Family;
import io.gradmatch.model.Model;
import io.gradmatch.support.Words;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * The measures of size on which settings depend. The sweeps read them through {@link
 * SolverOptions}.
 *
 * @param points of the longest fine grid
 * @param start the first time of the first experiment
 */
public record ProblemSize(Model model, int experiments, int blocks, int points, double start) {
  private static final int MAX_SMALL_STATES = 30;
  private static final int MAX_QUICK_STATES = 200;
  private static final int MAX_SHORT_POINTS = 500;

  static ProblemSize of(Model model, Layout layout, List<Discretization> discretizations) {
    return new ProblemSize(
        model,
        discretizations.size(),
        discretizations.size() * layout.regions(),
        discretizations.stream()
            .mapToInt(each -> each.grid(Resolution.FINE).size())
            .max()
            .orElseThrow(),
        discretizations.get(0).timeWarp().start());
  }

  /** A small system can afford a finer grid, a longer continuation and several starts. */
  public static boolean isSmall(Model model) {
    return model.states().size() <= MAX_SMALL_STATES;
  }

  public static boolean isSmall(Family family) {
    return family.size() <= MAX_SMALL_STATES;
  }

  /** The free parameters that all experiments share, and that no estimated prior holds. */
  public static long sharedParameters(Model model) {
    return IntStream.range(0, model.parameters().size())
        .filter(p -> !model.isFixed(p) && !model.isPerExperiment(p) && !model.isRandom(p))
        .count();
  }

  boolean isSmall() {
    return isSmall(model);
  }

  /** The states of all experiments. */
  long states() {
    return (long) model.states().size() * experiments;
  }

  /** Whether a sweep takes less time than starting a Spark job does. */
  boolean isQuick() {
    return blocks == 1 || (isSmall() && states() <= MAX_QUICK_STATES);
  }

  /** A long series determines θ well, and each start on it is expensive. */
  boolean isLong() {
    return points > MAX_SHORT_POINTS;
  }

  /** The unknowns that one experiment's integrated path depends on. */
  long directions() {
    return model.states().size()
        - model.timeline().steady().cardinality()
        - model.knownValues().stream()
            .filter(known -> known.sd() == 0 && known.time() == start)
            .count()
        + IntStream.range(0, model.parameters().size()).filter(p -> !model.isFixed(p)).count();
  }

  /** The numbers in one experiment's states and sensitivities at all its times. */
  double sensitivities() {
    return (directions() + 1.0) * model.states().size() * points;
  }

  /** About the entries of the Hessian and of the Jacobian of all experiments. */
  double shootingEntries() {
    return Math.pow((double) directions(), 2) + experiments * sensitivities() / 2;
  }

  /** Why the model is too large to integrate with all its sensitivities; empty if it is not. */
  Optional<String> shootingObstacle() {
    return sensitivities() <= ShootingOptions.MAX_SENSITIVITIES
            && shootingEntries() <= ShootingOptions.MAX_ENTRIES
        ? Optional.empty()
        : Optional.of(
            "it has too many unknowns: "
                + Words.count(directions(), "parameter")
                + " and initial states in an experiment of "
                + Words.count(model.states().size(), "state"));
  }
}
