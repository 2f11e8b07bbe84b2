package io.gradmatch.spark;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.FitOptions;
import io.gradmatch.Gradmatch;
import io.gradmatch.Observations;
import io.gradmatch.OdeModel;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.sweeps.SweepMethod;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.function.ToDoubleBiFunction;
import org.junit.jupiter.api.Test;

class SparkBlocksTest extends InWorkspace {
  private static final String RING = Workspace.dataset("lorenz96").replace("1000", "880");

  @Test
  void everyPartitioningAndThePlainListGiveTheSameBits() {
    Path data = work.ring(880, 1);
    Outcome one = work.fit(RING, data, "--partitions 1").succeeded();
    work.fit(RING, data, "--partitions 2").hasNumbersOf(one, 0);
    Outcome seven = work.fit(RING, data, "--partitions 7 --checkpoint-every 1");
    seven.hasNumbersOf(one, 0);
    assertThat(seven.run().at("/cluster/partitions").asInt()).isEqualTo(7);
    Outcome matched = work.fit(RING, data, "--no-refine --partitions 3");
    assertThat(
            SweepMethod.fit(
                    Problems.of(RING, data, InferenceOptions.DEFAULT).blocks(),
                    IterationCallback.NONE)
                .theta())
        .containsExactly(matched.mean("F"));
  }

  @Test
  void trafficDoesNotGrowWithTheStatesAndManyPartitionsShuffleTheirBoundaries() {
    ToDoubleBiFunction<Integer, Integer> bytes =
        (states, partitions) ->
            work.fit(
                    RING,
                    work.ring(states, 1),
                    "--max-sweeps 3 --set K=" + states + " --partitions " + partitions)
                .run()
                .at("/cluster/collected_bytes_per_sweep")
                .asDouble();
    double base = bytes.applyAsDouble(500, 2);
    assertThat(bytes.applyAsDouble(2000, 2)).isCloseTo(base, withinPercentage(10));
    // One boundary of a ring is 24 rows, of at least 96 numbers.
    assertThat(bytes.applyAsDouble(2250, 18) / 18).isLessThan(24 * 96 * Double.BYTES / 10.0);
  }

  @Test
  void aLatticeGivesTheSameBitsWhenItsBoundariesAreShuffled() {
    String model = Workspace.dataset("lattice").replaceFirst("const n = \\d+", "const n = 32");
    Path data = work.simulated(model, "--set a=1,b=3,Du=0.05,Dv=0.1 --times 0:2:9 --noise-sd 0.1");
    work.fit(model, data, "--max-sweeps 4 --partitions 4")
        .hasNumbersOf(work.fit(model, data, "--max-sweeps 4 --partitions 1"), 0);
  }

  @Test
  void parquetAndCsvGiveTheSameFit() {
    String options = "--set F=8,K=200 --times 0:2:16 --noise-sd 1 --spin-up 5";
    Outcome wide = work.fit(RING, work.simulated(RING, options), "--set K=200").succeeded();
    work.fit(
            RING,
            work.simulate(RING, options + " --format parquet")
                .succeeded()
                .folder()
                .resolve("data.parquet"),
            "--set K=200")
        .hasNumbersOf(wide, 0);
  }

  private void crashAfterSweep(int last, Path data, Path out) {
    FitOptions options =
        FitOptions.builder()
            .output(out.toString())
            .listener(
                (sweep, expected, objective) -> {
                  if (sweep > last) {
                    throw new IllegalStateException("a crash");
                  }
                })
            .build();
    try (Gradmatch gradmatch = Gradmatch.create()) {
      assertThatThrownBy(
              () ->
                  gradmatch.fit(
                      OdeModel.ofText(RING).with("K", 380),
                      Observations.ofFiles(data.toString()),
                      options))
          .hasMessage("a crash");
    }
  }

  @Test
  void resumingGivesTheSameNumbersAndRefusesOtherInputs() {
    Path data = work.ring(380, 1);
    Path model = work.file("m", RING);
    Outcome whole = work.fit(RING, data, "--set K=380").succeeded();
    Path out = work.fresh("out");
    crashAfterSweep(8, data, out);
    assertThat(out.toFile().list()).containsExactly("checkpoint");
    work.command(out, "fit", model, work.ring(380, 2), "--set", "K=380", "--out", out, "--resume")
        .refused("the data changed");
    Outcome resumed =
        work.command(
                out,
                "fit",
                model,
                data,
                "--set",
                "K=380",
                "--out",
                out,
                "--resume",
                "--partitions",
                "3")
            .succeeded();
    resumed.hasNumbersOf(whole, 0);
    assertThat(resumed.err()).contains("sweep 9:").doesNotContain("sweep 8:");
    assertThat(out.resolve("checkpoint")).doesNotExist();
  }
}
