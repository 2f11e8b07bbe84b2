package io.gradmatch.run;

import io.gradmatch.gp.GpOperators;
import io.gradmatch.inference.block.EquationErrors;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Plan;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.SolverOptions.Sweeps;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.inference.smoother.Smoother;
import io.gradmatch.result.Finding;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** What the sweeps themselves say about a fit that stays with gradient matching. */
final class SweepVerdict {
  private static final String MISSING_TERM =
      "Look for a missing term. If the system has random forcing or processes that the model leaves"
          + " out, allow for them with process noise: noise x' normal.";

  private SweepVerdict() {}

  static Optional<Finding> ofTermination(Solution.Summary summary) {
    String reason =
        switch (summary.termination()) {
          case CONVERGED -> "";
          case MAX_ITERATIONS ->
              "it stopped after "
                  + Words.count(summary.objective().length, "sweep")
                  + ". Raise --max-sweeps.";
          case NO_DESCENT ->
              "no step lowered the objective any further. Look for a kink or a very stiff term in"
                  + " the model, or give the parameters a 'start'.";
          case SLOW_PROGRESS ->
              "the objective was still falling slowly along a narrow valley. Try --refine, give the"
                  + " parameters a 'start', or hold one fixed with --set.";
        };
    return reason.isEmpty()
        ? Optional.empty()
        : Optional.of(
            Finding.serious(
                Finding.Code.NOT_CONVERGED, List.of(), "The fit did not converge: " + reason));
  }

  /** Defects in a few places show a lost path. Only defects everywhere speak against the model. */
  static List<Finding> ofSmoother(Smoother.Result result, List<Finding> ofData) {
    List<Finding> findings = new ArrayList<>(ofData);
    ofTermination(result.solution().summary()).ifPresent(findings::add);
    if (result.isLost()) {
      findings.removeIf(finding -> finding.code() == Finding.Code.DOES_NOT_FIT);
      findings.add(
          Finding.serious(
              Finding.Code.SEARCH_FAILED,
              List.of(),
              "The search failed: from both of its starts, the smoother lost the path in "
                  + Words.number(100 * result.lost(), 2)
                  + "% of the steps. More measurements would help, and so would a 'start' for the"
                  + " parameters. If the system has sudden kicks, allow for them with process"
                  + " noise: noise x' normal."));
    } else if (!result.holdsTheEquations()) {
      findings.add(
          Finding.serious(
              Finding.Code.MODEL_ERROR,
              List.of(),
              "The data show model error: throughout the system, the states leave their equations"
                  + " by "
                  + Words.number(100 * Math.sqrt(result.slack()), 2)
                  + "% of their sd between two samples. The intervals allow for that, but the"
                  + " parameters may be biased. "
                  + MISSING_TERM));
    }
    return findings;
  }

  static List<Finding> ofEquations(EquationErrors errors) {
    List<Finding> findings = new ArrayList<>();
    if (errors.isGridTooCoarse()) {
      findings.add(
          Finding.warning(
              Finding.Code.GRID_TOO_COARSE,
              List.of(),
              "The grid is too coarse: integrating between its points would move the estimates by"
                  + " about "
                  + Words.number(errors.gridError(), 2)
                  + " sd. The parameters' intervals allow for that. Raise --grid-steps."));
    }
    if (errors.defectRatio() > Sweeps.MODEL_ERROR) {
      findings.add(
          Finding.serious(
              Finding.Code.MODEL_ERROR,
              List.of(),
              "The data show model error: throughout the system, the squared defects of the"
                  + " equations are "
                  + Words.number(errors.defectRatio(), 2)
                  + " times what a right model leaves, so the intervals are too narrow. "
                  + MISSING_TERM));
    }
    return findings;
  }

  /** Names what the user fixed and the grid could not carry. */
  static List<Finding> ofSettings(Problem problem) {
    Map<String, Finding> findings = new LinkedHashMap<>();
    double gamma = problem.options().gamma();
    for (Discretization each : problem.discretizations()) {
      for (int family = 0; family < each.priors().size(); family++) {
        String name = problem.model().states().all().get(family).name();
        double length =
            GpOperators.onGrid(each.priors().get(family), each.grid(Resolution.FINE)).length();
        if (length < problem.options().length(name)) {
          findings.putIfAbsent(
              name,
              Finding.warning(
                  Finding.Code.SETTING_CHANGED,
                  List.of(name),
                  "The length scale of "
                      + name
                      + " is "
                      + Words.number(length, 3)
                      + ", and not the "
                      + Words.number(problem.options().length(name))
                      + " that was given, which is too long for a grid this fine. Lower"
                      + " --grid-steps to keep it."));
        }
        double usable =
            Double.isNaN(gamma)
                ? gamma
                : each.mesh(Resolution.FINE).operators().get(family).usableGamma(gamma);
        if (usable > gamma) {
          findings.putIfAbsent(
              "",
              Finding.warning(
                  Finding.Code.SETTING_CHANGED,
                  List.of(name),
                  "--gamma is raised to "
                      + Words.number(usable, 3)
                      + " for "
                      + name
                      + ", because a smaller one is lost in rounding."));
        }
      }
    }
    return List.copyOf(findings.values());
  }

  /** For a result of the sweeps, where the search that should have followed did not. */
  static Optional<Finding> ofMissingSearch(Plan plan, boolean failed) {
    boolean more = plan.request().samples() > 0 || plan.request().profile();
    return Optional.ofNullable(plan.leftOut().get(Stage.SEARCH))
        .filter(
            any ->
                failed
                    || (plan.has(Stage.SMOOTHER) ? more : plan.request().mode() == Plan.Mode.ASKED))
        .map(
            reason ->
                Finding.warning(
                    Finding.Code.NOT_REFINED,
                    List.of(),
                    "Refinement cannot be trusted here, because "
                        + reason
                        + (plan.has(Stage.SMOOTHER)
                            ? ". The smoother's result is kept"
                            : ". The gradient-matching result is kept")
                        + (more ? ", and no samples were drawn nor profiles computed." : ".")));
  }

  /** For the columns that the model misses when it is integrated from the estimate. */
  static Optional<Finding> ofMisfits(List<String> misfits, boolean isLoose) {
    String fact =
        "integrated from the estimate, it misses "
            + Words.list(misfits)
            + " by far more than the noise.";
    return misfits.isEmpty()
        ? Optional.empty()
        : Optional.of(
            isLoose
                ? Finding.warning(
                    Finding.Code.DOES_NOT_FIT,
                    misfits,
                    "The estimate is biased, or the model is wrong: "
                        + fact
                        + " Try --refine, or the default method without clamp and --gamma.")
                : Finding.serious(
                    Finding.Code.DOES_NOT_FIT,
                    misfits,
                    "The model does not fit the data: "
                        + fact
                        + " Look for a missing term or a wrong known value. If the model is stiff,"
                        + " or changes faster than it is sampled, try --refine or more"
                        + " --grid-steps."));
  }
}
