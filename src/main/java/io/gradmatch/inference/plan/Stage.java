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
public record Stage(
    Resolution resolution, double rho, double progress, double barrier, boolean movesStates)
    implements Serializable {
  static final double FIRST_RHO = 0.7;

  /** Above this, a family of local parameters moves as one. Alone, its members would get stuck. */
  private static final double TIED_ABOVE = 0.02;

  /** Whether the equations bind so tightly that a straight step overshoots. */
  public boolean isTight() {
    return rho < 0.06;
  }

  /** The prior guides at first; at full weight later it would shrink the states. */
  public double beta() {
    return Samples.clamp(rho / 0.03, 0.02, 1);
  }

  public boolean isTied() {
    return rho > TIED_ABOVE && progress < 1 && resolution == Resolution.COARSE;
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
    return 1e-3 * Math.min(rho, Math.pow(1e-5, progress));
  }

  /** This stage with so many times the tolerance. */
  public Stage relaxed(double times) {
    return new Stage(resolution, rho * times, progress, barrier, movesStates);
  }
}
