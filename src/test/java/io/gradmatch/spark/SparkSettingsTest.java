package io.gradmatch.spark;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.SparkConf;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SparkSettingsTest {
  private static final String DEFAULT = "spark.executor.defaultJavaOptions";
  private static final String EXTRA = "spark.executor.extraJavaOptions";

  /** In the order in which Spark passes them. */
  private static List<String> executorOptions(SparkConf site) {
    SparkConf conf = SparkSettings.complete(site);
    return List.of((conf.get(DEFAULT) + " " + conf.get(EXTRA, "")).strip().split("\\s+"));
  }

  /** What a JVM with the executors' options says of its collector. */
  private static String started(SparkConf site, String ofMachine) throws Exception {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(executorOptions(site));
    command.addAll(List.of("-Xlog:gc", "-version"));
    ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
    builder.environment().put("JAVA_TOOL_OPTIONS", ofMachine);
    Process jvm = builder.start();
    String output = new String(jvm.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    assertThat(jvm.waitFor()).as(output).isZero();
    return output;
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "-XX:+UseG1GC", "-XX:+UseSerialGC"})
  void executorsUseTheParallelCollectorWhateverTheMachineSets(String ofMachine) throws Exception {
    assertThat(started(new SparkConf(false), ofMachine)).contains("Using Parallel");
  }

  @ParameterizedTest
  @ValueSource(strings = {DEFAULT, EXTRA})
  void aCollectorInSparksSettingsStays(String key) throws Exception {
    assertThat(started(new SparkConf(false).set(key, "-XX:+UseG1GC"), "")).contains("Using G1");
  }

  @Test
  void executorsGetNoOptionOfTheCompilerThatTheLauncherLacks() throws IOException {
    assertThat(executorOptions(new SparkConf(false).set(EXTRA, "-XX:+UseParallelGC")))
        .hasSizeGreaterThan(20)
        .isSubsetOf(Files.readAllLines(Path.of("conf/jvm.options")));
  }

  @ParameterizedTest
  @CsvSource({"local, false", "local[*], false", "'local-cluster[2,1,1024]', true", "yarn, true"})
  void jarsAreSentOnlyToOtherProcesses(String master, boolean sent) {
    SparkConf conf = new SparkConf(false).setMaster(master).set("spark.jars", "gradmatch.jar");
    assertThat(SparkSettings.complete(conf).contains("spark.jars")).isEqualTo(sent);
  }
}
