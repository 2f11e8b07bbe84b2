package io.gradmatch.optim;

import java.io.Serializable;
import java.util.stream.IntStream;

/**
 * Halves a step until the cost does not rise; there is no Armijo margin. If no length will do, the
 * point stays.
 *
 * @param trials how many lengths are tried: 1, ½, ¼, and so on
 * @param batch how many are evaluated together once the full step has failed
 * @param minPredictedDecrease a step that predicts less is not taken at all
 */
public record BacktrackingLineSearch(int trials, int batch, double minPredictedDecrease)
    implements Serializable {
  public BacktrackingLineSearch(int trials, int batch) {
    this(trials, batch, Double.NEGATIVE_INFINITY);
  }

  /** The first candidate whose cost is at most the present one. A cost of NaN is never taken. */
  public <P> Candidate<P> along(Step<P> step, double cost) {
    int first = step.predictedDecrease() < minPredictedDecrease ? trials : 0;
    for (int count = 1; ; first += count, count = batch) {
      double[] lengths =
          IntStream.range(first, Math.min(first + count, trials + 1))
              .mapToDouble(halvings -> halvings < trials ? Math.pow(0.5, halvings) : 0)
              .toArray();
      for (Candidate<P> candidate : step.evaluator().apply(lengths)) {
        if (candidate.cost() <= cost || candidate.length() == 0) {
          return candidate;
        }
      }
    }
  }
}
