package io.gradmatch.model;

import io.gradmatch.observation.Likelihood;
import java.util.List;

/**
 * Columns that share one noise level.
 *
 * @param sd NaN where it is to be estimated
 */
public record Noise(List<String> names, Likelihood likelihood, double sd) {
  public boolean isKnown() {
    return !Double.isNaN(sd);
  }
}
