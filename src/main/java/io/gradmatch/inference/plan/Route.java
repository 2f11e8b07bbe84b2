package io.gradmatch.inference.plan;

import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import java.util.Optional;

/** Whether a fit begins with gradient matching, or goes straight to the integrated model. */
final class Route {
  private Route() {}

  /**
   * Decides, and refuses a model that neither way can fit.
   *
   * @param matchingOnly whether the user wants no integration
   */
  static boolean isDirect(
      ProblemSize size, ParameterLayout unknowns, InferenceOptions options, boolean matchingOnly) {
    Model model = size.model();
    boolean loose =
        matchingOnly
            || options.method() == Method.MEAN_FIELD
            || !Double.isNaN(options.gamma())
            || model.hasClampedStates();
    String obstacle = size.shootingObstacle();
    Optional<String> needed = model.beyondGradientMatching();
    if (needed.isPresent() && (loose || model.hasProcessNoise() || !obstacle.isEmpty())) {
      String reason =
          model.hasProcessNoise()
              ? "that has no process noise. Remove one of the two."
              : loose
                  ? "--no-refine, --gamma, clamp and the mean-field method rule that out. Leave"
                      + " them off."
                  : obstacle + ". Give more states their initial values.";
      throw new BadInputException(
          model.source().file()
              + ": a model with "
              + needed.get()
              + " can only be fitted as the integrated model, and "
              + reason);
    }
    // A GP regression makes a poor start from these, and the blocks' cost grows with the square of
    // θ.
    boolean suits =
        model.hasSwitches()
            || !model.curves().isEmpty()
            || model.quantities().hasWindows()
            || model.quantities().noises().stream().anyMatch(noise -> noise.likelihood().isCount())
            || unknowns.shared() > ShootingOptions.MANY_PARAMETERS;
    return needed.isPresent()
        || (suits && !loose && !model.hasProcessNoise() && obstacle.isEmpty());
  }
}
