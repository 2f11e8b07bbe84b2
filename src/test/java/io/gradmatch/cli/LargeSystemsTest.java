package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Large systems that are stiff, sampled coarsely, or not as their model says. */
class LargeSystemsTest extends InWorkspace {
  private static String rod(int cells) {
    return """
    const n = %d
    param D > 0
    state u[1..n]
    u[1]' = D * n^2 * (u[2] - u[1])
    u[k]' = D * n^2 * (u[k-1] - 2 * u[k] + u[k+1]) for k in 2..n-1
    u[n]' = D * n^2 * (u[n-1] - u[n])
    """
        .formatted(cells);
  }

  private static List<String> codes(Outcome fit) {
    return fit.run().get("findings").findValuesAsText("code");
  }

  /** A cosine is a mode of the rod, and decays at the rate 4 D n² sin²(π / 2n). */
  @Test
  void aStiffRodOfThousandsOfCellsDecaysAsItsClosedFormSays() {
    String model = rod(3000) + "u[k](0) = cos(3.141592653589793 * (k - 0.5) / n) for k in 1..n";
    Table truth =
        Table.read(work.simulated(model, "--set D=0.1 --times 0:1:3").resolveSibling("truth.csv"));
    double rate = 0.4 * Math.pow(3000 * Math.sin(Math.PI / 6000), 2);
    assertThat(truth.at(1, "u[1]"))
        .isCloseTo(Math.cos(Math.PI / 6000) * Math.exp(-rate), within(1e-7));
  }

  /** The sensors alone also fit a rod that hardly conducts, and whose cells start far apart. */
  @Test
  void aFewSensorsInARodGiveItsDiffusivity() {
    String hidden =
        IntStream.rangeClosed(1, 110)
            .filter(k -> k % 11 != 6)
            .mapToObj(k -> "u[" + k + "]")
            .collect(Collectors.joining(","));
    Path data =
        work.simulated(
            rod(110) + "u[k](0) = exp(-(((k - 0.5) / n - 0.6) / 0.12)^2) for k in 1..n",
            "--set D=0.02 --times 0:2:21 --noise-sd 0.01 --hide " + hidden);
    Outcome fit = work.fit(rod(110), data, "").succeeded();
    assertThat(fit.run().get("refined").asBoolean()).isTrue();
    assertThat(fit.mean("D")).isCloseTo(0.02, within(3 * fit.parameter("D", "sd")));
    assertThat(fit.mean("D")).isCloseTo(0.02, withinPercentage(10));
  }

  /** The sweeps alone can end at a diffusivity that is far too low. */
  @Test
  void aFineRodWithEveryCellMeasuredGivesItsDiffusivity() {
    Path data =
        work.simulated(
            rod(200) + "u[k](0) = exp(-(((k - 0.5) / n - 0.3) / 0.1)^2) for k in 1..n",
            "--set D=0.01 --times 0:4:41 --noise-sd 0.01");
    Outcome fit = work.fit(rod(200), data, "").succeeded();
    assertThat(fit.run().get("refined").asBoolean()).isTrue();
    assertThat(fit.mean("D")).isCloseTo(0.01, within(3 * fit.parameter("D", "sd")));
    assertThat(fit.mean("D")).isCloseTo(0.01, withinPercentage(10));
  }

  @Test
  void aCoarseGridIsRefinedUnlessTheUserChoseIt() {
    String model = Workspace.dataset("lorenz96").replace("1000", "60");
    Path data = work.simulated(model, "--set F=16 --times 0:4:32 --noise-sd 0.5 --spin-up 20");
    Outcome refined = work.fit(model, data, "--no-refine").succeeded();
    Outcome fixed = work.fit(model, data, "--no-refine --grid-steps 2").succeeded();
    assertThat(refined.run().get("grid_refinements").asInt()).isPositive();
    assertThat(codes(refined)).isEmpty();
    assertThat(codes(fixed)).contains("grid_too_coarse");
    assertThat(refined.parameter("F", "sd")).isLessThan(fixed.parameter("F", "sd") / 1.5);
    assertThat(refined.mean("F")).isCloseTo(16, within(3 * refined.parameter("F", "sd")));
  }

  @Test
  void aForcingThatTheModelLacksIsNamedAsModelError() {
    String model = Workspace.dataset("lorenz96").replace("1000", "40");
    Path data =
        work.simulated(
            model.replace("+ F ", "+ F + 3 * sin(5 * t + k^2) "),
            "--set F=8 --times 0:6:97 --noise-sd 0.5 --spin-up 20");
    Outcome fit = work.fit(model, data, "");
    assertThat(fit.status()).isEqualTo(3);
    assertThat(codes(fit)).contains("model_error");
  }

  /** Spark starts beside the reading of the data, and so is half started at the refusal. */
  @Test
  void aRefusedFitLeavesNoSparkBehind() {
    String model = Workspace.dataset("lorenz96").replace("1000", "160");
    Path data = work.ring(160, 1);
    work.fit(model, work.fresh("missing.csv"), "").refused("missing.csv");
    assertThat(work.fit(model, data, "").succeeded().mean("F")).isCloseTo(8, within(0.2));
  }

  @Test
  void aLengthScaleThatTheGridCannotCarryIsNamed() {
    Outcome fit =
        work.fit(Workspace.DECAY, Workspace.decay("0:8:33", 0.1), "--no-refine --length-scale 500");
    assertThat(codes(fit)).contains("setting_changed");
  }

  /** Each decays by itself, so least squares on all is that on their shared rate. */
  @Test
  void manyExperimentsAreRefinedWithScalesOfTheirOwn() {
    StringBuilder data = new StringBuilder("experiment,time,y\n");
    Random random = new Random(1);
    for (int i = 0; i < 900 * 6; i++) {
      double exact = (1 + i / 6 % 7) * Math.exp(-0.5 * (i % 6));
      data.append("e" + i / 6 + "," + i % 6 + "," + (exact + 0.05 * random.nextGaussian()) + "\n");
    }
    Outcome fit =
        work.fit(
                "experiment experiment\nparam k > 0\n"
                    + "param s > 0 per experiment\n"
                    + "state x\n"
                    + "x' = -k * x\n"
                    + "x(0) = 1\n"
                    + "observe y = s * x",
                data.toString(),
                "--starts 2")
            .succeeded();
    assertThat(fit.run().get("refined").asBoolean()).isTrue();
    assertThat(fit.mean("k")).isCloseTo(0.5, within(0.002));
    assertThat(fit.mean("s[e6]")).isCloseTo(7, within(0.15));
  }

  /** Under a wide prior on the hidden first values, the pull came out 2.6 sd too strong. */
  @Test
  void aHiddenFamilyEstimatesThePriorOfItsFirstValues() {
    String model = Workspace.dataset("global-sum");
    Outcome fit =
        work.fit(
                model,
                work.simulated(
                    model, "--set mu=1,pull=0.5 --times 0:8:33 --noise-sd 0.1 --hide y --seed 1"),
                "")
            .succeeded();
    assertThat(fit.run().get("route").findValuesAsText("stage")).contains("smoother");
    assertThat(fit.mean("pull")).isCloseTo(0.5, within(1.5 * fit.parameter("pull", "sd")));
  }
}
