package io.gradmatch.testing;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.Collectors;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.api.records.YarnApplicationState;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.server.MiniYARNCluster;

/** A resource manager and a node manager over HDFS, all on loopback, with a site's settings. */
public final class Yarn extends Hdfs {
  private static final String QUICK_JVM = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC";

  /** Held so that the logger of YARN's web server, and with it the level, is not collected. */
  private static final Logger WEB_LOG = Logger.getLogger("org.apache.hadoop.shaded");

  private final MiniYARNCluster managers = new MiniYARNCluster("yarn", 1, 1, 1);
  private final Path site;

  /** The site's spark-defaults.conf gets these lines beside those that this cluster needs. */
  public Yarn(Workspace work, String siteDefaults) throws IOException {
    super(work);
    WEB_LOG.setLevel(Level.OFF);
    YarnConfiguration configuration = new YarnConfiguration();
    Map.of(
            "yarn.resourcemanager.bind-host", "127.0.0.1",
            "yarn.nodemanager.bind-host", "127.0.0.1",
            "yarn.nodemanager.hostname", "localhost",
            "yarn.nodemanager.disk-health-checker.enable", "false",
            "yarn.resourcemanager.nodemanagers.heartbeat-interval-ms", "100",
            "yarn.scheduler.capacity.root.queues", "default",
            "yarn.scheduler.capacity.root.default.capacity", "100",
            "yarn.scheduler.capacity.maximum-am-resource-percent", "1")
        .forEach(configuration::set);
    managers.init(configuration);
    managers.start();

    site = Files.createDirectory(work.fresh("site"));
    Configuration addresses = new Configuration(false);
    List.of(
            YarnConfiguration.RM_ADDRESS,
            YarnConfiguration.RM_SCHEDULER_ADDRESS,
            YarnConfiguration.RM_WEBAPP_ADDRESS)
        .forEach(key -> addresses.set(key, managers.getConfig().get(key)));
    write(addresses, "yarn-site.xml");
    Configuration storage = new Configuration(false);
    storage.set("fs.defaultFS", hdfs(""));
    write(storage, "core-site.xml");
    Files.writeString(
        site.resolve("spark-defaults.conf"),
        String.join(
            "\n",
            "spark.yarn.jars local:" + Child.SPARK + "/jars/*",
            "spark.yarn.maxAppAttempts 1",
            "spark.yarn.am.waitTime 5min",
            "spark.yarn.report.interval 200ms",
            "spark.ui.enabled false",
            "spark.yarn.appMasterEnv.SPARK_LOCAL_IP 127.0.0.1",
            "spark.yarn.appMasterEnv.JAVA_HOME " + System.getProperty("java.home"),
            "spark.executorEnv.JAVA_HOME " + System.getProperty("java.home"),
            "spark.driver.extraJavaOptions " + QUICK_JVM,
            "spark.yarn.am.extraJavaOptions " + QUICK_JVM,
            "spark.executor.extraJavaOptions " + QUICK_JVM,
            blasSettings(),
            siteDefaults));
  }

  /** A container inherits no environment, and other kernels of OpenBLAS would round differently. */
  private static String blasSettings() {
    return System.getenv().entrySet().stream()
        .filter(variable -> variable.getKey().startsWith("OPENBLAS_"))
        .map(variable -> variable.getKey() + " " + variable.getValue() + "\n")
        .map(line -> "spark.executorEnv." + line + "spark.yarn.appMasterEnv." + line)
        .collect(Collectors.joining());
  }

  private void write(Configuration configuration, String name) throws IOException {
    try (OutputStream out = Files.newOutputStream(site.resolve(name))) {
      configuration.writeXml(out);
    }
  }

  /** What points a run at this cluster. */
  public Map<String, String> environment() {
    return Map.of("HADOOP_CONF_DIR", site.toString(), "SPARK_CONF_DIR", site.toString());
  }

  /** An application counts as running once its driver has a SparkContext. */
  public boolean isRunning(String name) {
    return managers.getResourceManager().getRMContext().getRMApps().values().stream()
        .anyMatch(
            each ->
                each.getName().equals(name)
                    && each.createApplicationState() == YarnApplicationState.RUNNING);
  }

  @Override
  public void close() {
    managers.stop();
    super.close();
  }
}
