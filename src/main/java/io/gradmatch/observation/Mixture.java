package io.gradmatch.observation;

import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;
import org.hipparchus.special.Erf;

/** A new observation, whose prediction and sd are one of some equally likely pairs. */
public record Mixture(Likelihood likelihood, double[] predictions, double[] sds) {
  /** Of the gap between two components' quantiles. */
  private static final int HALVINGS = 14;

  /** Of a continuous quantile, in about its sd. */
  private static final double TOLERANCE = 1e-4;

  private static final int MAX_STEPS = 60;

  /** The observation at the same quantile as a standard normal number. */
  public double quantile(double standardNormal) {
    double wanted = Math.exp(Gaussian.NORMAL.logSurvival(-standardNormal));
    double[] own = new double[sds.length];
    Arrays.setAll(own, i -> likelihood.sample(predictions[i], sds[i], standardNormal));
    Arrays.sort(own);
    if (!likelihood.isCount()) {
      return continuous(wanted, own);
    }
    // It lies among the components' own quantiles: first between two of them, then at a value.
    int low = 0;
    int high = own.length - 1;
    while (high - low > 1) {
      int middle = (low + high) / 2;
      boolean reaches = probability(own[middle]) >= wanted;
      low = reaches ? low : middle;
      high = reaches ? middle : high;
    }
    double below = own[low] - 1;
    double above = own[high];
    for (int i = 0; i < HALVINGS; i++) {
      double middle = Math.floor((below + above) / 2);
      if (middle == below) {
        break;
      }
      boolean reaches = probability(middle) >= wanted;
      below = reaches ? below : middle;
      above = reaches ? middle : above;
    }
    return above;
  }

  /**
   * By false position, with the Illinois rule, from the median of the components' own quantiles.
   */
  private double continuous(double wanted, double[] own) {
    double target = Erf.erfInv(2 * wanted - 1);
    DoubleUnaryOperator miss =
        value -> Erf.erfInv(2 * Samples.clamp(probability(value), 1e-9, 1 - 1e-9) - 1) - target;
    double last = own[own.length / 2];
    double ofLast = miss.applyAsDouble(last);
    double other = ofLast > 0 ? own[0] : own[own.length - 1];
    double ofOther = miss.applyAsDouble(other);
    for (int i = 0; i < MAX_STEPS && Math.abs(ofLast) > TOLERANCE && ofLast * ofOther < 0; i++) {
      double next = last - ofLast * (last - other) / (ofLast - ofOther);
      double ofNext = miss.applyAsDouble(next);
      boolean crosses = ofNext * ofLast < 0;
      other = crosses ? last : other;
      ofOther = crosses ? ofLast : ofOther / 2;
      last = next;
      ofLast = ofNext;
    }
    return ofLast * ofOther < 0 || Math.abs(ofLast) <= Math.abs(ofOther) ? last : other;
  }

  private double probability(double observed) {
    return IntStream.range(0, sds.length)
            .mapToDouble(i -> likelihood.cumulative(observed, predictions[i], sds[i]))
            .sum()
        / sds.length;
  }
}
