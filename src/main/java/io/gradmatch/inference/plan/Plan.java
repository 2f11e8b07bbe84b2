package io.gradmatch.inference.plan;

import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import java.io.Serializable;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;

/**
 * The stages of a fit, each with its reason. All choices that the model and the data's shape settle
 * are made in {@link #of}. Whether a system is chaotic, and whether a search succeeds, only the run
 * can tell, so a plan may list both the search and the smoother.
 *
 * @param leftOut the stages that a fit usually has, or that were asked for, with why they cannot
 *     run
 * @param isLoose whether the user has chosen a method that never holds the equations tightly
 */
public record Plan(
    Map<Stage, String> stages, Map<Stage, String> leftOut, Request request, boolean isLoose)
    implements Serializable {
  /** With these, a GP regression makes a poor start, so a model that can be integrated is. */
  private static final List<Feature> POOR_FOR_REGRESSION =
      List.of(Feature.SWITCHES, Feature.CURVES, Feature.INTEGRALS, Feature.COUNTS);

  private static final String LOOSE = "--gamma, clamp and the mean-field method rule that out";

  /** Whether to end on the integrated model. */
  public enum Mode {
    WHERE_SOUND,
    ASKED,
    OFF
  }

  /**
   * What is asked of the integrated model.
   *
   * @param starts 0 to search until more starts would hardly pay
   * @param sweepsFirst why the fit must begin with gradient matching if it can; empty if it need
   *     not
   */
  public record Request(Mode mode, int starts, boolean profile, int samples, String sweepsFirst)
      implements Serializable {
    public static final Request DEFAULT = new Request(Mode.WHERE_SOUND, 0, false, 0, "");

    public Request withSweepsFirst(String reason) {
      return new Request(mode, starts, profile, samples, reason);
    }
  }

  /**
   * Chooses the stages, and refuses a model that none can fit.
   *
   * @param searchObstacle why the model is too large to integrate with its sensitivities, if it is
   * @param smootherObstacle why the sweeps serve it better than the smoother, if they do
   * @param slow why the sweeps would be slow, if they would
   */
  public static Plan of(
      Model model,
      InferenceOptions options,
      Request request,
      Optional<String> searchObstacle,
      Optional<String> smootherObstacle,
      Optional<String> slow) {
    Stage sweeps =
        options.method() == Method.MEAN_FIELD ? Stage.MEAN_FIELD : Stage.GRADIENT_MATCHING;
    Stage search = model.searchesBounds() ? Stage.SEARCH_WITHIN_BOUNDS : Stage.SEARCH;
    boolean isLoose = isLoose(model, options);
    Optional<String> unwanted =
        request.mode() == Mode.OFF
            ? Optional.of("--no-refine rules that out")
            : Optional.of(LOOSE).filter(any -> isLoose);
    if (model.hasProcessNoise()) {
      return withProcessNoise(model, request, isLoose);
    }
    Optional<String> impossible =
        search
            .lack(model)
            .map(feature -> "the integrated model cannot take " + feature)
            .or(() -> searchObstacle);
    Optional<String> beyondSweeps = Stage.GRADIENT_MATCHING.lack(model);
    beyondSweeps.ifPresent(feature -> requireSearch(model, feature, search, unwanted, impossible));
    Optional<String> direct =
        beyondSweeps
            .map(feature -> "gradient matching cannot take " + feature)
            .or(
                () ->
                    Feature.first(model, POOR_FOR_REGRESSION)
                        .map(feature -> "gradient matching makes a poor start with " + feature)
                        .or(
                            () ->
                                Optional.of(
                                        "the experiments' own parameters are to be integrated out")
                                    .filter(any -> Feature.OWN_PRIORS.isIn(model)))
                        .or(() -> slow)
                        .filter(
                            any ->
                                unwanted.isEmpty()
                                    && impossible.isEmpty()
                                    && request.sweepsFirst().isEmpty()));
    Map<Stage, String> stages = new EnumMap<>(Stage.class);
    Map<Stage, String> leftOut = new EnumMap<>(Stage.class);
    if (direct.isPresent()) {
      stages.put(
          search, model.searchesBounds() ? "the model has the line 'search bounds'" : direct.get());
    } else {
      stages.put(
          sweeps,
          sweeps == Stage.MEAN_FIELD
              ? "--method asks for it"
              : request.sweepsFirst().isEmpty()
                  ? "it needs no starting values"
                  : request.sweepsFirst());
      impossible
          .or(() -> unwanted.filter(any -> request.mode() != Mode.ASKED))
          .ifPresentOrElse(
              reason -> leftOut.put(search, reason),
              () ->
                  stages.put(
                      search,
                      ProblemSize.isSmall(model)
                          ? "a small system ends on the integrated model"
                          : "a large system ends on the integrated model if its estimate is stable"
                              + (request.mode() == Mode.ASKED
                                  ? ""
                                  : ", unless the sweeps converge and its sensitivities are"
                                      + " costly")));
    }
    if (stages.containsKey(Stage.GRADIENT_MATCHING) && unwanted.isEmpty()) {
      if (smootherObstacle.isEmpty()) {
        stages.put(
            Stage.SMOOTHER,
            impossible.isPresent()
                ? "the system is too large for the search"
                : "in place of the search, if that cannot follow the system");
      } else if (!ProblemSize.isSmall(model)) {
        leftOut.put(Stage.SMOOTHER, smootherObstacle.get());
      }
    }

    if (stages.containsKey(search)) {
      addLater(model, request, stages);
    }
    return new Plan(stages, leftOut, request, isLoose);
  }

  private static void requireSearch(
      Model model,
      String feature,
      Stage search,
      Optional<String> unwanted,
      Optional<String> impossible) {
    impossible
        .map(
            reason ->
                reason
                    + (search.lack(model).isPresent()
                        ? ". Remove one of the two."
                        : ". Give more states their initial values."))
        .or(() -> unwanted.map(reason -> reason + ". Leave that off."))
        .ifPresent(
            reason -> {
              throw new BadInputException(
                  model.source().file()
                      + ": a model with "
                      + feature
                      + " can only be fitted as the integrated model, but "
                      + reason);
            });
  }

  /** Only the smoother takes process noise. Gradient matching starts it where it can. */
  private static Plan withProcessNoise(Model model, Request request, boolean isLoose) {
    Optional<String> beyondSweeps = Stage.GRADIENT_MATCHING.lack(model);
    Stage.SMOOTHER
        .lack(model)
        .map(feature -> "it cannot take " + feature + ". Remove one of the two.")
        .or(() -> Optional.of(LOOSE + ". Leave that off.").filter(any -> isLoose))
        .or(
            () ->
                beyondSweeps
                    .filter(any -> model.states().size() > SmootherOptions.MAX_WHOLE)
                    .map(
                        feature ->
                            "with "
                                + feature
                                + " it takes at most "
                                + SmootherOptions.MAX_WHOLE
                                + " states. Remove one of the two."))
        .ifPresent(
            reason -> {
              throw new BadInputException(
                  model.source().file()
                      + ": a model with process noise can only be fitted by the smoother, but "
                      + reason);
            });
    Map<Stage, String> stages =
        new EnumMap<>(Map.of(Stage.SMOOTHER, "no other stage takes process noise"));
    if (beyondSweeps.isEmpty()) {
      stages.put(Stage.GRADIENT_MATCHING, "it needs no starting values");
    }
    return new Plan(
        stages,
        Map.of(Stage.SEARCH, "the integrated model cannot take " + Feature.PROCESS_NOISE.words()),
        request,
        false);
  }

  static boolean isLoose(Model model, InferenceOptions options) {
    return options.method() == Method.MEAN_FIELD
        || !Double.isNaN(options.gamma())
        || model.hasClampedStates();
  }

  private static void addLater(Model model, Request request, Map<Stage, String> stages) {
    if (Feature.RANDOM_EFFECTS.isIn(model)) {
      stages.put(Stage.POPULATION, "the model has " + Feature.RANDOM_EFFECTS.words());
    } else if (Feature.OWN_PRIORS.isIn(model) && stages.keySet().equals(Set.of(Stage.SEARCH))) {
      stages.put(Stage.POPULATION, "the model has " + Feature.OWN_PRIORS.words());
    } else if (ProblemSize.sharedParameters(model) >= ShootingOptions.MANY_PARAMETERS
        && model.knownValues().stream().filter(known -> known.sd() == 0).count()
            < model.states().size()) {
      stages.put(
          Stage.MARGINAL_STEP, "unknown initial states bias the joint mode of so many parameters");
    }
    if (request.samples() > 0) {
      stages.put(Stage.SAMPLES, "--samples asks for them");
    }
    if (request.profile()) {
      stages.put(Stage.PROFILES, "--profile asks for them");
    }
  }

  public boolean has(Stage stage) {
    return stages.containsKey(stage);
  }

  /** Whether the paths are held in blocks. */
  public boolean hasBlocks() {
    return hasSweeps() || has(Stage.SMOOTHER);
  }

  /** Whether the smoother is to end the fit, whatever the sweeps find. */
  public boolean endsWithSmoother() {
    return has(Stage.SMOOTHER) && !has(Stage.SEARCH);
  }

  public boolean hasSearch() {
    return has(Stage.SEARCH) || has(Stage.SEARCH_WITHIN_BOUNDS);
  }

  public boolean hasSweeps() {
    return has(Stage.GRADIENT_MATCHING) || has(Stage.MEAN_FIELD);
  }

  /**
   * Whether only its many parameters or experiments keep the fit from the sweeps, which an unstable
   * system needs all the same.
   */
  public boolean mayNeedSweeps(Model model, int experiments) {
    return !hasSweeps()
        && !has(Stage.SMOOTHER)
        && Stage.GRADIENT_MATCHING.lack(model).isEmpty()
        && Feature.first(model, POOR_FOR_REGRESSION).isEmpty()
        && !has(Stage.POPULATION)
        && (ProblemSize.sharedParameters(model) >= ShootingOptions.MANY_PARAMETERS
            || experiments >= ShootingOptions.MANY_EXPERIMENTS);
  }

  /** The same, where a stage turned out not to run. Those after the search need it. */
  public Plan without(Stage stage, String reason) {
    Map<Stage, String> kept =
        only(other -> other != stage && (stage != Stage.SEARCH || other.compareTo(stage) < 0))
            .stages;
    Map<Stage, String> more = new EnumMap<>(Stage.class);
    more.putAll(leftOut);
    more.put(stage, reason);
    return new Plan(kept, more, request, isLoose);
  }

  /** The same, where the smoother has gone on from the paths of an earlier fit. */
  public Plan afterEarlierFit() {
    String reason = "the smoother goes on from the stored fit's paths";
    Plan rest = has(Stage.SEARCH) ? without(Stage.SEARCH, reason) : this;
    return new Plan(Map.of(Stage.SMOOTHER, reason), rest.leftOut, request, isLoose);
  }

  /** The same, where the search has gone on from the optimum of an earlier fit. */
  public Plan afterEarlierSearch() {
    Stage search = has(Stage.SEARCH) ? Stage.SEARCH : Stage.SEARCH_WITHIN_BOUNDS;
    Map<Stage, String> kept = only(stage -> stage.compareTo(search) >= 0).stages;
    kept.put(search, "it goes on from the stored fit's optimum");
    return new Plan(kept, leftOut, request, isLoose);
  }

  /** The same with only the stages that have run. */
  public Plan only(Predicate<Stage> hasRun) {
    Map<Stage, String> kept = new EnumMap<>(stages);
    kept.keySet().removeIf(hasRun.negate());
    return new Plan(kept, leftOut, request, isLoose);
  }
}
