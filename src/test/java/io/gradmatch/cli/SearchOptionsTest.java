package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.ode.Times;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.util.Arrays;
import org.hipparchus.distribution.continuous.NormalDistribution;
import org.hipparchus.stat.regression.SimpleRegression;
import org.junit.jupiter.api.Test;

/** --starts, --no-refine and --profile, and what run.json says of the search. */
class SearchOptionsTest extends InWorkspace {
  private static final String DATA = Workspace.decay("0:8:9", 0.2);

  @Test
  void theRecordHoldsEachStartAndTheLikelihood() {
    Outcome fit = work.fit(Workspace.DECAY + "noise x normal 0.2", DATA, "--starts 11").succeeded();
    assertThat(fit.run().get("starts")).hasSize(11);
    Table data = Table.read(work.file("data.csv", DATA));
    double expected =
        Arrays.stream(data.numbers("time"))
            .map(
                time ->
                    new NormalDistribution(fit.state("x").at(time, "mean"), 0.2)
                        .logDensity(data.at(time, "x")))
            .sum();
    assertThat(fit.run().get("log_likelihood").asDouble()).isCloseTo(expected, within(1e-5));
  }

  @Test
  void noRefineStopsAfterGradientMatchingAndExcludesWhatNeedsMore() {
    Outcome fit = work.fit(Workspace.DECAY, DATA, "--no-refine").succeeded();
    assertThat(fit.run().get("refined").asBoolean()).isFalse();
    assertThat(fit.run().get("starts")).isEmpty();
    work.fit(Workspace.DECAY, DATA, "--no-refine --profile").refused("--no-refine", "--profile");
    work.fit(Workspace.DECAY, DATA, "--starts 0").refused("--starts is 0");
  }

  /** The slope of a line has Student's interval, and a profile does not depend on the scale. */
  @Test
  void aProfileOfASquaredSlopeIsTheRootOfItsRegressionInterval() {
    String data = Workspace.table("time,x", Times.parse("0:10:11"), 1, t -> 1 + 0.4 * t);
    Table table = Table.read(work.file("data.csv", data));
    SimpleRegression line = new SimpleRegression();
    Arrays.stream(table.numbers("time")).forEach(time -> line.addData(time, table.at(time, "x")));
    double[] interval = {
      line.getSlope() - line.getSlopeConfidenceInterval(),
      line.getSlope() + line.getSlopeConfidenceInterval()
    };
    Outcome plain = work.fit("param b\nstate x\nx' = b", data).succeeded();
    assertThat(new double[] {plain.parameter("b", "lower95"), plain.parameter("b", "upper95")})
        .containsExactly(interval, within(1e-4));
    Outcome fit = work.fit("param b > 0\nstate x\nx' = b^2", data, "--profile").succeeded();
    assertThat(new double[] {fit.parameter("b", "lower95"), fit.parameter("b", "upper95")})
        .containsExactly(Arrays.stream(interval).map(Math::sqrt).toArray(), within(0.003));
    assertThat(Table.read(fit.folder().resolve("profiles.csv")).numbers("cost"))
        .hasSizeGreaterThan(6)
        .contains(0);
  }

  @Test
  void aProfileAlongARidgeIsOpen() {
    Outcome fit =
        work.fit("param a, b > 0\nstate x\nx' = -a * b * x", DATA, "--profile").succeeded();
    assertThat(fit.warnings()).anyMatch(text -> text.startsWith("The data do not bound a and b"));
    assertThat(fit.parameter("a", "upper95") / fit.parameter("a", "lower95")).isGreaterThan(1e4);
  }

  @Test
  void aMisfitThatManyStartsReachBlamesTheModelAndOneStartBlamesTheSearch() {
    String data = Workspace.decay("0:8:33", 0.1);
    String wrong = "param k\nstate x\nx' = -k";
    assertThat(work.fit(wrong, data).run().at("/findings/0/code").asText())
        .isEqualTo("does_not_fit");
    assertThat(work.fit(wrong, data, "--starts 1").run().at("/findings/0/code").asText())
        .isEqualTo("search_failed");
  }
}
