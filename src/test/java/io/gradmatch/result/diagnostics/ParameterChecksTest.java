package io.gradmatch.result.diagnostics;

import static org.assertj.core.api.Assertions.assertThat;

import io.gradmatch.model.Model;
import io.gradmatch.model.ModelSource;
import io.gradmatch.model.Parameter;
import io.gradmatch.result.Finding;
import io.gradmatch.result.JointEstimate;
import io.gradmatch.result.ParameterEstimate;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ParameterChecksTest {
  private static List<Finding> check(double mean, double sd, double correlation) {
    Model model =
        Model.compile(
            new ModelSource("m", "param V, Km > 0\nstate x\nx' = -V * x / (Km + x)", Map.of()));
    List<Parameter> declared = List.of(model.parameter(0), model.parameter(1));
    double variance = sd * sd;
    JointEstimate joint =
        new JointEstimate(
            List.of(
                ParameterEstimate.normal("V", mean, variance, declared.get(0)),
                ParameterEstimate.normal("Km", mean, variance, declared.get(1))),
            declared,
            new double[] {variance, correlation * variance, correlation * variance, variance},
            new double[] {1, 1},
            List.of());
    return ParameterChecks.of(joint, Map.of());
  }

  @Test
  void aRidgeIsNamedEvenWhereItsVarianceIsCapped() {
    assertThat(check(2e6, 6e5, 0.9))
        .singleElement()
        .asString()
        .contains("V and Km are not separately determined");
    assertThat(check(2, 0.6, 0.9)).isEmpty();
  }
}
