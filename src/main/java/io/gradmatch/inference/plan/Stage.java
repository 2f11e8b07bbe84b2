package io.gradmatch.inference.plan;

import io.gradmatch.model.Model;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;

/**
 * The steps that a fit can consist of, in their order; only the smoother may also follow a search
 * that has failed. Each says which features it cannot take.
 */
public enum Stage {
  /** The paper's algorithm. {@code Eligibility} also checks that the equations are affine. */
  MEAN_FIELD,
  /** Sweeps over the paths on a grid. */
  GRADIENT_MATCHING,
  /** The iterated Kalman smoother, with the states integrated out. */
  SMOOTHER,
  /** Least squares on the integrated model, from starts around a first estimate. */
  SEARCH,
  /** The same from starts all over the bounds. */
  SEARCH_WITHIN_BOUNDS,
  /** The marginal likelihood, with the random parameters integrated out. */
  POPULATION,
  /** One step towards the marginal mode, with the initial states integrated out. */
  MARGINAL_STEP,
  SAMPLES,
  PROFILES;

  private Set<Feature> lacks() {
    return switch (this) {
      case MEAN_FIELD -> EnumSet.complementOf(EnumSet.of(Feature.SWITCHES, Feature.COUNTS));
      case GRADIENT_MATCHING ->
          EnumSet.of(
              Feature.JUMPS,
              Feature.STEADY_START,
              Feature.DELAYS,
              Feature.BOUNDED_SEARCH,
              Feature.STEADY_OR_STATELESS,
              Feature.RANDOM_EFFECTS,
              Feature.SD_FORMULA,
              Feature.NOISE_MEMORY,
              Feature.MOVING_SWITCH);
      case SMOOTHER ->
          EnumSet.of(
              Feature.STEADY_START,
              Feature.DELAYS,
              Feature.BOUNDED_SEARCH,
              Feature.STEADY_OR_STATELESS,
              Feature.RANDOM_EFFECTS,
              Feature.NOISE_MEMORY);
      case SEARCH_WITHIN_BOUNDS -> EnumSet.of(Feature.RANDOM_EFFECTS, Feature.PROCESS_NOISE);
      case SEARCH, POPULATION, MARGINAL_STEP, SAMPLES, PROFILES ->
          EnumSet.of(Feature.PROCESS_NOISE);
    };
  }

  /** Names a feature of a model that this stage cannot take; else nothing. */
  public Optional<String> lack(Model model) {
    return Feature.first(model, lacks());
  }

  /** As run.json and {@code check} have it. */
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
