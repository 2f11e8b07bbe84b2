package io.gradmatch.inference.integrated;

import io.gradmatch.inference.integrated.ShootingStart.Outcome;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/**
 * Half of the starts are drawn afresh within the bounds, and the others redraw a part of a good
 * optimum (basin hopping).
 */
final class WithinBounds implements SearchStrategy {
  /**
   * Rough optima whose costs are closer count as one. It is about the threshold of a 95% interval.
   */
  static final double SAME_BASIN = 2;

  private static final int BATCH = 8;

  /**
   * The search ends only after so many starts, and so many for each parameter that moves a path.
   */
  private static final int MIN_STARTS = 32;

  private static final int STARTS_FOR_PARAMETER = 4;
  private static final int MAX_STARTS = 2000;

  /** The work of all starts. One may do a sixteenth, so a batch overshoots by at most half. */
  private static final double MAX_WORK = 6e10;

  /**
   * The best optimum is confirmed by one hit for every three such parameters, within these limits.
   */
  private static final int MIN_HITS = 3;

  private static final int MAX_HITS = 12;

  /** A hop redraws up to this share of the parameters, and moves the others by this sd. */
  private static final double REDRAWN = 0.4;

  private static final double JITTER = 0.3;

  /**
   * A fresh start is the best of so many draws, and a hop of half as many. They cost one
   * integration each.
   */
  private static final int DRAWS = 4;

  /** Where a bound is missing, starts lie within so many units of the planned one. */
  private static final double REACH = 7;

  private final ShootingProblem problem;
  private final double[] planned;
  private final double[] noise;
  private final int wanted;
  private final SplittableRandom random;

  /** The entries of z that are drawn. A curve's coefficients all follow its first. */
  private final int[] drawn;

  /** For so many starts, or with 0 until more would hardly pay. */
  WithinBounds(ShootingProblem problem, double[] planned, double[] noise, int wanted, long seed) {
    this.problem = problem;
    this.planned = planned;
    this.noise = noise;
    this.wanted = wanted;
    random = new SplittableRandom(seed);
    Model model = problem.model();
    BitSet later =
        problem.indicesOf(
            p -> model.isCoefficient(p) && p > model.parameters().familyOf(p).first());
    drawn =
        problem.experiments().stream()
            .flatMapToInt(each -> Arrays.stream(each.pathIndices()))
            .distinct()
            .filter(i -> !later.get(i))
            .sorted()
            .toArray();
  }

  @Override
  public List<ShootingStart> next(List<Outcome> outcomes) {
    List<LocalOptimum> ranked = ranked(outcomes);
    double best = ranked.isEmpty() ? Double.POSITIVE_INFINITY : ranked.get(0).cost();
    int end =
        isDone(outcomes) ? 0 : Math.min(outcomes.size() + BATCH, wanted > 0 ? wanted : MAX_STARTS);
    List<ShootingStart> batch = new ArrayList<>();
    for (int i = outcomes.size(); i < end; i++) {
      Optional<LocalOptimum> origin =
          ranked.isEmpty() || i % 2 == 0 ? Optional.empty() : Optional.of(parent(ranked));
      List<double[]> candidates =
          i == 0
              ? List.of(planned)
              : Stream.generate(() -> origin.map(this::hop).orElseGet(this::fresh))
                  .limit(origin.isEmpty() ? DRAWS : DRAWS / 2)
                  .toList();
      batch.add(
          new ShootingStart(
              problem,
              candidates,
              noise,
              ShootingStart.Relaxation.ROUGH_INTEGRATION,
              List.of(),
              maxWork(),
              best,
              origin.map(LocalOptimum::cost).orElse(Double.POSITIVE_INFINITY)));
    }
    return batch;
  }

  /** One of the distinct optima, each half as likely as the one before. */
  private LocalOptimum parent(List<LocalOptimum> ranked) {
    LocalOptimum chosen = ranked.get(0);
    for (LocalOptimum other : ranked) {
      if (other.cost() > chosen.cost() + SAME_BASIN) {
        if (random.nextBoolean()) {
          break;
        }
        chosen = other;
      }
    }
    return chosen;
  }

  private double[] fresh() {
    double[] z = planned.clone();
    Arrays.stream(drawn).forEach(i -> z[i] = draw(i));
    return RandomParameters.centred(problem, z);
  }

  private double[] hop(LocalOptimum origin) {
    double[] z = origin.z().clone();
    double share = random.nextDouble(REDRAWN);
    int sure = drawn.length == 0 ? 0 : drawn[random.nextInt(drawn.length)];
    for (int i : drawn) {
      Variable variable = problem.variable(i);
      z[i] =
          i == sure || random.nextDouble() < share
              ? draw(i)
              : variable.moved(z[i], JITTER * variable.unit(z[i]) * random.nextGaussian());
    }
    return RandomParameters.centred(problem, z);
  }

  /**
   * From the prior if there is one, and else from between the bounds, more often near their middle.
   */
  private double draw(int index) {
    Variable variable = problem.variable(index);
    Parameter declared = variable.declared();
    double value =
        declared.prior().isFlat() ? Double.NaN : declared.prior().at(random.nextGaussian());
    if (declared.allows(value)) {
      return value;
    }
    boolean closed = Double.isFinite(declared.upper() - declared.lower());
    double reach = REACH * variable.unit(planned[index]);
    double from =
        variable.clamped(closed ? declared.lower() : variable.moved(planned[index], -reach));
    double to = variable.clamped(closed ? declared.upper() : variable.moved(planned[index], reach));
    double share = (random.nextDouble() + random.nextDouble()) / 2;
    // A range that begins at 0 has no middle on the log scale.
    return declared.lower() > 0 || (declared.isLogarithmic() && !closed)
        ? from * Math.pow(to / from, share)
        : from + share * (to - from);
  }

  @Override
  public List<LocalOptimum> ranked(List<Outcome> outcomes) {
    return SearchStrategy.optima(outcomes).stream()
        .sorted(Comparator.comparingDouble(LocalOptimum::cost))
        .toList();
  }

  /** The starts that reached the best optimum from elsewhere. */
  @Override
  public int hits(List<Outcome> outcomes) {
    double limit =
        ranked(outcomes).stream()
            .mapToDouble(best -> best.cost() + SAME_BASIN)
            .findFirst()
            .orElse(0);
    return (int)
        outcomes.stream()
            .filter(
                each ->
                    each.optimum() != null
                        && each.optimum().cost() < limit
                        && each.origin() > limit)
            .count();
  }

  /** More parameters make room for more optima. */
  private int neededHits() {
    return (int) Samples.clamp(drawn.length / 3.0, MIN_HITS, MAX_HITS);
  }

  private boolean isDone(List<Outcome> outcomes) {
    int hits = hits(outcomes);
    int enough = MIN_STARTS + (hits >= MAX_HITS ? 0 : STARTS_FOR_PARAMETER * drawn.length);
    return wanted == 0
        && ((drawn.length == 0 && !outcomes.isEmpty())
            || SearchStrategy.work(outcomes) > MAX_WORK
            || (hits >= neededHits() && outcomes.size() >= enough));
  }

  @Override
  public boolean isDoubtful(List<Outcome> outcomes) {
    return hits(outcomes) < Math.min(neededHits(), (outcomes.size() + 1) / 2);
  }

  @Override
  public boolean sharesOutExperiments() {
    return false;
  }

  @Override
  public ShootingOptions.Tolerances tolerances() {
    return ShootingOptions.FINEST;
  }

  @Override
  public double maxWork() {
    return MAX_WORK / 16;
  }
}
