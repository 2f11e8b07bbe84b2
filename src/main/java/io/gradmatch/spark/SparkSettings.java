package io.gradmatch.spark;

import io.gradmatch.support.Resources;
import java.io.IOException;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.util.Map;
import java.util.Properties;
import java.util.regex.Pattern;
import org.apache.spark.SparkConf;

/** The settings of spark-submit, and conf/spark-defaults.conf for what those leave open. */
final class SparkSettings {
  private static final String EXECUTOR_OPTIONS = "spark.executor.defaultJavaOptions";

  /**
   * A fit has no use for short pauses, and G1 takes a quarter longer. The cached blocks need most
   * of the heap. A JVM refuses two collectors, so one that a machine's environment names is turned
   * off.
   */
  private static final String COLLECTOR =
      "-XX:-UseG1GC -XX:-UseSerialGC -XX:-UseZGC -XX:-UseShenandoahGC -XX:+UseParallelGC"
          + " -XX:NewRatio=6 -XX:MaxTenuringThreshold=1 -XX:+UseTransparentHugePages";

  private static final Pattern CHOOSES_COLLECTOR = Pattern.compile("-XX:[+-]Use\\w+GC\\b");

  /** Lists that a site may also fill, with what separates their items. Ours join the site's. */
  private static final Map<String, String> LISTS =
      Map.of("spark.kryo.registrator", ",", EXECUTOR_OPTIONS, " ");

  private SparkSettings() {}

  static SparkConf complete(SparkConf conf) {
    Properties defaults = defaults();
    for (String key : defaults.stringPropertyNames()) {
      String ours = defaults.getProperty(key);
      String theirs = conf.get(key, ours);
      conf.set(
          key,
          LISTS.containsKey(key) && !theirs.replaceAll("\\s+", " ").contains(ours)
              ? ours + LISTS.get(key) + theirs
              : theirs);
    }
    String options = conf.get(EXECUTOR_OPTIONS);
    if (!CHOOSES_COLLECTOR
        .matcher(options + " " + conf.get("spark.executor.extraJavaOptions", ""))
        .find()) {
      conf.set(EXECUTOR_OPTIONS, COLLECTOR + " " + options);
    }
    // Tasks in this JVM see the driver's jars. Spark would still send each one to itself.
    if (isEmbedded(conf.setIfMissing("spark.master", "local[*]").get("spark.master"))) {
      conf.remove("spark.jars");
    }
    return conf.setAppName(
        conf.get("spark.app.name", "gradmatch").replace("io.gradmatch.cli.Main", "gradmatch"));
  }

  /** Whether a master runs its tasks in this JVM. */
  static boolean isEmbedded(String master) {
    return master.matches("local(\\[.*)?");
  }

  private static Properties defaults() {
    Properties defaults = new Properties();
    try {
      defaults.load(new StringReader(Resources.text(SparkSettings.class, "spark-defaults.conf")));
    } catch (IOException unreadable) {
      throw new UncheckedIOException(unreadable);
    }
    return defaults;
  }
}
