package io.gradmatch.optim;

import io.gradmatch.support.DoubleList;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Function;

/**
 * Minimises a cost by steps that stay within a radius, which grows while the quadratic model
 * predicts well (Nocedal and Wright, <i>Numerical Optimization</i>, chapter 4). One object serves a
 * series of related costs, and keeps its radius and its count of steps.
 */
public final class TrustRegion {
  /** A step that gains this share of what was predicted may grow. */
  public static final double GOOD_RATIO = 0.6;

  /** Progress is judged over so many steps. */
  private static final int RECENT = 8;

  /**
   * A smaller gain over those is a drift along a ridge, which moves no estimate by a tenth of its
   * sd.
   */
  private static final double MIN_GAIN = 5e-3;

  /** No search gains more than so many times its recent gain. */
  private static final double PATIENCE = 30;

  /** Where less than this is left to gain, the estimates are within half an sd of their optimum. */
  private static final double CLOSE = 0.1;

  private static final double MIN_RADIUS = 1e-7;

  /** Over the squared radius: it keeps a flat direction finite. */
  private static final double LEAST_DAMPING = 1e-6;

  private final Limits limits;
  private double radius;
  private double damping = 1;
  private int steps;

  /**
   * When to stop.
   *
   * @param tolerance a smaller predicted decrease is negligible
   * @param slowTolerance the same once each step leaves over a quarter of it
   * @param isSpent whether the work that was allowed has been done
   */
  public record Limits(
      double tolerance, double slowTolerance, int maxSteps, BooleanSupplier isSpent) {
    public Limits(double tolerance, int maxSteps) {
      this(tolerance, 0, maxSteps, () -> false);
    }
  }

  /**
   * The model at the last point.
   *
   * @param isClose whether so little is left to gain that it cannot matter
   */
  public record Result<M>(M model, Termination termination, boolean isClose) {}

  public TrustRegion(Limits limits, double radius) {
    this.limits = limits;
    this.radius = radius;
  }

  /**
   * Minimises from the model at a start.
   *
   * @param target it gives up where it plainly cannot get below this
   */
  public <P, M extends LocalModel<P>> Result<M> minimize(
      M first, Function<P, M> linearize, double target) {
    DoubleList costs = new DoubleList();
    double before = Double.POSITIVE_INFINITY;
    for (M model = first; ; ) {
      costs.add(model.cost());
      steps++;
      double[] newton = model.step(leastDamping());
      double left = model.decrease(newton);
      double gain =
          costs.size() > RECENT
              ? costs.get(costs.size() - 1 - RECENT) - model.cost()
              : Double.POSITIVE_INFINITY;
      if (left < Math.max(limits.tolerance(), 4 * left > before ? limits.slowTolerance() : 0)) {
        return new Result<>(
            model,
            steps > limits.maxSteps() ? Termination.MAX_ITERATIONS : Termination.CONVERGED,
            true);
      }
      if (gain < Math.max(MIN_GAIN, RECENT * limits.tolerance() / 2)) {
        return new Result<>(model, Termination.SLOW_PROGRESS, true);
      }
      if (steps > limits.maxSteps()
          || limits.isSpent().getAsBoolean()
          || model.cost() - PATIENCE * gain > target) {
        return new Result<>(
            model,
            Termination.MAX_ITERATIONS,
            Math.min(left, gain) < Math.max(CLOSE, limits.slowTolerance()));
      }
      before = left;
      Optional<P> next = descend(model, newton);
      // With exact derivatives, no descent means that only the cost's own error is left.
      if (next.isEmpty()) {
        return new Result<>(model, Termination.NO_DESCENT, true);
      }
      try {
        model = linearize.apply(next.get());
      } catch (NonFiniteException noDerivatives) {
        return new Result<>(model, Termination.MAX_ITERATIONS, left < CLOSE);
      }
    }
  }

  /** Counts a step that was found elsewhere, and says whether it is within the limits. */
  public boolean countStep() {
    return ++steps <= limits.maxSteps() && !limits.isSpent().getAsBoolean();
  }

  private double leastDamping() {
    return LEAST_DAMPING / Math.max(1, radius * radius);
  }

  private <P> Optional<P> descend(LocalModel<P> model, double[] newton) {
    for (double least = leastDamping(); radius > MIN_RADIUS; ) {
      boolean fits = model.length(newton) < 1.3 * radius;
      double[] step = fits ? newton : toRadius(model, least);
      double predicted = model.decrease(step);
      if (!(predicted > 0)) {
        break;
      }
      Candidate<P> trial = model.take(step, fits ? least : damping);
      double ratio = (model.cost() - trial.cost()) / predicted;
      double length = model.length(step);
      radius =
          ratio > GOOD_RATIO
              ? Math.max(radius, 2 * length)
              : ratio > 0.25 ? radius : length / (ratio > 0 ? 2 : 3);
      if (ratio > 0) {
        return Optional.of(trial.point());
      }
      if (predicted < limits.tolerance() / 10) {
        break;
      }
    }
    // The next cost of the series gets its own chance.
    radius = Math.max(radius, Math.sqrt(MIN_RADIUS));
    return Optional.empty();
  }

  /** The step that is about as long as the radius, from the damping of the last one. */
  private double[] toRadius(LocalModel<?> model, double least) {
    double tooLittle = 0;
    double tooMuch = Double.POSITIVE_INFINITY;
    for (int round = 0; ; round++) {
      damping = Math.max(least, damping);
      double[] step = model.step(damping);
      double excess = model.length(step) / radius;
      if (round == 20 || (excess < 1.3 && (excess > 0.7 || damping == least))) {
        return step;
      }
      tooLittle = excess > 1 ? damping : tooLittle;
      tooMuch = excess > 1 ? tooMuch : damping;
      damping =
          tooLittle > 0 && Double.isFinite(tooMuch)
              ? Math.sqrt(tooLittle * tooMuch)
              : damping * Math.pow(excess, 2 + 2 * round);
    }
  }
}
