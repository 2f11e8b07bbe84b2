package io.gradmatch.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** What a command did, with its result folder. */
public record Outcome(int status, String out, String err, Path folder) {
  public Outcome succeeded() {
    assertThat(status).as(err).isZero();
    return this;
  }

  public Outcome refused(String... words) {
    assertThat(status).as(err).isEqualTo(2);
    assertThat(err).contains(words).doesNotContain("\tat ");
    return this;
  }

  public Table parameters() {
    return Table.read(folder.resolve("parameters.csv"));
  }

  public double parameter(String name, String column) {
    return parameters().where("parameter", name).numbers(column)[0];
  }

  public double mean(String name) {
    return parameter(name, "mean");
  }

  public Table states() {
    return Table.read(folder.resolve("states.csv"));
  }

  public Table state(String name) {
    return states().where("state", name);
  }

  public JsonNode run() {
    try {
      return new ObjectMapper().readTree(folder.resolve("run.json").toFile());
    } catch (IOException unreadable) {
      throw new UncheckedIOException(unreadable);
    }
  }

  public List<String> warnings() {
    List<String> warnings = new ArrayList<>();
    run().get("warnings").forEach(warning -> warnings.add(warning.asText()));
    return warnings;
  }

  public void hasNumbersOf(Outcome other, double tolerance) {
    for (String column : List.of("mean", "sd")) {
      assertThat(parameters().numbers(column))
          .containsExactly(other.parameters().numbers(column), within(tolerance));
      double[] own = states().numbers(column);
      double[] others = other.states().numbers(column);
      assertThat(own.length).isEqualTo(others.length).isPositive();
      assertThat(
              IntStream.range(0, own.length)
                  .mapToDouble(i -> Math.abs(own[i] - others[i]))
                  .max()
                  .orElseThrow())
          .isLessThanOrEqualTo(tolerance);
    }
  }

  /** For another BLAS, whose single precision rounds differently: within a hundredth of each sd. */
  public void agreesWith(Outcome other) {
    for (String column : List.of("mean", "sd")) {
      assertThat(inSds(parameters(), other.parameters(), column)).isLessThan(0.01);
      assertThat(inSds(states(), other.states(), column)).isLessThan(0.01);
    }
  }

  private static double inSds(Table one, Table other, String column) {
    double[] own = one.numbers(column);
    double[] others = other.numbers(column);
    double[] sds = other.numbers("sd");
    assertThat(own).hasSameSizeAs(others);
    return IntStream.range(0, own.length)
        .mapToDouble(i -> Math.abs(own[i] - others[i]) / sds[i])
        .max()
        .orElseThrow();
  }
}
