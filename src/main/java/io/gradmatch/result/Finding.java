package io.gradmatch.result;

import java.util.List;

/**
 * Something that a user should know about a fit, in words that say what to do.
 *
 * @param names of the parameters, states or columns that it is about
 */
public record Finding(Severity severity, Code code, List<String> names, String text) {
  /** Whether the result can still be used. */
  public enum Severity {
    WARNING,
    /** The search failed, or the model does not fit. */
    SERIOUS
  }

  /** The kind of a finding. run.json has these names in lower case, so they never change. */
  public enum Code {
    DATA,
    NOT_CONVERGED,
    SEARCH_FAILED,
    DOES_NOT_FIT,
    MODEL_ERROR,
    GRID_TOO_COARSE,
    NOISE_IMPLAUSIBLE,
    OUTLIER,
    OUTLIER_DECIDES,
    NOT_SEPARATELY_DETERMINED,
    NOT_INFORMED,
    AT_BOUND,
    SEVERAL_OPTIMA,
    STATE_UNCONSTRAINED,
    PATH_SUSPECT,
    NOT_REFINED,
    SETTING_CHANGED,
    PROFILE_OPEN,
    CHAINS_NOT_MIXED,
    NOT_SAMPLED,
    NOT_REPORTED,
    CORRELATED_NOISE,
    FORECAST_BLOWS_UP,
    NO_NATIVE_BLAS,
    NO_VECTOR_API
  }

  public static Finding warning(Code code, List<String> names, String text) {
    return new Finding(Severity.WARNING, code, List.copyOf(names), text);
  }

  public static Finding serious(Code code, List<String> names, String text) {
    return new Finding(Severity.SERIOUS, code, List.copyOf(names), text);
  }
}
