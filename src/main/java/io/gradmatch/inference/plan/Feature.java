package io.gradmatch.inference.plan;

import io.gradmatch.model.Formula;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.model.Prior;
import io.gradmatch.model.Quantities;
import io.gradmatch.observation.Memory;
import java.util.Collection;
import java.util.Optional;
import java.util.stream.IntStream;

/** What a model can have that not every stage takes. */
public enum Feature {
  JUMPS("doses or events"),
  STEADY_START("a steady start"),
  DELAYS("delays"),
  BOUNDED_SEARCH("the line 'search bounds'"),
  STEADY_OR_STATELESS("an observe line at steady state, or one that reads no state"),
  RANDOM_EFFECTS("a prior that reads parameters"),
  OWN_PRIORS("shared parameters beside each experiment's own, which have a prior"),
  SD_FORMULA("an sd that is an expression"),
  MOVING_SWITCH("a switch that reads a parameter"),
  NOISE_MEMORY("noise that is autocorrelated or cumulative"),
  PROCESS_NOISE("process noise"),
  SWITCHES("switches"),
  CURVES("a parameter that varies in time"),
  INTEGRALS("integrals"),
  COUNTS("counts"),
  ROW_SDS("an sd for each row"),
  GLOBAL_SUMS("a sum over so many states"),
  OTHER_PRIORS("a prior that is not normal");

  private final String words;

  Feature(String words) {
    this.words = words;
  }

  public String words() {
    return words;
  }

  public boolean isIn(Model model) {
    Quantities quantities = model.quantities();
    return switch (this) {
      case JUMPS -> !model.timeline().doses().isEmpty() || !model.timeline().events().isEmpty();
      case STEADY_START ->
          !model.timeline().steady().isEmpty() || model.timeline().settle().isPresent();
      case DELAYS -> model.delays().size() > 0;
      case BOUNDED_SEARCH -> model.searchesBounds();
      case STEADY_OR_STATELESS -> quantities.hasSteady() || quantities.hasStateless();
      case RANDOM_EFFECTS -> !model.dependentPriors().isEmpty();
      case OWN_PRIORS ->
          ProblemSize.sharedParameters(model) > 0
              && IntStream.range(0, model.parameters().size()).anyMatch(model::hasOwnPrior);
      case SD_FORMULA ->
          quantities.noises().stream().anyMatch(noise -> noise.formula().isPresent());
      case MOVING_SWITCH -> model.formulas().anyMatch(Formula::switchesOnParameters);
      case NOISE_MEMORY ->
          quantities.noises().stream()
              .anyMatch(noise -> noise.memory().kind() != Memory.Kind.WHITE);
      case PROCESS_NOISE -> model.hasProcessNoise();
      case SWITCHES -> model.hasSwitches();
      case CURVES -> !model.curves().isEmpty();
      case INTEGRALS -> quantities.hasWindows();
      case COUNTS -> quantities.noises().stream().anyMatch(noise -> noise.likelihood().isCount());
      case ROW_SDS -> quantities.noises().stream().anyMatch(Noise::isRelative);
      case GLOBAL_SUMS -> !model.totals().isEmpty();
      case OTHER_PRIORS ->
          model.parameters().all().stream()
              .map(family -> model.parameter(family.first()).prior())
              .anyMatch(prior -> !prior.isFlat() && prior.shape() != Prior.Shape.NORMAL);
    };
  }

  /** The words for the first of some features that a model has. */
  static Optional<String> first(Model model, Collection<Feature> features) {
    return features.stream().filter(feature -> feature.isIn(model)).findFirst().map(Feature::words);
  }
}
