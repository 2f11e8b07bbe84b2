package io.gradmatch.inference.plan;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.gradmatch.support.BadInputException;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PlanTest {
  private static final String DECAY = Workspace.DECAY;

  private static Plan plan(
      String model, Plan.Mode mode, Optional<String> obstacle, boolean crowded) {
    return Plan.of(
        Problems.model(model.replace('|', '\n')),
        InferenceOptions.DEFAULT,
        new Plan.Request(mode, 0, false, 0, ""),
        obstacle,
        Optional.empty(),
        Optional.of("slow").filter(any -> crowded));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '&',
      textBlock =
          """
          ''                                        & gradient_matching smoother search & starting values
          param b ~ laplace(0, 1)|x(0) = b          & gradient_matching smoother search & starting values
          noise x' normal                           & gradient_matching smoother & starting values
          dose amt into x|noise x' normal           & smoother                 & process noise
          clamp x                                   & gradient_matching        & starting values
          noise x poisson                           & search                   & poor start with counts
          dose amt into x                           & search                   & cannot take doses
          search bounds|x(0) = 1                    & search_within_bounds     & search bounds
          param a ~ normal(k, 1)|x(0) = a           & search population        & reads parameters
          """)
  void aModelGetsItsStagesWithTheirReasons(String lines, String stages, String reason) {
    Plan plan = plan(DECAY + lines, Plan.Mode.WHERE_SOUND, Optional.empty(), false);
    assertThat(plan.stages().keySet().stream().map(Stage::label))
        .containsExactly(stages.split(" "));
    assertThat(plan.stages().values().iterator().next()).contains(reason);
  }

  @Test
  void theSweepsServeWhereTheIntegratedModelIsUnwantedOrTooLarge() {
    assertThat(plan(DECAY + "noise x poisson", Plan.Mode.OFF, Optional.empty(), false).leftOut())
        .containsEntry(Stage.SEARCH, "--no-refine rules that out");
    assertThat(plan(DECAY, Plan.Mode.ASKED, Optional.of("too large"), true).stages())
        .containsOnlyKeys(Stage.GRADIENT_MATCHING, Stage.SMOOTHER);
    assertThat(plan(DECAY, Plan.Mode.WHERE_SOUND, Optional.empty(), true).stages())
        .containsOnlyKeys(Stage.SEARCH);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '&',
      textBlock =
          """
          x(0) = 1|search bounds|noise x' normal           & WHERE_SOUND & process noise
          dose amt into x                                  & OFF         & --no-refine
          search bounds|param a ~ normal(k, 1)|x(0) = a    & WHERE_SOUND & reads parameters
          """)
  void whatNoStageTakesIsRefusedByName(String lines, Plan.Mode mode, String cause) {
    assertThatThrownBy(() -> plan(DECAY + lines, mode, Optional.empty(), false))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(cause);
  }
}
