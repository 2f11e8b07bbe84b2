package io.gradmatch.inference.plan;

import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import java.util.Optional;

/** Whether a fit begins with gradient matching, or goes straight to the integrated model. */
public enum Route {
  /** Whichever suits the model. */
  ANY,
  /** Gradient matching wherever it can express the model. */
  MATCHING_FIRST,
  /** The user wants no integration. */
  MATCHING_ONLY;

  /** Whether a GP regression makes a poor start for a model, or none. */
  public static boolean suitsIntegration(Model model) {
    return model.beyondGradientMatching().isPresent()
        || model.hasSwitches()
        || !model.curves().isEmpty()
        || model.quantities().hasWindows()
        || model.quantities().noises().stream().anyMatch(noise -> noise.likelihood().isCount());
  }

  /**
   * Decides, and refuses a model that neither way can fit.
   *
   * @param allMeasured whether every experiment measures every state
   */
  boolean isDirect(
      ProblemSize size, ParameterLayout unknowns, InferenceOptions options, boolean allMeasured) {
    requirePossible(size, options);
    Model model = size.model();
    // The blocks' cost grows with the square of θ, and measured states give a start without them.
    boolean many =
        unknowns.shared()
            >= (allMeasured
                ? ShootingOptions.MANY_PARAMETERS
                : ShootingOptions.VERY_MANY_PARAMETERS);
    return model.beyondGradientMatching().isPresent()
        || (this == ANY
            && (many || suitsIntegration(model))
            && !rulesOutIntegration(model, options)
            && !model.hasProcessNoise()
            && size.shootingObstacle().isEmpty());
  }

  /** Whether the user has asked for something that only gradient matching does. */
  private boolean rulesOutIntegration(Model model, InferenceOptions options) {
    return this == MATCHING_ONLY || isLoose(model, options);
  }

  /** Whether the user has chosen a method that never holds the equations tightly. */
  public static boolean isLoose(Model model, InferenceOptions options) {
    return options.method() == Method.MEAN_FIELD
        || !Double.isNaN(options.gamma())
        || model.hasClampedStates();
  }

  void requirePossible(ProblemSize size, InferenceOptions options) {
    Model model = size.model();
    boolean loose = rulesOutIntegration(model, options);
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
  }
}
