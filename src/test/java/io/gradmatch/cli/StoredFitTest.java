package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.Gradmatch;
import io.gradmatch.support.Samples;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.hipparchus.stat.StatUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class StoredFitTest extends InWorkspace {

  private static final String DOSED =
      "experiment id\n"
          + "param k > 0\n"
          + "param V ~ lognormal(0, 0.3) per experiment\n"
          + "state x\n"
          + "x(0) = 0\n"
          + "dose amt into x\n"
          + "x' = -k * x\n"
          + "observe c = x / V";

  private Outcome predict(Outcome fit, String options, Object... data) {
    return work.withOutput(
        options, Stream.concat(Stream.of("predict", fit.folder()), Stream.of(data)).toArray());
  }

  private Outcome update(Outcome fit, String rows) {
    return work.withOutput("", "update", fit.folder(), work.file("new.csv", rows));
  }

  private static String rows(String table, int from, int to) {
    List<String> lines = table.lines().toList();
    return lines.get(0) + "\n" + String.join("\n", lines.subList(from + 1, to + 1)) + "\n";
  }

  @Test
  void aPredictionNeedsNoFileButTheFolderAndEqualsTheFitsOwnForecast() throws IOException {
    Path data = work.file("data.csv", Workspace.decay("0:4:17", 0.1));
    Outcome stored = work.fit(Workspace.DECAY, data, "").succeeded();
    Outcome direct = work.fit(Workspace.DECAY, data, "--until 6").succeeded();
    Files.delete(data);
    predict(stored, "--until 6").succeeded().hasNumbersOf(direct, 1e-9);
  }

  @Test
  void aChangedParameterHoldsFromTheLastDataOn() {
    Outcome fit = work.fit(Workspace.DECAY, Workspace.decay("0:4:17", 0.1)).succeeded();
    Table x = predict(fit, "--until 6 --set k=2").succeeded().state("x");
    assertThat(x.at(4, "mean")).isCloseTo(fit.state("x").at(4, "mean"), within(1e-9));
    assertThat(x.at(5, "mean")).isCloseTo(x.at(4, "mean") * Math.exp(-2), withinPercentage(0.01));
    predict(fit, "--until 6 --set j=2").refused("no such constant or parameter");
    predict(fit, "").refused("--until");
  }

  @Test
  void laterInputsReplaceTheStoredOnesAfterTheDataOnly() {
    String model = "param k > 0\ninput u step\nstate x\nx' = u - k * x";
    Outcome fit =
        work.fit(
                model,
                Workspace.decay("0:4:17", 0.05)
                    .replace("time,x", "time,x,u")
                    .replaceAll("(\\d)\n", "$1,0\n"))
            .succeeded();
    Outcome scenario =
        predict(fit, "--until 40", work.file("u.csv", "time,u\n0,0\n1,9\n3,0\n5,3\n")).succeeded();
    assertThat(scenario.mean("k")).isEqualTo(fit.mean("k"));
    assertThat(scenario.state("x").at(40, "mean"))
        .isCloseTo(3 / fit.mean("k"), withinPercentage(0.1));
  }

  @Test
  void anotherDoseANewSubjectAndOneSubjectsParameter() {
    String data =
        Stream.of("a", "b")
            .flatMap(
                id ->
                    Stream.concat(
                        Stream.of(id + ",0,10,"),
                        Workspace.decay("1:4:7", 0.05)
                            .lines()
                            .skip(1)
                            .map(row -> id + "," + row.replace(",", ",,"))))
            .collect(Collectors.joining("\n", "id,time,amt,c\n", "\n"));
    Outcome fit = work.fit(DOSED, data).succeeded();
    Outcome later =
        predict(
                fit,
                "--until 8 --set V[b]=4",
                work.file("doses.csv", "id,time,amt\na,6,100\nnew,0,50\n"))
            .succeeded();
    assertThat(later.parameter("k", "sd"))
        .isCloseTo(fit.parameter("k", "sd"), withinPercentage(0.01));
    double k = fit.mean("k");
    Function<String, Table> x = id -> later.state("x").where("experiment", id);
    assertThat(x.apply("a").at(8, "mean"))
        .isCloseTo(10 * Math.exp(-8 * k) + 100 * Math.exp(-2 * k), withinPercentage(0.01));
    assertThat(x.apply("new").at(8, "mean"))
        .isCloseTo(50 * Math.exp(-8 * k), withinPercentage(0.01));
    Table levels = Table.read(later.folder().resolve("predictions.csv"));
    assertThat(levels.where("experiment", "b").at(8, "mean"))
        .isCloseTo(10 * Math.exp(-8 * k) / 4, withinPercentage(0.01));
    Table unseen = levels.where("experiment", "new");
    assertThat(unseen.at(0.8, "upper95") / unseen.at(0.8, "mean"))
        .isCloseTo(Math.exp(1.96 * 0.3), withinPercentage(12));
  }

  @Test
  void updatesEqualAColdFitWhateverTheirOrderAndHowOftenTheyRun() {
    String table = Workspace.decay("0:5:21", 0.1);
    Outcome cold = work.fit(Workspace.DECAY, table).succeeded();
    Outcome early = work.fit(Workspace.DECAY, rows(table, 2, 12) + "4.0,7\n");
    // Late rows, then rows that it holds, new ones and a correction, and then those again.
    Outcome once = update(update(early, rows(table, 0, 2)), rows(table, 10, 21)).succeeded();
    once.hasNumbersOf(cold, 1e-9);
    update(once, rows(table, 10, 21)).succeeded().hasNumbersOf(cold, 1e-9);
    work.command(
            cold.folder(),
            "update",
            cold.folder(),
            work.file("new.csv", table),
            "--out",
            cold.folder(),
            "--overwrite")
        .refused("Choose another folder");
  }

  private static boolean wentOn(Outcome fit) {
    return fit.run().get("route").toString().contains("stored fit's optimum");
  }

  @Test
  void rowsThatFollowTheForecastNeedNoNewSearch() {
    String table = Workspace.decay("0:5:41", 0.1);
    Outcome first = work.fit(Workspace.DECAY, rows(table, 0, 20)).succeeded();
    Outcome second = update(first, rows(table, 20, 30)).succeeded();
    assertThat(wentOn(second)).isTrue();
    second.agreesWith(work.fit(Workspace.DECAY, rows(table, 0, 30)));
    assertThat(wentOn(predict(second, "--until 6").succeeded())).isTrue();

    assertThat(wentOn(update(second, "time,x\n4,9\n"))).as("a surprise").isFalse();
    assertThat(wentOn(update(second, "time,x\n0,10.01\n"))).as("a correction").isFalse();
    assertThat(wentOn(update(second, rows(table, 30, 41)))).as("twice the data").isFalse();
  }

  @Test
  void aRowThatTellsTwinOptimaApartGetsANewSearch() {
    String model =
        "param a\nstate x\nx' = -a^2 * x\nobserve y = x + a * max(0, t - 4)\nnoise y normal 0.1";
    String table = Workspace.decay("0:4:17", 0.1).replace("time,x", "time,y");
    Outcome first = work.fit(model, table, "--starts 16").succeeded();
    assertThat(first.run().get("findings").toString()).contains("several_optima");
    assertThat(predict(first, "--until 5").warnings()).isEqualTo(first.warnings());
    for (int sign : new int[] {-1, 1}) {
      double y = 10 * Math.exp(-0.5 * 4.15) + sign * Math.sqrt(0.5) * 0.15;
      String rows = "time,y\n" + ("4.15," + y + "\n").repeat(2);
      assertThat(update(first, rows).mean("a")).isCloseTo(sign * Math.sqrt(0.5), within(0.03));
    }
  }

  @Test
  void anAmbiguousDateTakesTheOrderOfTheStoredOnes() {
    Outcome fit =
        work.fit(
            Workspace.DECAY,
            "date,x\n01/28/2020,10\n01/29/2020,6.1\n01/30/2020,3.6\n01/31/2020,2.3\n");
    assertThat(
            update(fit, "date,x\n02/01/2020,1.3\n")
                .state("x")
                .where("date", "2020-02-01")
                .numbers("time"))
        .containsExactly(4);
  }

  @Test
  void aModelKeepsItsTablesAndItsRowsNameThem() {
    Path towns = Path.of("datasets/towns");
    Outcome fit =
        work.withOutput("", "fit", towns.resolve("towns.model"), towns.resolve("data.csv"))
            .succeeded();
    Outcome later = predict(fit, "--until 32").succeeded();
    assertThat(later.mean("beta")).isEqualTo(fit.mean("beta"));
    Table states = later.states();
    assertThat(states.rows())
        .allMatch(row -> row[0].endsWith("[" + row[states.header().indexOf("town")] + "]"));
  }

  @Test
  void monthlyDataAreForecastOnTheCalendarUpToADate() {
    Outcome fit =
        work.fit(
            Workspace.DECAY,
            "date,x\n"
                + "2019-09-30,10\n"
                + "2019-10-31,8.1\n"
                + "2019-11-30,6.3\n"
                + "2019-12-31,5.2\n"
                + "2020-01-31,4.1\n",
            "--until 2020-05-01");
    assertThat(Table.read(fit.folder().resolve("predictions.csv")).texts("date"))
        .endsWith("2020-01-31", "2020-02-29", "2020-03-31", "2020-04-30");
  }

  @Test
  void aFolderOfFormatOneOpensAndSaysWhatItLacks() throws IOException {
    Outcome fit = work.fit(Workspace.DECAY, Workspace.decay("0:4:17", 0.1)).succeeded();
    FileUtils.deleteDirectory(fit.folder().resolve("stored").toFile());
    try (Gradmatch gradmatch = Gradmatch.create()) {
      assertThat(gradmatch.load(fit.folder().toString()).parameters().get(0).mean())
          .isEqualTo(fit.mean("k"));
    }
    predict(fit, "--until 6").refused("Run its fit again");
  }

  @Test
  void aFitThatRunsOutOfTimeWritesItsBestResult() {
    Outcome fit =
        work.fit(
            Workspace.DECAY, Workspace.decay("0:4:17", 0.1), "--starts 5000 --max-time 0.001s");
    assertThat(fit.status()).isEqualTo(3);
    assertThat(fit.warnings().get(0)).contains("--max-time");
    assertThat(fit.run().get("starts").size()).isLessThan(5000);
    assertThat(fit.mean("k")).isCloseTo(0.5, within(0.02));
  }

  @Test
  void aLargeSystemGoesOnFromItsStoredPaths() {
    String model = Workspace.dataset("lorenz96");
    String all = Workspace.text(work.ring(300, 2));
    Outcome cold = work.fit(model, all, "--set K=300").succeeded();
    Outcome first = work.fit(model, rows(all, 0, 26), "--set K=300").succeeded();
    Outcome second = update(first, rows(all, 26, 31)).succeeded();
    Outcome third = update(second, rows(all, 31, 32)).succeeded();
    assertThat(third.run().get("route").toString()).contains("stored fit's paths");
    assertThat(third.run().get("sweeps").asInt()).isLessThan(cold.run().get("sweeps").asInt() / 3);
    assertThat(third.mean("F")).isCloseTo(cold.mean("F"), within(cold.parameter("F", "sd") / 2));
    assertThat(usualDistance(third, cold)).isLessThan(0.3);
    double[] predicted =
        predict(cold, "--until 4.5").succeeded().states().where("time", "4.5").numbers("sd");
    double[] direct =
        work.fit(model, all, "--set K=300 --until 4.5")
            .succeeded()
            .states()
            .where("time", "4.5")
            .numbers("sd");
    assertThat(StatUtils.mean(predicted)).isCloseTo(StatUtils.mean(direct), withinPercentage(5));
  }

  static Stream<Arguments> longSeries() {
    String field =
        """
        const K = 70
        param F, c
        state x[1..K] periodic
        x[k]' = c * (x[k-1] + x[k+1] - 2 * x[k]) - F * x[k]   for k in 1..K
        noise x' normal
        """;
    return Stream.of(
        Arguments.of(
            Workspace.dataset("lorenz96").replace("K = 1000", "K = 160"),
            "--set F=8 --times 0:9:71 --noise-sd 1 --hide-fraction 0.2 --spin-up 20",
            true),
        Arguments.of(field, "--set F=0.5,c=0.3 --times 0:70:71 --noise-sd x=0.3,x'=1", true),
        // So slow a field remembers its start for longer than any lag.
        Arguments.of(
            field, "--set F=0.01,c=0.001 --times 0:70:71 --noise-sd x=0.3,x'=0.003", false));
  }

  @ParameterizedTest
  @MethodSource("longSeries")
  void anUpdateSweepsOnlyTheLastTimesWhereTheSystemForgets(
      String model, String truth, boolean forgets) {
    String all = Workspace.text(work.simulated(model, truth));
    Outcome cold = work.fit(model, all).succeeded();
    Outcome first = work.fit(model, rows(all, 0, 55)).succeeded();
    Outcome last =
        update(update(first, rows(all, 55, 66)).succeeded(), rows(all, 66, 71)).succeeded();
    assertThat(Arrays.equals(firstMeans(last), firstMeans(first))).isEqualTo(forgets);
    assertThat(last.mean("F")).isCloseTo(cold.mean("F"), within(cold.parameter("F", "sd") / 2));
    assertThat(last.parameter("F", "sd"))
        .isCloseTo(cold.parameter("F", "sd"), withinPercentage(20));
    assertThat(last.run().get("log_likelihood").asDouble())
        .isCloseTo(cold.run().get("log_likelihood").asDouble(), within(8.0));
    assertThat(usualDistance(last, cold)).isLessThan(0.3);
    assertThat(StatUtils.mean(last.states().numbers("sd")))
        .isCloseTo(StatUtils.mean(cold.states().numbers("sd")), withinPercentage(4));

    // A corrected row lies before any lag.
    Outcome corrected =
        update(last, rows(all, 0, 1).replaceFirst("(\\n[^,]*,)[^,]*", "$10.5")).succeeded();
    assertThat(firstMeans(corrected)).isNotEqualTo(firstMeans(last));
  }

  private static double[] firstMeans(Outcome fit) {
    return fit.states().where("time", "0.0").numbers("mean");
  }

  /** What nine in ten of the states keep within, in sd. */
  private static double usualDistance(Outcome one, Outcome other) {
    double[] own = one.states().numbers("mean");
    double[] others = other.states().numbers("mean");
    double[] sds = other.states().numbers("sd");
    assertThat(own).hasSameSizeAs(others);
    return Samples.quantile(
        IntStream.range(0, own.length)
            .mapToDouble(i -> Math.abs(own[i] - others[i]) / sds[i])
            .toArray(),
        0.9);
  }
}
