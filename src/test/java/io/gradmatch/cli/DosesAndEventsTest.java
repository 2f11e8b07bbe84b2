package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.ode.Times;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Workspace;
import java.util.Arrays;
import java.util.Random;
import java.util.function.DoubleBinaryOperator;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.Collectors;
import org.hipparchus.stat.regression.OLSMultipleLinearRegression;
import org.junit.jupiter.api.Test;

/** Doses, events, switches and steady starts, against closed forms. */
class DosesAndEventsTest extends InWorkspace {
  private static final double[] TIMES = Times.parse("0.25:8:32");

  private void assertFinds(String model, DoubleUnaryOperator exact, double... truth) {
    Outcome fit = work.fit(model, Workspace.table("time,x", TIMES, 1e-3, exact)).succeeded();
    assertThat(fit.parameters().numbers("mean")).containsExactly(truth, within(5e-3));
  }

  @Test
  void theTimeOfASwitchIsFound() {
    assertFinds(
        "param start, a > 0\nstate x\nx' = if(t > start and not t > 20, a, 0)\nx(0) = 0",
        t -> 2 * Math.max(0, t - 3.1),
        3.1,
        2);
  }

  @Test
  void theTimeOfAnEventIsFound() {
    assertFinds(
        "param k, when > 0\nstate x\nx' = -k * x\nx(0) = 1\nat when: x = x + 3",
        t -> Math.exp(-t / 2) + (t > 2.1 ? 3 * Math.exp(-(t - 2.1) / 2) : 0),
        0.5,
        2.1);
  }

  /**
   * A sawtooth: each tooth begins at n · top / a, so the sensitivities must carry the crossings.
   */
  @Test
  void aThresholdThatResetsAStateHasTheSdOfItsRegression() {
    String model =
        "param a > 0 start 1\n"
            + "param top > 0 start 2.9\n"
            + "state x\n"
            + "x' = a\n"
            + "x(0) = 0\n"
            + "when x > top: x = 0\n"
            + "noise x normal 0.01";
    Outcome fit = work.fit(model, Workspace.table("time,x", TIMES, 0.01, t -> t % 2.9)).succeeded();
    OLSMultipleLinearRegression regression = new OLSMultipleLinearRegression();
    regression.setNoIntercept(true);
    regression.newSampleData(
        TIMES,
        Arrays.stream(TIMES)
            .mapToObj(t -> new double[] {t, Math.floor(t / 2.9)})
            .toArray(double[][]::new));
    assertThat(fit.parameter("top", "sd"))
        .isCloseTo(
            0.01 * Math.sqrt(regression.estimateRegressionParametersVariance()[1][1]),
            withinPercentage(1));
    assertThat(fit.mean("top")).isCloseTo(2.9, within(0.03));
  }

  @Test
  void aSteadyStartFollowsTheParameters() {
    String model = "param s, d > 0\nstate x\nx' = s * if(t > 1, 2, 1) - d * x\nx(0) = steady";
    assertFinds(model, t -> 3 * (t > 1 ? 2 - Math.exp(-(t - 1) / 2) : 1), 1.5, 0.5);
    work.simulate(
            "state x, y\nx' = y - x\ny' = x - y\nx(0) = steady\ny(0) = steady", "--times 0:1:3")
        .refused("no single steady state");
  }

  /** Two boluses by addl and an infusion, all late by the lag; a marked row is no observation. */
  @Test
  void aNonmemTableIsReadAsItIs() {
    DoubleBinaryOperator bolus = (t, at) -> t > at ? Math.exp(-(t - at) / 2) : 0;
    DoubleBinaryOperator running = (t, at) -> t > at ? 2 * (1 - Math.exp(-(t - at) / 2)) : 0;
    DoubleUnaryOperator amount =
        t ->
            10 * (bolus.applyAsDouble(t, 0.1) + bolus.applyAsDouble(t, 2.1))
                + 3 * (running.applyAsDouble(t, 4.1) - running.applyAsDouble(t, 6.1));
    Random random = new Random(1);
    String rows =
        Arrays.stream(TIMES)
            .mapToObj(
                t ->
                    "1,"
                        + t
                        + ",.,"
                        + (amount.applyAsDouble(t) / 7 + 1e-4 * random.nextGaussian())
                        + ",0,0,.,.,.,70\n")
            .collect(Collectors.joining());
    String data =
        "ID,TIME,AMT,DV,EVID,MDV,RATE,II,ADDL,WT\n"
            + "1,0,10,0,1,1,0,2,1,70\n"
            + "1,4,6,0,1,1,3,0,0,70\n"
            + "1,5,.,99,0,1,.,.,.,70\n"
            + rows;
    String model =
        "experiment id\n"
            + "const wt per experiment\n"
            + "param k, v > 0\n"
            + "param lag in (0, 0.2) start 0.05\n"
            + "state A\n"
            + "A' = -k * A\n"
            + "A(0) = 0\n"
            + "dose amt into A after lag\n"
            + "observe cp = A / (v * wt)";
    Outcome fit = work.fit(model, data).succeeded();
    assertThat(fit.parameters().numbers("mean"))
        .containsExactly(new double[] {0.5, 0.1, 0.1}, within(2e-3));
    assertThat(fit.run().get("observations").asInt()).isEqualTo(TIMES.length);
    work.fit(model, data + "1,9,.,1,0,0,.,.,.,71\n").refused("wt", "both 70 and 71");
    work.fit(model, data + "1,9,5,0,0,1,.,.,.,70\n").refused("EVID", "has a dose");
    work.fit(model, data, "--no-refine").refused("doses", "--no-refine");
  }
}
