package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.ode.Times;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Faults that users of other fitting tools have reported. Those that need a cluster are in the ITs.
 */
class UserCasesTest extends InWorkspace {
  private static final String DECAY = Workspace.DECAY;

  private static double decay(double time) {
    return 10 * Math.exp(-0.5 * time);
  }

  @Test
  void replicatesAllCount() {
    double[] thrice =
        Arrays.stream(Times.parse("0:8:9"))
            .flatMap(time -> DoubleStream.of(time, time, time))
            .toArray();
    Outcome many =
        work.fit(
                DECAY + "noise x normal 0.2",
                Workspace.table("time,x", thrice, 0.2, UserCasesTest::decay))
            .succeeded();
    Outcome single =
        work.fit(DECAY + "noise x normal 0.2", Workspace.decay("0:8:9", 0.2)).succeeded();
    assertThat(many.run().get("observations").asInt()).isEqualTo(27);
    assertThat(many.mean("k")).isCloseTo(0.5, withinPercentage(10));
    assertThat(many.parameter("k", "sd") / single.parameter("k", "sd")).isBetween(0.45, 0.75);
  }

  @Test
  void theOrderOfRowsChangesNothing() {
    List<String> rows =
        Workspace.table("", new double[] {0, 1, 2, 4, 8, 12}, 0.1, UserCasesTest::decay)
            .strip()
            .lines()
            .toList();
    Outcome ascending = work.fit(DECAY, "time,x\n" + String.join("\n", rows)).succeeded();
    for (Comparator<String> order :
        List.<Comparator<String>>of(
            Comparator.naturalOrder(), Comparator.comparingInt(row -> -rows.indexOf(row)))) {
      work.fit(DECAY, "time,x\n" + rows.stream().sorted(order).collect(Collectors.joining("\n")))
          .hasNumbersOf(ascending, 0);
    }
  }

  @Test
  void theStartStaysWhereTheModelPutsIt() {
    Outcome fit =
        work.fit(
                DECAY + "param x0 > 0\nx(0) = x0",
                Workspace.table(
                    "time,x", Times.parse("3:12:19"), 0.5, t -> 100 * Math.exp(-0.3 * t)))
            .succeeded();
    assertThat(fit.mean("k")).isCloseTo(0.3, withinPercentage(6));
    assertThat(fit.mean("x0")).isCloseTo(100, withinPercentage(8));
  }

  @Test
  void constantColumnsAreNoTrouble() {
    String data = Workspace.decay("0:8:33", 0.1).replace("\n", ",5,0\n").replace("x,5,0", "x,c,D");
    Outcome fit =
        work.fit("param k, mu > 0\nstate x, c, D\nx' = -k*c*x - mu*x\nc' = 0\nD' = mu*x", data)
            .succeeded();
    assertThat(fit.mean("k")).isCloseTo(0.1, withinPercentage(5));
    assertThat(fit.mean("mu")).isLessThan(0.005);
  }

  @ParameterizedTest
  @ValueSource(strings = {"matern52", "matern72", "rbf", "sigmoid"})
  void exactDataFitWithEveryKernel(String kernel) {
    String model = Workspace.dataset("lotka-volterra");
    Outcome fit =
        work.fit(
                model,
                work.simulated(
                    model,
                    "--set theta1=2,theta2=1,theta3=4,theta4=1,prey=5,predator=3 --times 0:2:41"),
                "--kernel " + kernel)
            .succeeded();
    assertThat(fit.parameters().numbers("mean"))
        .containsExactly(new double[] {2, 1, 4, 1}, within(0.01));
    assertThat(fit.warnings()).isEmpty();
  }

  @Test
  void fewPointsGiveAWideIntervalOrARefusal() {
    String model = DECAY + "noise x normal 0.1";
    Outcome fit = work.fit(model, Workspace.decay("0:4:3", 0)).succeeded();
    assertThat(0.5).isBetween(fit.parameter("k", "lower95"), fit.parameter("k", "upper95"));
    assertThat(fit.parameter("k", "sd")).isGreaterThan(0.008);
    work.fit(model, "time,x\n2,3.7\n").refused("found 1 observation", "at least 2");
    work.fit(model, "time,x\n2,3.7\n2,3.8\n").refused("at 1 time", "at least 2");
    work.fit(model, "time,x\n").refused("found 0 observations", "at least 2");
  }

  @Test
  void zeroUnderLogNoiseIsRefusedAndATinyValueIsNamed() {
    String model = "param k > 0\nstate x > 0\nx' = -k * x\nnoise x lognormal";
    UnaryOperator<String> with =
        value -> Workspace.decay("0:8:33", 0.02).replaceFirst("\n5.0,.*", "\n5.0," + value);
    work.fit(model, with.apply("0")).refused("data.csv:22", "column 'x'", "blank");
    work.fit(model, with.apply("-0.02")).refused("data.csv:22", "column 'x'", "normal noise");
    assertThat(work.fit(model, with.apply("1e-100")).warnings())
        .anyMatch(warning -> warning.contains("x at time 5 "));
  }

  @ParameterizedTest
  @CsvSource({"a*b,2,0.25", "(a + b),0.2,0.3"})
  void parametersThatActAsOneAreNamedTogether(String rate, double b, double a) {
    String model = "param a, b > 0\nstate x\nx' = -" + rate + " * x";
    Outcome both = work.fit(model, Workspace.decay("0:8:33", 0.1)).succeeded();
    assertThat(both.warnings())
        .singleElement()
        .asString()
        .startsWith("a and b are not separately determined");
    assertThat(both.state("x").at(2, "mean")).isCloseTo(decay(2), within(0.1));
    assertThat(both.state("x").at(2, "sd")).isLessThan(0.1);
    Outcome held = work.fit(model, Workspace.decay("0:8:33", 0.1), "--set b=" + b).succeeded();
    assertThat(held.mean("a")).isCloseTo(a, withinPercentage(3));
    assertThat(held.warnings()).isEmpty();
  }

  @Test
  void anUnusedParameterIsRefused() {
    work.fit(DECAY + "param spare", Workspace.decay("0:8:33", 0.1))
        .refused("case.model:4:", "spare");
  }

  @Test
  void anyWordIsAName() {
    String model =
        "const N = 1000\n"
            + "param β, lambda, gamma > 0\n"
            + "state S, E, I\n"
            + "S' = -β*S*I/N\n"
            + "E' = β*S*I/N - lambda*E\n"
            + "I' = lambda*E - gamma*I\n"
            + "S(0) = 980\n"
            + "E(0) = 10\n"
            + "I(0) = 10";
    String data =
        Workspace.text(
            work.simulated(
                model, "--set β=0.9,lambda=0.4,gamma=0.2 --times 0:40:41 --noise-sd 3 --hide S"));
    Outcome fit = work.fit(model, data).succeeded();
    assertThat(fit.parameters().texts("parameter")).containsExactly("β", "lambda", "gamma");
    assertThat(fit.parameters().numbers("mean"))
        .containsExactly(new double[] {0.9, 0.4, 0.2}, within(0.03));
    work.fit(model.replace("E", "T"), data.replace("time,E", "t,T")).hasNumbersOf(fit, 0);
  }

  @Test
  void aDerivativeThatIsSteepAtZeroStillFits() {
    String filling = "param q, c > 0\nstate h\nh' = q - c*sqrt(h)\nh(0) = 0";
    Outcome fit =
        work.fit(
                filling,
                work.simulated(filling, "--set q=1,c=0.5 --times 0:30:31 --noise-sd 0.05"),
                "")
            .succeeded();
    assertThat(fit.mean("q")).isCloseTo(1, withinPercentage(8));
    assertThat(fit.mean("c")).isCloseTo(0.5, withinPercentage(8));
    Outcome emptying =
        work.fit(
                "param c > 0\nstate h\nh' = -c*sqrt(h)",
                Workspace.table(
                    "time,h",
                    Times.parse("0:12:25"),
                    0.05,
                    t -> Math.pow(Math.max(0, 2 - 0.25 * t), 2)))
            .succeeded();
    assertThat(emptying.mean("c")).isCloseTo(0.5, withinPercentage(8));
  }

  @Test
  void aStiffSystemSimulatesAndFits() {
    String model = DECAY + "state y\ny' = 1e6 * (x - y)";
    assertThat(Table.read(work.simulated(model, "--set k=0.5,x=1,y=0 --times 0:10:21")).at(10, "y"))
        .isCloseTo(0.00673795, within(5e-9));
    Outcome fit =
        work.fit(
                model,
                Workspace.table(
                    "time,x,y",
                    Times.parse("0.5:10:20"),
                    0.005,
                    t -> decay(t) / 10,
                    t -> decay(t) / 10))
            .succeeded();
    assertThat(fit.mean("k")).isCloseTo(0.5, withinPercentage(5));
  }

  @Test
  void aForecastThatBlowsUpKeepsTheFit() {
    String model = "param a\nstate x\nx' = a * x^2";
    String data = Workspace.table("time,x", Times.parse("0:6:25"), 0.02, t -> 1 / (1 - 0.1 * t));
    assertThat(work.fit(model, data, "--until 8").succeeded().state("x").at(8, "mean"))
        .isCloseTo(5, withinPercentage(15));
    Outcome far = work.fit(model, data, "--until 15").succeeded();
    assertThat(far.mean("a")).isCloseTo(0.1, withinPercentage(3));
    assertThat(far.warnings())
        .singleElement()
        .asString()
        .containsPattern("x blows up.* near time (9\\.[7-9]|10)");
  }

  @Test
  void aSeedGivesTheSameBytesOnAnyMaster() {
    List<String> outputs = new ArrayList<>();
    for (String master : List.of("local[1]", "local[4]")) {
      System.setProperty("spark.master", master);
      try {
        Path data =
            work.simulated(DECAY, "--set k=0.5,x=10 --times 0:8:33 --noise-sd 0.1 --seed 7");
        Path folder = work.fit(DECAY, data, "--samples 200 --seed 7").succeeded().folder();
        outputs.add(
            Stream.of(
                    data,
                    folder.resolve("samples.csv"),
                    folder.resolve("parameters.csv"),
                    folder.resolve("states.csv"))
                .map(Workspace::text)
                .collect(Collectors.joining()));
      } finally {
        System.clearProperty("spark.master");
      }
    }
    assertThat(outputs.get(1))
        .isEqualTo(outputs.get(0))
        .doesNotStartWith(
            Workspace.text(
                work.simulated(DECAY, "--set k=0.5,x=10 --times 0:8:33 --noise-sd 0.1 --seed 8")));
  }
}
