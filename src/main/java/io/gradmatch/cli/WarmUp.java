package io.gradmatch.cli;

import io.gradmatch.bench.Benchmark;
import io.gradmatch.support.Resources;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * Runs a PEtab problem, a small fit and a fit on Spark, so that the launcher can archive the
 * classes that they load.
 */
public final class WarmUp {
  private static final String RING =
      """
      const K = 160
      param a > 0
      state x[1..K] periodic
      x[k]' = a * (x[k-1] - x[k]) * x[k+1] for k in 1..K
      """;

  private static final List<String> PROBLEM =
      List.of(
          "receptor.yaml",
          "receptor.xml",
          "conditions.tsv",
          "observables.tsv",
          "parameters.tsv",
          "measurements.tsv");

  private WarmUp() {}

  /** Takes an empty folder to work in. */
  public static void main(String[] arguments) throws IOException {
    String folder = arguments[0];
    String model = Files.writeString(Path.of(folder, "ring.model"), RING).toString();
    Console console = Console.ofProcess();
    for (String name : PROBLEM) {
      Files.writeString(
          Path.of(folder, name), Resources.text(Benchmark.class, "datasets/receptor/" + name));
    }
    Main.run(
        console, "fit", folder + "/" + PROBLEM.get(0), "--starts", "2", "--out", folder + "/petab");
    for (String size : List.of("K=3", "K=160")) {
      Main.run(
          console,
          "simulate",
          model,
          "--set",
          size + ",a=1",
          "--times",
          "0:2:9",
          "--noise-sd",
          "0.02",
          "--out",
          folder,
          "--overwrite");
      Main.run(
          console,
          "fit",
          model,
          folder + "/data.csv",
          "--set",
          size,
          "--out",
          folder,
          "--overwrite");
    }
  }
}
