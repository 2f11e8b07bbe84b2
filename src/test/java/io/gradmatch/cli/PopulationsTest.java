package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Supplier;
import java.util.function.ToDoubleBiFunction;
import java.util.stream.IntStream;
import org.hipparchus.stat.StatUtils;
import org.hipparchus.stat.correlation.PearsonsCorrelation;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PopulationsTest extends InWorkspace {
  private static final String LEVELS =
      """
      experiment id
      param mu
      param omega > 0
      param a ~ normal(mu, omega) per experiment
      state x
      x(0) = a
      x' = 5
      """;

  /** Each subject is measured at the times 1 to 4, and rises by 5 in each. */
  private static String table(
      String columns, int subjects, Random random, Supplier<double[]> levels, double sd) {
    StringBuilder text = new StringBuilder("id,time," + columns + "\n");
    for (int subject = 0; subject < subjects; subject++) {
      double[] own = levels.get();
      for (int time = 1; time <= 4; time++) {
        text.append("s").append(subject).append(',').append(time);
        for (double level : own) {
          text.append(',').append(level + 5 * time + sd * random.nextGaussian());
        }
        text.append('\n');
      }
    }
    return text.toString();
  }

  /**
   * A balanced one-way layout has its maximum likelihood, its residuals and its shrinkage in closed
   * form.
   */
  @ParameterizedTest
  @ValueSource(ints = {40, 130, 520})
  void levelsHaveTheEstimatesAndTheChecksOfAnAnalysisOfVariance(int subjects) {
    Random random = new Random(subjects);
    Outcome fit =
        work.fit(
                LEVELS,
                table("x", subjects, random, () -> new double[] {5 + random.nextGaussian()}, 1))
            .succeeded();
    Table rows = Table.read(fit.folder().resolve("residuals.csv"));
    double[] observed = rows.numbers("observed");
    Vectors.addScaled(-5, rows.numbers("time"), observed);
    double[] means =
        IntStream.range(0, subjects).mapToDouble(i -> StatUtils.mean(observed, 4 * i, 4)).toArray();
    double within =
        IntStream.range(0, subjects)
            .mapToDouble(i -> StatUtils.variance(observed, 4 * i, 4))
            .average()
            .orElseThrow();
    double between = StatUtils.populationVariance(means);
    assertThat(fit.mean("mu")).isCloseTo(StatUtils.mean(means), within(0.01));
    assertThat(fit.mean("omega")).isCloseTo(Math.sqrt(between - within / 4), within(0.01));
    assertThat(fit.run().at("/shrinkage/a").asDouble())
        .isCloseTo(
            1 - Math.sqrt((1 - within / 4 / between) * subjects / (subjects - 1)), within(0.01));
    assertThat(rows.numbers("population")[0]).isCloseTo(fit.mean("mu") + 5, within(1e-6));
    double sd = Math.sqrt(within);
    assertThat(rows.numbers("iwres")[0])
        .isCloseTo((observed[0] + 5 - rows.numbers("individual")[0]) / sd, within(0.02));
    assertThat(rows.numbers("cwres")[0])
        .isCloseTo(
            (observed[0] - means[0]) / sd + (means[0] - fit.mean("mu")) / Math.sqrt(4 * between),
            within(0.02));
    double[] upper =
        Table.read(fit.folder().resolve("vpc.csv")).where("percentile", "95").numbers("median");
    assertThat(upper).hasSize(4);
    assertThat(StatUtils.mean(upper))
        .isCloseTo(
            fit.mean("mu") + 12.5 + 1.645 * Math.sqrt(between + 0.75 * within), within(0.25));
  }

  @Test
  void aBlockOfThreeHasTheCorrelationsOfItsSubjects() {
    String model =
        """
        experiment id
        param mu
        param omega[1..3] > 0
        param a ~ normal(mu, omega[1]) per experiment
        param b ~ normal(mu, omega[2]) per experiment
        param c ~ normal(mu, omega[3]) per experiment
        correlate a, c, b
        state x, y, z
        x(0) = a
        y(0) = b
        z(0) = c
        x' = 5
        y' = 5
        z' = 5
        noise x, y, z normal 0.01
        """;
    Random random = new Random(5);
    List<double[]> levels = new ArrayList<>();
    Supplier<double[]> draw =
        () -> {
          double[] e = Samples.normals(3, random);
          levels.add(new double[] {3 + e[0], 3 + e[0] + e[1], 3 - e[0] + e[1] + 0.5 * e[2]});
          return levels.get(levels.size() - 1);
        };
    Outcome fit = work.fit(model, table("x,y,z", 60, random, draw, 0.01)).succeeded();
    ToDoubleBiFunction<Integer, Integer> product =
        (i, j) ->
            levels.stream()
                .mapToDouble(each -> (each[i] - fit.mean("mu")) * (each[j] - fit.mean("mu")))
                .sum();
    Map.of("corr[a,b]", List.of(0, 1), "corr[a,c]", List.of(0, 2), "corr[c,b]", List.of(1, 2))
        .forEach(
            (name, pair) -> {
              int i = pair.get(0);
              int j = pair.get(1);
              double exact =
                  product.applyAsDouble(i, j)
                      / Math.sqrt(product.applyAsDouble(i, i) * product.applyAsDouble(j, j));
              assertThat(fit.mean(name)).isCloseTo(exact, within(0.01));
              assertThat(fit.parameter(name, "sd"))
                  .isCloseTo((1 - exact * exact) / Math.sqrt(60), withinPercentage(20));
            });
    assertThat(fit.folder().resolve("derived.csv")).doesNotExist();
    work.fit(model.replace("a, c, b", "a, mu"), "id,time,x\n1,1,1\n")
        .refused("normal or lognormal prior");
  }

  @Test
  void aSimulationDrawsWithTheCorrelationThatIsSet() {
    String model =
        LEVELS
            + "param b ~ normal(mu, omega) per experiment\ncorrelate a, b\nobserve y = x - a + b";
    Table data =
        Table.read(
                work.simulated(
                    model, "--set mu=0,omega=2,corr[a,b]=-0.8 --times 0:1:2 --experiments 300"))
            .where("time", "0.0");
    assertThat(new PearsonsCorrelation().correlation(data.numbers("x"), data.numbers("y")))
        .isCloseTo(-0.8, within(0.06));
    assertThat(StatUtils.variance(data.numbers("y"))).isCloseTo(4, withinPercentage(20));
  }

  @Test
  void aLevelBelowItsLimitNeedsNoLogarithm() {
    String model =
        "param k > 0\nstate x\nx(0) = 0\ndose amt into x\nx' = -k * x\nnoise x lognormal";
    Outcome fit =
        work.fit(model, "time,amt,x\n0,,<0.1\n1,10,\n2,,6.2\n3,,3.6\n4,,2.3\n6,,0.8\n200,,<0.1\n")
            .succeeded();
    assertThat(fit.mean("k")).isCloseTo(0.5, within(0.02));
  }
}
