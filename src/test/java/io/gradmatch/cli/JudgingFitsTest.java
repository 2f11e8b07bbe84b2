package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.ode.Times;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.time.LocalDate;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.hipparchus.stat.StatUtils;
import org.hipparchus.util.MathArrays;
import org.junit.jupiter.api.Test;

class JudgingFitsTest extends InWorkspace {

  private static final String LINE = "param a, b\nstate x\nx(0) = a\nx' = b\n";

  private static Table file(Outcome outcome, String name) {
    return Table.read(outcome.folder().resolve(name));
  }

  private Outcome backtest(String data, String options) {
    return work.withOutput(options, "backtest", work.file("m", LINE), work.file("data.csv", data));
  }

  @Test
  void aBacktestScoresEachLeadAndSeesNoLaterData() {
    String data = Workspace.table("time,x", Times.parse("0:20:21"), 0.1, time -> 1 + 2 * time);
    Outcome plain = backtest(data, "--origins 10:14:5 --horizon 3").succeeded();
    Table scores = file(plain, "scores.csv");
    assertThat(scores.numbers("lead")).containsExactly(1, 2, 3);
    assertThat(scores.numbers("count")).containsOnly(5);
    assertThat(scores.numbers("persistence_rmse"))
        .containsExactly(new double[] {2, 4, 6}, within(0.2));
    assertThat(scores.numbers("rmse")[2])
        .isBetween(0.03, 0.25)
        .isGreaterThan(scores.numbers("crps")[2]);
    Table changed =
        file(
            backtest(
                data.replaceAll("(?m)^(1[1-9]\\.0),.*", "$1,0"), "--origins 10:10:1 --horizon 3"),
            "forecasts.csv");
    for (String column : List.of("mean", "lower95", "upper95")) {
      assertThat(changed.numbers(column))
          .containsExactly(file(plain, "forecasts.csv").where("origin", "10.0").numbers(column));
    }
    backtest(data, "--origins 10:30:2 --horizon 3").refused("time 30");
  }

  @Test
  void originsMayBeDates() {
    String data =
        IntStream.range(0, 14)
            .mapToObj(i -> LocalDate.of(2020, 1, 1).plusMonths(i) + "," + (i + 0.1 * (i % 3)))
            .collect(Collectors.joining("\n", "date,x\n", "\n"));
    Outcome test = backtest(data, "--origins 2020-09-01:2020-11-01:3 --horizon 62");
    assertThat(file(test, "forecasts.csv").where("origin_date", "2020-10-01").texts("date"))
        .containsExactly("2020-11-01", "2020-12-01");
    assertThat(file(test, "scores.csv").numbers("count")).containsExactly(3, 3);
  }

  /** A straight line has these in closed form. */
  @Test
  void derivedValuesAndTheCovarianceAreThoseOfARegression() {
    String reports =
        "report end = a + 10 * b\n"
            + "report part[k] = k * b for k in 1..2\n"
            + "report twice = 2 * x - a\n"
            + "report area = integral(x, 2)\n"
            + "noise x normal 0.1";
    Outcome fit =
        work.fit(
                LINE + reports,
                Workspace.table("time,x", Times.parse("0:10:11"), 0.1, time -> 1 + 2 * time),
                "--until 14")
            .succeeded();
    assertThat(file(fit, "covariance.csv").where("parameter", "a").numbers("covariance"))
        .containsExactly(new double[] {0.01 * 35 / 110, -0.01 * 5 / 110}, within(1e-7));
    Table derived = file(fit, "derived.csv");
    assertThat(derived.texts("name")).containsExactly("end", "part[1]", "part[2]");
    assertThat(derived.numbers("sd")[0]).isCloseTo(0.1 * Math.sqrt(35.0 / 110), within(1e-6));
    assertThat(derived.numbers("upper95")[2])
        .isCloseTo(2 * fit.parameter("b", "upper95"), within(1e-6));
    assertThat(fit.state("twice").at(5, "mean"))
        .isCloseTo(derived.numbers("mean")[0], within(1e-6));
    assertThat(fit.state("twice").at(5, "sd")).isCloseTo(derived.numbers("sd")[0], within(1e-6));
    // In the forecast, 2 x - a is a + 28 b.
    assertThat(fit.state("twice").at(14, "mean"))
        .isCloseTo(fit.mean("a") + 28 * fit.mean("b"), within(1e-5));
    assertThat(fit.state("twice").at(14, "sd"))
        .isCloseTo(0.1 * Math.sqrt((35 - 2 * 28 * 5 + 28 * 28) / 110.0), withinPercentage(10));
    for (String column : List.of("mean", "sd")) {
      assertThat(fit.state("area").at(7, column))
          .isCloseTo(2 * fit.state("x").at(6, column), within(1e-6));
    }
  }

  @Test
  void aHalfLifeHasTheIntervalOfItsRate() {
    Outcome fit =
        work.fit(Workspace.DECAY + "report half = log(2) / k", Workspace.decay("0:4:9", 1))
            .succeeded();
    assertThat(file(fit, "derived.csv").numbers("lower95")[0])
        .isCloseTo(Math.log(2) / fit.parameter("k", "upper95"), within(1e-6));
  }

  @Test
  void compareRanksByTheCriteriaAndRefusesOtherData() {
    String data = Workspace.table("time,x", Times.parse("0:10:30"), 0.1, time -> 1 + 2 * time);
    Outcome line = work.fit(LINE, data).succeeded();
    Outcome curved =
        work.fit(LINE.replace("a, b", "a, b, c").replace("= b", "= b + c * t"), data).succeeded();
    double variance =
        StatUtils.sumSq(
                MathArrays.ebeSubtract(
                    file(line, "predictions.csv").numbers("observed"),
                    file(line, "predictions.csv").numbers("mean")))
            / 30;
    assertThat(line.run().get("aic").asDouble())
        .isCloseTo(6 + 30 * (1 + Math.log(2 * Math.PI * variance)), within(1e-4));
    List<String> table =
        work.command(line.folder(), "compare", curved.folder(), line.folder(), "--csv")
            .succeeded()
            .out()
            .lines()
            .toList();
    assertThat(table.get(1)).startsWith(line.folder() + ",").contains(",3,");
    assertThat(table.get(2)).contains(",4,");
    work.command(line.folder(), "compare", line.folder(), work.fit(LINE, data + "11,23\n").folder())
        .refused("different data");
  }

  @Test
  void aRateThatMayBeZeroHasZeroInItsInterval() {
    String model =
        Workspace.DECAY.replace("k > 0", "k, inflow > 0").replace("-k * x", "inflow - k * x");
    Outcome fit = work.fit(model, Workspace.decay("0:8:17", 0.1)).succeeded();
    assertThat(fit.parameter("inflow", "lower95")).isZero();
    assertThat(fit.parameter("k", "lower95") * fit.parameter("k", "upper95"))
        .isCloseTo(Math.pow(fit.mean("k"), 2), within(1e-9));
  }
}
