package io.gradmatch.support;

/** Where spark-submit has put this JVM, as its system properties say. */
public enum DeployMode {
  /** On the machine of the command. */
  CLIENT,
  STANDALONE_CLUSTER,
  YARN_CLUSTER,
  KUBERNETES_CLUSTER;

  public static DeployMode current() {
    // A pod starts its driver with a second spark-submit, in client mode.
    if (Boolean.getBoolean("spark.kubernetes.submitInDriver")) {
      return KUBERNETES_CLUSTER;
    }
    if (!"cluster".equals(System.getProperty("spark.submit.deployMode"))) {
      return CLIENT;
    }
    return "yarn".equals(System.getProperty("spark.master")) ? YARN_CLUSTER : STANDALONE_CLUSTER;
  }
}
