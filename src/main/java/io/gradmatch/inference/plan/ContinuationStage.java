package io.gradmatch.inference.plan;

import io.gradmatch.gp.GpOperators;
import io.gradmatch.support.Samples;
import java.io.Serializable;

/**
 * One stage of the continuation.
 *
 * @param rho the tolerated variance γ of the defect, as a share of the derivative's prior variance
 * @param progress from 0 at the first ρ to 1 at the last, in equal steps
 * @param barrier the weight of the log barrier on bounded parameters
 */
public record ContinuationStage(
    Resolution resolution, double rho, double progress, double barrier, boolean movesStates)
    implements Serializable {
  static final double FIRST_RHO = 0.7;

  private static final double TIGHT_BELOW = 0.03;
  private static final double MIN_BETA = 0.02;

  /**
   * Whether the equations bind. Until then the paths follow the noise, which so cannot be
   * estimated. From then on a straight step overshoots.
   */
  public boolean isTight() {
    return rho < TIGHT_BELOW;
  }

  /** The prior guides until the equations bind; at full weight it would then shrink the states. */
  public double beta() {
    return Samples.clamp(rho / TIGHT_BELOW, MIN_BETA, 1);
  }

  /** Whether a family of local parameters moves as one. Alone, its members would get stuck. */
  public boolean isTied() {
    return !isTight() && progress < 1 && resolution == Resolution.COARSE;
  }

  /** A γ that the user gave is reached in the same geometric steps. */
  public double gamma(GpOperators operators, InferenceOptions options) {
    return Double.isNaN(options.gamma())
        ? rho * operators.derivativeVariance()
        : Math.pow(FIRST_RHO * operators.derivativeVariance(), 1 - progress)
            * Math.pow(options.gamma(), progress);
  }

  /** The variance of an exact value, over that of the prior. It falls with ρ, as γ does. */
  public double exactValueVariance() {
    return 1e-3 * Math.min(rho, Math.pow(Continuation.LAST_RHO_SMALL, progress));
  }

  /** This stage with so many times the tolerance. */
  public ContinuationStage relaxed(double times) {
    return new ContinuationStage(resolution, rho * times, progress, barrier, movesStates);
  }
}
