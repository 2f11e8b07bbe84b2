package io.gradmatch.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gradmatch.cli.InProcess;
import io.gradmatch.ode.Times;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A folder in which a test writes files and runs commands in this JVM. */
public final class Workspace {
  public static final String DECAY = "param k > 0\nstate x\nx' = -k * x\n";

  private final Path root;
  private int count;

  public Workspace(Path root) {
    this.root = root;
  }

  public Path fresh(String name) {
    return root.resolve(++count + "-" + name);
  }

  public Path file(String name, byte[] content) {
    try {
      return Files.write(fresh(name), content);
    } catch (IOException unwritable) {
      throw new UncheckedIOException(unwritable);
    }
  }

  public Path file(String name, String text) {
    return file(name, text.getBytes(UTF_8));
  }

  public static String text(Path file) {
    try {
      return Files.readString(file);
    } catch (IOException unreadable) {
      throw new UncheckedIOException(unreadable);
    }
  }

  public static String dataset(String name) {
    return text(Path.of("datasets", name, name + ".model"));
  }

  /** A table of closed forms with seeded noise; each row starts with its time. */
  public static String table(
      String header, double[] times, double sd, DoubleUnaryOperator... columns) {
    Random random = new Random(1);
    return Arrays.stream(times)
        .mapToObj(
            time ->
                time
                    + Arrays.stream(columns)
                        .map(
                            column ->
                                "," + (column.applyAsDouble(time) + sd * random.nextGaussian()))
                        .collect(Collectors.joining()))
        .collect(Collectors.joining("\n", header + "\n", "\n"));
  }

  /** The decay from 10 at the rate 0.5. */
  public static String decay(String times, double sd) {
    return table("time,x", Times.parse(times), sd, time -> 10 * Math.exp(-0.5 * time));
  }

  public Outcome command(Path folder, Object... arguments) {
    return InProcess.run(folder, Stream.of(arguments).map(Object::toString).toArray(String[]::new));
  }

  /** Options are separated by spaces. */
  public Outcome fit(String model, Path data, String options) {
    return withOutput(options, "fit", file("case.model", model), data);
  }

  public Outcome fit(String model, String data, String options) {
    return fit(model, file("data.csv", data), options);
  }

  public Outcome fit(String model, String data) {
    return fit(model, data, "");
  }

  public Outcome simulate(String model, String options) {
    return withOutput(options, "simulate", file("true.model", model));
  }

  public Path simulated(String model, String options) {
    return simulate(model, options).succeeded().folder().resolve("data.csv");
  }

  /** The paper's Lorenz-96 set-up. */
  public Path ring(int states, int seed) {
    return simulated(
        dataset("lorenz96"),
        "--set F=8,K="
            + states
            + " --times 0:4:32 --noise-sd 1 --hide-fraction 0.333 --spin-up 20 --seed "
            + seed);
  }

  public Outcome withOutput(String options, Object... first) {
    Path out = fresh("out");
    return command(
        out,
        Stream.of(
                Stream.of(first),
                Stream.of("--out", out, "--quiet"),
                Stream.of(options.split(" ")).filter(word -> !word.isEmpty()))
            .flatMap(words -> words)
            .toArray());
  }
}
