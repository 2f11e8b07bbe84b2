package io.gradmatch.importer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PetabPeriodsTest extends InWorkspace {
  private static final String TIME =
      "<csymbol definitionURL=\"http://www.sbml.org/sbml/symbols/time\">t</csymbol>";

  private double[] simulated(SmallProblem problem) {
    return Workspace.text(
            work.withOutput("", "simulate", problem.in(work))
                .succeeded()
                .folder()
                .resolve("simulations.tsv"))
        .lines()
        .skip(1)
        .mapToDouble(line -> Double.parseDouble(line.split("\t")[2]))
        .toArray();
  }

  private static SmallProblem measured(String events, double... times) {
    return new SmallProblem(1, SmallProblem.RELAXES, events)
        .with(
            "measurement",
            Stream.concat(
                    Stream.of("observableId|simulationConditionId|measurement|time"),
                    Arrays.stream(times).mapToObj(time -> "y|a|0.5|" + time))
                .toArray(String[]::new));
  }

  @Test
  void aLaterPeriodWaitsUntilTheSystemHasSettled() {
    assertThat(
            simulated(
                new SmallProblem(2, SmallProblem.RELAXES, "")
                    .with(
                        "condition",
                        "conditionId|targetId|targetValue",
                        "a|u|min(1, inf)",
                        "b|u|2",
                        "c|u|5")
                    .with(
                        "experiment",
                        "experimentId|time|conditionId",
                        "e|-inf|a",
                        "e|0|b",
                        "e|10|c")
                    .with(
                        "measurement",
                        "observableId|experimentId|measurement|time",
                        "y|e|0|0",
                        "y|e|0|12")))
        .containsExactly(new double[] {1, 5 - (3 + Math.exp(-10)) * Math.exp(-2)}, within(1e-6));
  }

  @Test
  void aColumnOfConditionsMustNameSomething() {
    work.withOutput(
            "", "simulate", measured("", 1).with("condition", "conditionId|U", "a|2").in(work))
        .refused("'U'", "'u'");
    assertThat(
            simulated(
                measured("", 100)
                    .with("condition", "conditionId|gain", "a|2")
                    .with(
                        "observable",
                        "observableId|observableFormula|noiseFormula",
                        "y|gain * x|1")))
        .containsExactly(new double[] {2}, within(1e-6));
  }

  @ParameterizedTest
  @ValueSource(doubles = {0, 0.7})
  void anEventAtAnInstantFiresWithADelayOfZero(double time) {
    String event =
        SmallProblem.event("<apply><eq/>" + TIME + "<cn>" + time + "</cn></apply>", "x", 3)
            .replace(
                "</trigger>", "</trigger><delay>" + SmallProblem.math("<cn>0</cn>") + "</delay>");
    assertThat(simulated(measured(event, 2)))
        .containsExactly(new double[] {1 + 2 * Math.exp(time - 2)}, within(1e-6));
  }

  @Test
  void aParameterThatAnEventSetsIsEstimatedBeforeIt() {
    Path problem =
        measured(SmallProblem.event("<apply><geq/>" + TIME + "<cn>1</cn></apply>", "k", 0), 1, 5)
            .with("observable", "observableId|observableFormula|noiseFormula", "y|x|0.01")
            .with(
                "parameter",
                "parameterId|parameterScale|lowerBound|upperBound|nominalValue|estimate",
                "k|log10|0.01|10|1|1")
            .in(work);
    assertThat(work.withOutput("", "fit", problem).mean("k")).isCloseTo(Math.log(2), within(1e-4));
  }
}
