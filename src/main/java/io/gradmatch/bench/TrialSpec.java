package io.gradmatch.bench;

import java.io.Serializable;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** How a suite's file describes an experiment. Jackson fills the fields. */
final class TrialSpec implements Serializable {
  private static final long serialVersionUID = 1L;

  /**
   * A range for a figure.
   *
   * @param of another experiment, whose same figure the range is a multiple of
   */
  record Range(@Nullable Double min, @Nullable Double max, @Nullable String of)
      implements Serializable {}

  public String name = "";
  public String system = "";
  public int firstSeed;
  public int seeds = 1;

  /** Constants, for the simulation and the fit alike. */
  public Map<String, Double> constants = Map.of();

  /** These replace the system's own. */
  public @Nullable Double noiseSd;

  public @Nullable List<String> hide;
  public String times = "";

  /** The model that is fitted, if it is not the true one. */
  public String fitModel = "";

  /** Lines that only the fitted model has. */
  public List<String> fitWith = List.of();

  /** Parameters that the fit holds fixed. */
  public Map<String, Double> set = Map.of();

  public String method = "structured";
  public String kernel = "";
  public @Nullable Boolean refine;
  public int samples;

  /** Further times at which a forecast is scored, as FROM:TO:COUNT. */
  public String forecast = "";

  /**
   * Two parameters that must be warned of whenever the first ends at over ten times its true value.
   */
  public List<String> ridge = List.of();

  /**
   * In place of a system: "factorisation", "spark-submit", "small-driver", "workers", "updates",
   * "enks", "kernels", "casadi", or a case of the NumPy reference to race against.
   */
  public String measure = "";

  public Map<String, Range> expect = Map.of();
}
