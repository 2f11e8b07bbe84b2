package io.gradmatch.ode;

/**
 * Keeps the explicit method's steps from growing beyond its region of stability. Once a fast mode
 * has died out, the error at a step's end allows far longer ones, but the values within such a
 * step, and the sensitivities, are wild.
 */
final class StabilityLimit {
  /** The method is stable up to about h|λ| = 6. */
  private static final double STABLE = 5;

  /** While the limit holds the steps back, it is renewed after so many. */
  private static final int RENEWED_AFTER = 4;

  private final SensitivitySystem system;
  private double longest = Double.POSITIVE_INFINITY;

  /** The step that was wanted when the fastest rate was last found. */
  private double checked;

  private int heldBack;
  private double usual;

  StabilityLimit(SensitivitySystem system) {
    this.system = system;
  }

  /** Notes the step that the error would allow next. */
  void allow(double step) {
    usual = Math.min(step, longest);
  }

  /** That step, which also suits the stretch after an input's break; 0 before the first. */
  double usual() {
    return usual;
  }

  /** The next step from a point, where the error allows one and another has been taken. */
  double of(double wanted, double taken, double time, double[] y) {
    heldBack += wanted > longest ? 1 : 0;
    if (wanted > taken && (wanted > longest ? heldBack >= RENEWED_AFTER : wanted > 2 * checked)) {
      double rate = system.jacobian(time, y, new double[system.states()]).fastestRate();
      longest = Double.isFinite(rate) ? STABLE / rate : Double.POSITIVE_INFINITY;
      checked = Math.min(wanted, longest);
      heldBack = 0;
    }
    return Math.min(wanted, Math.max(taken, longest));
  }
}
