package io.gradmatch.run;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.sweeps.SweepMethod;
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
    int affordable = SweepMethod.asStart(planned).orElseThrow().solver().maxSweeps;

    Outcome fit = work.fit(model, data, reverse).succeeded();
    assertThat(affordable).isLessThan(planned.solver().maxSweeps / 4);
    assertThat(fit.run().get("sweeps").asInt()).isLessThanOrEqualTo(affordable);
    truth.forEach(
        (name, value) ->
            assertThat(fit.mean(name))
                .as(name)
                .isCloseTo(value, within(3.5 * fit.parameter(name, "sd"))));
  }

  /** Its neural states start flat, so rounding in single precision could decide the first step. */
  @Test
  void aLongRecordIsFittedFromTheCoarseGridAndNeedsNoConfirmation(@TempDir Path root) {
    Workspace work = new Workspace(root);
    String model = Workspace.dataset("dcm");
    Map<String, Double> truth =
        Map.of(
            "a21", 0.46, "a12", 0.13, "a32", 0.39, "a23", 0.26, "b212", 0.5, "c11", 0.26, "c33",
            0.1, "d213", 1.25);
    Path data =
        work.simulated(
            model,
            "--set a11=-1,a22=-1,a33=-1,n=0,s=0,f=1,v=1,q=1,"
                + truth.entrySet().stream().map(Object::toString).collect(Collectors.joining(","))
                + " --times 0:1155.98:360 --noise-sd 0.01 --hide n,s --inputs"
                + " datasets/dcm/inputs.csv");
    Problem planned = Problems.of(model, data, InferenceOptions.DEFAULT).problem();
    Problem start = SweepMethod.asStart(planned).orElseThrow();
    int points = planned.discretizations().get(0).grid(Resolution.FINE).size();
    assertThat(start.discretizations().get(0).grid(Resolution.FINE).size()).isLessThan(points);

    Outcome fit = work.fit(model, data, "").succeeded();
    assertThat(fit.run().get("starts").size()).isLessThan(8);
    assertThat(fit.run().get("starts").get(0).isNumber()).isTrue();
    assertThat(fit.state("n[1]").rows().size()).isGreaterThanOrEqualTo(points);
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
    assertThat(SweepMethod.asStart(planned)).isEmpty();
  }
}
