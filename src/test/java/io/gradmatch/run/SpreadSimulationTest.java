package io.gradmatch.run;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.data.files.ParquetRows;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.ode.Dynamics;
import io.gradmatch.ode.Integrator;
import io.gradmatch.ode.Times;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.Storage;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SpreadSimulationTest {
  private static final int STATES = 50_001;
  @TempDir Path folder;

  /** By time and state, with NaN where there is no row. */
  private static double[][] table(Path parts, double[] times) {
    double[][] values = new double[times.length][];
    Arrays.setAll(values, time -> Vectors.filled(STATES, Double.NaN));
    for (Location part : Storage.fromSubmit().at(parts.toString()).children()) {
      ParquetRows.open(
          part,
          rows -> {
            rows.forEachRecord(
                Long.MAX_VALUE,
                cells -> {
                  int time = Arrays.binarySearch(times, (Double) cells.get(0));
                  int state = Integer.parseInt(cells.get(1).toString().replaceAll("\\D", "")) - 1;
                  assertThat(values[time][state]).isNaN();
                  values[time][state] = (Double) cells.get(2);
                });
            return rows;
          });
    }
    return values;
  }

  /** In the second, a state reaches through the whole halo within the first stretch. */
  @ParameterizedTest
  @ValueSource(strings = {"(x[k+1] - x[k-2]) * x[k-1] - x[k] + 8", "2200 * (x[k-1] - x[k])"})
  void thePiecesFollowTheWholeRing(String equation) {
    String text =
        "state x[1.." + STATES + "] periodic\nx[k]' = " + equation + " for k in 1.." + STATES;
    Path out =
        new Workspace(folder)
            .simulate(text, "--times 0:2:4 --noise-sd 0.5 --hide-fraction 0.25 --format parquet")
            .succeeded()
            .folder();
    double[] times = Times.parse("0:2:4");
    double[][] truth = table(out.resolve("truth.parquet"), times);
    double[][] data = table(out.resolve("data.parquet"), times);
    List<double[]> whole =
        Integrator.run(
                new Dynamics(Problems.model(text), List.of()).with(new double[0]),
                new Integrator.Accuracy(1e-10, Vectors.filled(STATES, 1e-4), 100_000),
                0,
                truth[0],
                times)
            .values();
    for (int time = 0; time < times.length; time++) {
      double[] error = truth[time].clone();
      Vectors.addScaled(-1, whole.get(time), error);
      assertThat(Vectors.largest(error)).isLessThan(1e-4);
      Vectors.addScaled(-1, truth[time], data[time]);
      double[] noise = Arrays.stream(data[time]).filter(Double::isFinite).toArray();
      assertThat(noise).hasSizeBetween(37_499, 37_502);
      assertThat(Math.sqrt(Vectors.dot(noise, noise) / noise.length)).isCloseTo(0.5, within(0.01));
    }
  }
}
