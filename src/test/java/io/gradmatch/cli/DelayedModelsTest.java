package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class DelayedModelsTest extends InWorkspace {
  private static final String HUTCHINSON =
      """
      param r, K, tau > 0
      state N
      N(0) = 20
      N' = r * N * (1 - N(t - tau) / K)
      observe reported = 0.5 * N(t - 1.5)
      report before = N(t - 2)
      """;

  @Test
  void aDelayIsEstimatedAndItsForecastReadsThePast() {
    String truth = "--set r=0.5,K=80,tau=3.4 --times 0:60:61 --noise-sd ";
    Table exact = Table.read(work.simulated(HUTCHINSON, truth + "0"));
    assertThat(exact.at(1, "reported")).isEqualTo(10);
    Path data = work.simulated(HUTCHINSON, truth.replace("60:61", "40:41") + "2 --hide N");
    Outcome fit = work.fit(HUTCHINSON, data, "--until 60").succeeded();
    assertThat(fit.mean("tau")).isCloseTo(3.4, within(3 * fit.parameter("tau", "sd")));
    assertThat(fit.parameter("tau", "sd")).isLessThan(0.05);
    assertThat(fit.run().get("route").toString()).contains("cannot take delays");
    assertThat(fit.state("before").at(12, "mean"))
        .isCloseTo(fit.state("N").at(10, "mean"), within(1e-3));
    assertThat(fit.state("before").at(12, "sd"))
        .isCloseTo(fit.state("N").at(10, "sd"), withinPercentage(1));
    double sd = fit.state("N").at(60, "sd");
    assertThat(fit.state("N").at(60, "mean")).isCloseTo(exact.at(60, "N"), within(3 * sd));
    assertThat(sd).isLessThan(8);
    work.fit(HUTCHINSON + "noise N' normal", data, "").refused("cannot take delays");
  }

  @Test
  void sbmlDelaysAFormula() {
    String delay =
        "<apply><csymbol"
            + " definitionURL='http://www.sbml.org/sbml/symbols/delay'/>%s<ci>tau</ci></apply>";
    String math = "<math xmlns='http://www.w3.org/1998/Math/MathML'>%s</math>";
    Path model =
        work.file(
            "delayed.xml",
            """
            <sbml xmlns='http://www.sbml.org/sbml/level3/version1/core' level='3' version='1'><model id='m'>
            <listOfParameters><parameter id='x' value='1' constant='false'/><parameter id='y' constant='false'/>
            <parameter id='a' value='-0.5' constant='true'/><parameter id='tau' value='1' constant='true'/></listOfParameters>
            <listOfRules><rateRule variable='x'>%s</rateRule><assignmentRule variable='y'>%s</assignmentRule></listOfRules>
            </model></sbml>
            """
                .formatted(
                    math.formatted(delay.formatted("<apply><times/><ci>a</ci><ci>x</ci></apply>")),
                    math.formatted(delay.formatted("<ci>x</ci>"))));
    Table truth =
        Table.read(
            work.withOutput("--times 0:2:3", "simulate", model)
                .succeeded()
                .folder()
                .resolve("truth.csv"));
    assertThat(truth.at(2, "x")).isCloseTo(0.125, within(1e-8));
    assertThat(truth.at(2, "y")).isCloseTo(0.5, within(1e-8));
  }
}
