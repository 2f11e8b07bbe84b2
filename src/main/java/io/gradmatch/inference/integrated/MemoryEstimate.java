package io.gradmatch.inference.integrated;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.observation.Curvature;
import io.gradmatch.observation.Memory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.hipparchus.analysis.UnivariateFunction;
import org.hipparchus.optim.MaxEval;
import org.hipparchus.optim.nonlinear.scalar.GoalType;
import org.hipparchus.optim.univariate.BrentOptimizer;
import org.hipparchus.optim.univariate.SearchInterval;
import org.hipparchus.optim.univariate.UnivariateObjectiveFunction;

/**
 * Estimates how long a noise group's residuals stay alike, by the restricted likelihood of the
 * linearised model. The plain one would find too little, since a fit absorbs the slowest waves.
 */
final class MemoryEstimate {

  /** Of the variance that is correlated. */
  private static final double[] SHARES = {1, 0.95, 0.8, 0.55, 0.3};

  /** A white part must gain this much, being one more unknown. */
  private static final double PRICE_OF_SHARE = 1;

  /** A memory, the variance that goes with it, and minus their restricted log likelihood. */
  record Found(Memory memory, double variance, double cost) {}

  private final Evaluator evaluator;
  private final ShootingPoint plain;
  private final double[] noise;
  private final int group;
  private final double freedom;

  /** At a point whose rows have their gradients, and no memory. */
  MemoryEstimate(Evaluator evaluator, ShootingPoint plain, double[] noise, int group) {
    this.evaluator = evaluator;
    this.plain = plain;
    this.noise = noise;
    this.group = group;
    double[] counts = plain.problem().counts();
    freedom = Math.max(1, counts[group] * (1 - plain.z().length / Vectors.sum(counts)));
  }

  private Linearization under(Memory memory) {
    List<ShootingPoint.Part> parts = new ArrayList<>();
    for (ShootingPoint.Part part : plain.parts()) {
      parts.add(
          new ShootingPoint.Part(
              plain
                  .problem()
                  .experiments()
                  .get(parts.size())
                  .with(Map.of(group, memory))
                  .remembering(part.rows().stream().map(this::withSdsHeld).toList()),
              part.path(),
              part.peaks()));
    }
    ShootingPoint point = new ShootingPoint(plain.problem(), plain.z(), parts);
    return Linearization.of(evaluator, point, point, noise, Curvature.EXPECTED);
  }

  /** The group's variance stands for them, as a quadratic cannot follow an sd far. */
  private Rows withSdsHeld(Rows rows) {
    return rows.group() != group
        ? rows
        : new Rows(
            rows.kind(),
            group,
            rows.likelihood(),
            rows.observed(),
            rows.predicted(),
            rows.scales(),
            rows.sides(),
            rows.gradients(),
            null);
  }

  private boolean isEstimated() {
    Model model = plain.problem().model();
    Noise own = model.quantities().noises().get(group);
    return !own.isKnown()
        || own.formula().stream()
            .flatMapToInt(formula -> Arrays.stream(formula.parameters()))
            .anyMatch(p -> !model.isFixed(p));
  }

  private static double decrease(Linearization model) {
    return model.decrease(model.step(1e-9));
  }

  Found at(Memory memory) {
    Linearization model = under(memory);
    double[] own = noise.clone();
    if (isEstimated()) {
      double squares = model.point().squaredScores(noise)[group];
      own[group] *= Math.max(0.1 * squares, squares - 2 * decrease(model)) / freedom;
      model = model.under(own, Curvature.EXPECTED);
    }
    return new Found(
        memory,
        own[group],
        model.point().jointCost(own) - decrease(model) + model.logDeterminant() / 2);
  }

  /**
   * The best with a time from a third of the usual gap to the whole span, or with a time that is
   * known.
   */
  Found best(double gap, double span, double known) {
    return Arrays.stream(SHARES)
        .mapToObj(
            share -> at(Memory.autocorrelated(known > 0 ? known : time(gap, span, share), share)))
        .min(
            Comparator.comparingDouble(
                found -> found.cost + (found.memory.share() < 1 ? PRICE_OF_SHARE : 0)))
        .orElseThrow();
  }

  private double time(double gap, double span, double share) {
    UnivariateFunction cost = logTime -> at(Memory.autocorrelated(Math.exp(logTime), share)).cost;
    return Math.exp(
        new BrentOptimizer(1e-6, 0.05)
            .optimize(
                new MaxEval(100),
                new UnivariateObjectiveFunction(cost),
                GoalType.MINIMIZE,
                new SearchInterval(Math.log(gap / 3), Math.log(span)))
            .getPoint());
  }
}
