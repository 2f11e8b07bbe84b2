package io.gradmatch.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;

/** A process that a test started, with its output in files. */
public final class Child implements AutoCloseable {
  public static final String JAVA =
      Path.of(System.getProperty("java.home"), "bin", "java").toString();
  public static final String JVM_OPTIONS = "@" + Path.of("conf/jvm.options").toAbsolutePath();
  public static final Path JAR = Path.of("target/gradmatch.jar").toAbsolutePath();
  public static final Path SPARK = Path.of("target/spark").toAbsolutePath();
  public static final Path LAUNCHER = Path.of("submit/gradmatch").toAbsolutePath();

  private static final Duration PATIENCE = Duration.ofMinutes(10);

  private final Process process;
  private final Path out;
  private final Path err;

  /** Lists among the words are spread out. */
  public Child(Workspace work, Map<String, String> environment, Object... words) {
    out = work.fresh("stdout");
    err = work.fresh("stderr");
    List<String> command =
        Stream.of(words)
            .flatMap(word -> word instanceof List<?> list ? list.stream() : Stream.of(word))
            .map(Object::toString)
            .toList();
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .directory(out.getParent().toFile())
            .redirectOutput(out.toFile())
            .redirectError(err.toFile());
    // Nothing of the machine's own set-up may lead a test to another cluster or account.
    builder.environment().keySet().removeIf(name -> name.matches("(SPARK|AWS|HADOOP)_.*"));
    builder
        .environment()
        .putAll(Map.of("SPARK_LOCAL_IP", "127.0.0.1", "AWS_EC2_METADATA_DISABLED", "true"));
    builder.environment().putAll(environment);
    try {
      process = builder.start();
    } catch (IOException unstarted) {
      throw new UncheckedIOException(unstarted);
    }
  }

  /** SparkSubmit as bin/spark-submit starts it, with nothing of ours but the jar. */
  public static Child submit(
      Workspace work,
      Path spark,
      Map<String, String> environment,
      List<String> options,
      Object... arguments) {
    Map<String, String> all = new HashMap<>(environment);
    all.putAll(Map.of("SPARK_HOME", spark.toString(), "SPARK_SCALA_VERSION", "2.13"));
    return new Child(
        work,
        all,
        JAVA,
        JVM_OPTIONS,
        "-Xmx1g",
        "-cp",
        spark
            + "/jars/*"
            + (all.containsKey("HADOOP_CONF_DIR") ? ":" + all.get("HADOOP_CONF_DIR") : ""),
        "org.apache.spark.deploy.SparkSubmit",
        "--conf",
        "spark.ui.enabled=false",
        options,
        JAR,
        List.of(arguments));
  }

  /** A folder whose "jars" are the dependencies of one of the tests' POM files. */
  public static Path resolved(Workspace work, String name) {
    Path home = Path.of("target/servers", name).toAbsolutePath();
    if (!Files.exists(home.resolve("jars"))) {
      new Child(
              work,
              Map.of(),
              "mvn",
              "-B",
              "-q",
              "-f",
              Path.of("src/test/resources/servers", name + ".xml").toAbsolutePath(),
              "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies",
              "-DoutputDirectory=" + home.resolve("jars"))
          .finish(null)
          .succeeded();
    }
    return home;
  }

  public static int freePort() {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    } catch (IOException none) {
      throw new UncheckedIOException(none);
    }
  }

  public ProcessHandle handle() {
    return process.toHandle();
  }

  private String output() {
    return Workspace.text(out) + Workspace.text(err);
  }

  public Child await(String text) {
    return await(() -> output().contains(text));
  }

  public Child await(BooleanSupplier condition) {
    Instant deadline = Instant.now().plus(PATIENCE);
    for (boolean alive = true; !condition.getAsBoolean(); alive = process.isAlive()) {
      assertThat(alive && Instant.now().isBefore(deadline)).as(this::output).isTrue();
      LockSupport.parkNanos(20_000_000);
    }
    return this;
  }

  public Outcome finish(Path folder) {
    try {
      await(() -> !process.isAlive());
      return new Outcome(process.exitValue(), Workspace.text(out), Workspace.text(err), folder);
    } finally {
      close();
    }
  }

  @Override
  public void close() {
    process.descendants().forEach(ProcessHandle::destroyForcibly);
    process.destroyForcibly();
  }
}
