package io.gradmatch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Workspace;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.tools.ToolProvider;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class GradmatchTest extends InWorkspace {
  private static SparkSession spark;

  @BeforeAll
  static void startSpark() {
    spark =
        SparkSession.builder().master("local[2]").config("spark.ui.enabled", false).getOrCreate();
  }

  @AfterAll
  static void stopSpark() {
    spark.stop();
  }

  @Test
  void theExampleInTheDocsCompilesAndRuns() throws Exception {
    Matcher example =
        Pattern.compile("(?s)```java\n(.*?)```")
            .matcher(Workspace.text(Path.of("docs/java-api.md")));
    assertThat(example.find()).isTrue();
    Path folder = Files.createDirectory(work.fresh("classes"));
    Path source = Files.writeString(folder.resolve("Decay.java"), example.group(1));
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(
                    null,
                    null,
                    null,
                    "-proc:none",
                    "-cp",
                    System.getProperty("java.class.path"),
                    source.toString()))
        .isZero();
    try (URLClassLoader loader =
        new URLClassLoader(new URL[] {folder.toUri().toURL()}, getClass().getClassLoader())) {
      assertThat(
              (double)
                  loader
                      .loadClass("Decay")
                      .getMethod("rate", SparkSession.class)
                      .invoke(null, spark))
          .isCloseTo(0.5, within(0.03));
    }
  }

  @Test
  void aDatasetFitsLikeItsFileAndTheSessionIsLeftAsItWas() {
    Path data = work.ring(200, 1);
    OdeModel model = OdeModel.ofFile("datasets/lorenz96/lorenz96.model").with("K", 200);
    Dataset<Row> table =
        spark
            .read()
            .option("header", true)
            .option("inferSchema", true)
            .csv(data.toString())
            .repartition(3);
    JavaSparkContext context = JavaSparkContext.fromSparkContext(spark.sparkContext());
    context.setJobDescription("mine");
    List<Integer> sweeps = new ArrayList<>();
    FitResult result;
    try (Gradmatch gradmatch = Gradmatch.using(spark)) {
      result =
          gradmatch.fit(
              model,
              Observations.ofDataset(table),
              FitOptions.builder()
                  .listener((sweep, expected, objective) -> sweeps.add(sweep))
                  .build());
      Path out = work.fresh("out");
      assertThat(
              gradmatch
                  .fit(
                      model,
                      Observations.ofFiles(data.toString()),
                      FitOptions.builder()
                          .output(out.toString())
                          .format(FitOptions.Format.PARQUET)
                          .build())
                  .parameters())
          .isEqualTo(result.parameters());
      assertThat(
              spark
                  .read()
                  .parquet(out.resolve("states.parquet").toString())
                  .exceptAll(result.states(spark))
                  .count())
          .isZero();
    }
    assertThat(sweeps).hasSize(result.objective().size());
    assertThat(result.states(spark).count()).isEqualTo(200L * result.state("x[7]").size());
    assertThat(context.getLocalProperty("spark.job.description")).isEqualTo("mine");
    assertThat(context.getPersistentRDDs()).isEmpty();
    assertThat(context.sc().isStopped()).isFalse();
  }

  /** A level's estimate is the mean, and a new value has the variance sd² (1 + 1 / n). */
  @Test
  void predictionsOfALevelHaveTheirClosedForm() {
    FitResult result =
        Gradmatch.using(spark)
            .fit(
                OdeModel.ofText("state x\nx' = 0\nnoise x normal 2"),
                Observations.ofArrays(
                    new double[] {0, 1, 2, 3}, Map.of("x", new double[] {4, 7, 3, 6})));
    PredictionValue second = result.prediction("x").get(1);
    assertThat(second.observed()).isEqualTo(7);
    assertThat(second.mean()).isCloseTo(5, within(1e-3));
    assertThat(second.upper95() - second.mean()).isCloseTo(1.96 * Math.sqrt(5), within(0.01));
    assertThat(result.predictions(spark).count()).isEqualTo(4);
  }

  @Test
  void sparksIntervalsCountInTheChosenUnitInADatasetAndInItsFiles() {
    Dataset<Row> table =
        spark
            .range(0, 8, 1, 2)
            .selectExpr(
                "make_dt_interval(0, cast(id as int)) as time",
                "10 * exp(-0.5 * id) + 0.01 * sin(5 * id) as x");
    String files = work.fresh("table").toString();
    table.write().parquet(files);
    FitOptions hours = FitOptions.builder().timeUnit(FitOptions.TimeUnit.HOURS).build();
    for (Observations data : List.of(Observations.ofDataset(table), Observations.ofFiles(files))) {
      assertThat(
              Gradmatch.using(spark)
                  .fit(OdeModel.ofText("param k\nstate x\nx' = -k * x"), data, hours)
                  .parameter("k")
                  .mean())
          .isCloseTo(0.5, within(0.01));
    }
  }

  @Test
  void wrongInputIsAnInputException() {
    Observations two = Observations.ofArrays(new double[] {0, 1}, Map.of("x", new double[] {1, 2}));
    assertThatThrownBy(() -> Gradmatch.using(spark).fit(OdeModel.ofText("state x"), two))
        .isInstanceOf(InputException.class)
        .hasMessageStartingWith("model:1:7: x has no equation");
    assertThatThrownBy(() -> Observations.ofArrays(new double[] {0}, Map.of("x", new double[2])))
        .isInstanceOf(InputException.class)
        .hasMessageContaining("2 values for 1 time");
  }

  @Test
  void aSearchThatWasStoppedGoesOnFromItsLastBatch() {
    OdeModel model =
        OdeModel.ofFile(
            work.file(
                    "m.model",
                    "param k, a in (0.01, 100)\n"
                        + "state x\n"
                        + "x(0) = a\n"
                        + "x' = -k * x\n"
                        + "noise x normal 0.1\n"
                        + "search bounds")
                .toString());
    Observations data =
        Observations.ofFiles(work.file("d.csv", Workspace.decay("0:8:9", 0.1)).toString());
    List<String> notes = new ArrayList<>();
    ProgressListener stopping =
        new ProgressListener() {
          @Override
          public void onSweep(int sweep, int expected, double objective) {}

          @Override
          public void onPhase(String name) {
            if (name.startsWith("16 starts") && notes.isEmpty()) {
              throw new IllegalStateException("stopped");
            }
          }

          @Override
          public void onNote(String text) {
            notes.add(text);
          }
        };
    Path out = work.fresh("out");
    Path whole = work.fresh("whole");
    try (Gradmatch gradmatch = Gradmatch.using(spark)) {
      FitOptions.Builder options = FitOptions.builder().output(out.toString()).listener(stopping);
      assertThatThrownBy(() -> gradmatch.fit(model, data, options.build()))
          .hasMessageContaining("stopped");
      gradmatch.fit(model, data, options.resume().build());
      gradmatch.fit(model, data, FitOptions.builder().output(whole.toString()).build());
    }
    assertThat(notes).containsExactly("Resuming after start 16.");
    assertThat(out.resolve("parameters.csv"))
        .hasSameTextualContentAs(whole.resolve("parameters.csv"));
    assertThat(out.resolve("checkpoint")).doesNotExist();
  }
}
