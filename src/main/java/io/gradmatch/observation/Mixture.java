package io.gradmatch.observation;

import java.util.Arrays;
import java.util.stream.IntStream;

/** A new observation, whose prediction and sd are one of some equally likely pairs. */
public record Mixture(Likelihood likelihood, double[] predictions, double[] sds) {
  /** Of the gap between two components' quantiles. */
  private static final int HALVINGS = 14;

  /** The observation at the same quantile as a standard normal number. */
  public double quantile(double standardNormal) {
    double wanted = Math.exp(Gaussian.NORMAL.logSurvival(-standardNormal));
    double[] own = new double[sds.length];
    Arrays.setAll(own, i -> likelihood.sample(predictions[i], sds[i], standardNormal));
    Arrays.sort(own);
    // It lies among the components' own quantiles: first between two of them, then at a value.
    int low = 0;
    int high = own.length - 1;
    while (high - low > 1) {
      int middle = (low + high) / 2;
      boolean reaches = probability(own[middle]) >= wanted;
      low = reaches ? low : middle;
      high = reaches ? middle : high;
    }
    double below = likelihood.isCount() ? own[low] - 1 : own[low];
    double above = own[high];
    for (int i = 0; i < HALVINGS; i++) {
      double middle = likelihood.isCount() ? Math.floor((below + above) / 2) : (below + above) / 2;
      if (middle == below) {
        break;
      }
      boolean reaches = probability(middle) >= wanted;
      below = reaches ? below : middle;
      above = reaches ? middle : above;
    }
    return above;
  }

  private double probability(double observed) {
    return IntStream.range(0, sds.length)
            .mapToDouble(i -> likelihood.cumulative(observed, predictions[i], sds[i]))
            .sum()
        / sds.length;
  }
}
