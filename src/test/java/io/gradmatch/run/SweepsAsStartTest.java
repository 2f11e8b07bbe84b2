package io.gradmatch.run;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.structured.StructuredMethod;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SweepsAsStartTest {
  @Test
  void costlySweepsAreCutShortAndTheSearchStillFindsTheTruth(@TempDir Path root) {
    Workspace work = new Workspace(root);
    String model = Workspace.dataset("glucose");
    Map<String, Double> truth =
        Map.of("k1", 0.15, "k2", 0.5, "k3", 0.25, "k4", 0.6, "alpha", 0.12, "beta", 0.3);
    String reverse = "--set km1=0.02,km2=0.01,km3=0.02,km4=0.01";
    String values =
        truth.entrySet().stream().map(Object::toString).collect(Collectors.joining(","));
    Path data = work.simulated(model, reverse + "," + values + " --times 0:30:21 --noise-sd 0.02");
    Problem planned = Problems.of(model, data, InferenceOptions.DEFAULT).problem();
    int affordable = StructuredMethod.asStart(planned).orElseThrow().solver().maxSweeps;

    Outcome fit = work.fit(model, data, reverse).succeeded();
    assertThat(affordable).isLessThan(planned.solver().maxSweeps / 4);
    assertThat(fit.run().get("sweeps").asInt()).isLessThanOrEqualTo(affordable);
    truth.forEach(
        (name, value) ->
            assertThat(fit.mean(name))
                .as(name)
                .isCloseTo(value, within(3.5 * fit.parameter(name, "sd"))));
  }

  @Test
  void cheapSweepsAreAllTaken() {
    Problem planned =
        Problems.of(
                Workspace.dataset("lotka-volterra"),
                Path.of("datasets/lotka-volterra/data.csv"),
                InferenceOptions.DEFAULT)
            .problem();
    assertThat(StructuredMethod.asStart(planned)).isEmpty();
  }
}
