package io.gradmatch.optim;

import java.util.Arrays;
import java.util.List;
import java.util.function.DoubleFunction;
import java.util.function.Function;

/**
 * A search direction from a point.
 *
 * @param predictedDecrease how far the quadratic model says that J can fall, without damping
 * @param evaluator gives the points at some lengths along the direction, with J at each. It takes
 *     several at once because on a cluster a job costs more than an evaluation.
 */
public record Step<P>(double predictedDecrease, Function<double[], List<Candidate<P>>> evaluator) {
  /** A step whose lengths are evaluated one at a time. */
  public static <P> Step<P> of(double predictedDecrease, DoubleFunction<Candidate<P>> candidate) {
    return new Step<>(
        predictedDecrease, lengths -> Arrays.stream(lengths).mapToObj(candidate).toList());
  }
}
