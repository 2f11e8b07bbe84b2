package io.gradmatch.storage;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.DeployMode;
import java.io.IOException;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.hadoop.conf.Configuration;

/**
 * Turns a user's path into a location. A path without a scheme is local, whatever a cluster's
 * default file system is.
 *
 * @param settings of the Hadoop client, beyond its own files
 */
public record Storage(Map<String, String> settings) implements Serializable {
  private static final Pattern SCHEME =
      Pattern.compile("([a-zA-Z][a-zA-Z0-9+.-]+):/.*", Pattern.DOTALL);
  private static final String SPARK_PREFIX = "spark.hadoop.";

  /** Spark hands the driver's keys to the executors in the same way. */
  private static final Map<String, String> FROM_ENVIRONMENT =
      Map.of(
          "AWS_ACCESS_KEY_ID", "fs.s3a.access.key",
          "AWS_SECRET_ACCESS_KEY", "fs.s3a.secret.key",
          "AWS_SESSION_TOKEN", "fs.s3a.session.token",
          "AWS_ENDPOINT_URL", "fs.s3a.endpoint");

  /** With the settings that spark-submit has put into the system properties. */
  public static Storage fromSubmit() {
    Map<String, String> settings = new HashMap<>();
    FROM_ENVIRONMENT.forEach(
        (variable, key) ->
            Optional.ofNullable(System.getenv(variable))
                .ifPresent(value -> settings.put(key, value)));
    System.getProperties().stringPropertyNames().stream()
        .filter(key -> key.startsWith(SPARK_PREFIX))
        .forEach(
            key -> settings.put(key.substring(SPARK_PREFIX.length()), System.getProperty(key)));
    return new Storage(settings);
  }

  /** With what a program has set beyond Hadoop's defaults. */
  public static Storage of(Configuration configuration) {
    Map<String, String> settings = new HashMap<>();
    for (Map.Entry<String, String> setting : configuration) {
      if (HadoopFile.isChosen(configuration, setting.getKey())) {
        settings.put(setting.getKey(), setting.getValue());
      }
    }
    return new Storage(settings);
  }

  public Location at(String path) {
    Matcher scheme = SCHEME.matcher(path);
    if (!scheme.matches()) {
      return LocalFile.of(path);
    }
    if (scheme.group(1).equalsIgnoreCase("file")) {
      return LocalFile.of(path.replaceFirst("(?i)^file:(//(localhost)?)?", ""));
    }
    if (path.matches("(?s)[^:]*://[^/@:]*:(?!\\d+/)[^@]*@.*")) {
      throw new BadInputException(
          "a path of the kind "
              + scheme.group(1)
              + "://KEY:SECRET@... would show the secret in logs. Remove the keys from it, and set"
              + " AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.");
    }
    return HadoopFile.of(path, this);
  }

  /**
   * A place for results, which must outlast the driver.
   *
   * @param option that gave the path, for the message
   */
  public Location output(String option, String path) {
    Location location = at(path);
    DeployMode mode = DeployMode.current();
    if (mode != DeployMode.CLIENT && location instanceof LocalFile local) {
      boolean relative = !Path.of(local.shown()).isAbsolute();
      if (relative || (mode == DeployMode.KUBERNETES_CLUSTER && isOnRootDisk(local))) {
        throw new BadInputException(
            option
                + " "
                + location
                + (relative ? " is a relative path" : " is on no mounted volume")
                + ", so in cluster deploy mode the result would be deleted with the driver's"
                + " container. Give a path on shared storage, such as hdfs:///FOLDER or"
                + " s3a://BUCKET/FOLDER, or use --deploy-mode client.");
      }
    }
    return location;
  }

  private static boolean isOnRootDisk(LocalFile file) {
    Path above = Path.of(file.absolute());
    while (!Files.exists(above) && above.getParent() != null) {
      above = above.getParent();
    }
    try {
      return Files.getFileStore(above).equals(Files.getFileStore(Path.of("/")));
    } catch (IOException problem) {
      throw file.failure("read", problem);
    }
  }

  /** The text without the values of secret settings. */
  public String redact(String text) {
    String safe = text;
    for (Map.Entry<String, String> setting : settings.entrySet()) {
      if (setting.getKey().matches("(?i).*(secret|password|token|\\.key).*")
          && setting.getValue().length() > 3) {
        safe = safe.replace(setting.getValue(), "***");
      }
    }
    return safe;
  }

  @Override
  public String toString() {
    return "Storage";
  }
}
