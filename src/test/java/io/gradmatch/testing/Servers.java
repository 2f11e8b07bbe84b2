package io.gradmatch.testing;

import io.gradmatch.storage.Location;
import io.gradmatch.storage.Storage;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** HDFS, an S3 server, and a standalone Spark master with two workers, all on loopback. */
public final class Servers extends Hdfs {
  public static final String SECRET = "made-up-secret-5f3a";
  public static final Map<String, String> KEYS =
      Map.of("AWS_ACCESS_KEY_ID", "made-up-id", "AWS_SECRET_ACCESS_KEY", SECRET);

  private final Path workFolder;
  private final int s3Port = Child.freePort();
  private final int masterPort = Child.freePort();
  private final List<Child> children = new ArrayList<>();
  private final List<Child> workers = new ArrayList<>();

  public Servers(Workspace work) throws IOException {
    super(work);
    workFolder = work.fresh("workers");
    Path properties =
        work.file(
            "s3proxy.conf",
            String.join(
                "\n",
                "s3proxy.endpoint=http://127.0.0.1:" + s3Port,
                "s3proxy.authorization=aws-v2-or-v4",
                "s3proxy.identity=made-up-id",
                "s3proxy.credential=" + SECRET,
                "s3proxy.ignore-unknown-headers=true",
                "jclouds.provider=transient",
                "jclouds.identity=local",
                "jclouds.credential=local"));
    children.add(
        new Child(
                work,
                Map.of(),
                Child.JAVA,
                "-Xmx700m",
                "-cp",
                Child.resolved(work, "s3proxy") + "/jars/*",
                "org.gaul.s3proxy.Main",
                "--properties",
                properties)
            .await("Started"));
    createBucket();
    children.add(daemon(work, "master.Master", "--port", masterPort).await("ALIVE"));
    for (int i = 0; i < 2; i++) {
      workers.add(
          daemon(
              work,
              "worker.Worker",
              "--cores",
              2,
              "--memory",
              "3g",
              "--work-dir",
              workFolder.resolve("worker-" + i),
              master()));
    }
    children.addAll(workers);
    workers.forEach(worker -> worker.await("Successfully registered"));
  }

  private static Child daemon(Workspace work, String type, Object... arguments) {
    return new Child(
        work,
        Map.of("SPARK_HOME", Child.SPARK.toString(), "SPARK_SCALA_VERSION", "2.13"),
        Child.JAVA,
        Child.JVM_OPTIONS,
        "-Xmx400m",
        "-XX:TieredStopAtLevel=1",
        "-Dspark.master.rest.enabled=false",
        "-cp",
        Child.SPARK + "/jars/*",
        "org.apache.spark.deploy." + type,
        "--host",
        "127.0.0.1",
        "--webui-port",
        0,
        List.of(arguments));
  }

  private void createBucket() {
    try (software.amazon.awssdk.services.s3.S3Client client =
        software.amazon.awssdk.services.s3.S3Client.builder()
            .endpointOverride(URI.create("http://127.0.0.1:" + s3Port))
            .forcePathStyle(true)
            .region(software.amazon.awssdk.regions.Region.US_EAST_1)
            .credentialsProvider(
                () ->
                    software.amazon.awssdk.auth.credentials.AwsBasicCredentials.create(
                        "made-up-id", SECRET))
            .build()) {
      client.createBucket(request -> request.bucket("bucket"));
    }
  }

  public String master() {
    return "spark://127.0.0.1:" + masterPort;
  }

  private Map<String, String> s3Settings() {
    return Map.of(
        "fs.s3a.endpoint",
        "http://127.0.0.1:" + s3Port,
        "fs.s3a.endpoint.region",
        "us-east-1",
        "fs.s3a.path.style.access",
        "true",
        "fs.s3a.aws.credentials.provider",
        "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider");
  }

  /** What points a run at this S3 server. The keys come from the environment. */
  public List<String> s3Options() {
    return s3Settings().entrySet().stream()
        .flatMap(
            setting ->
                Stream.of("--conf", "spark.hadoop." + setting.getKey() + "=" + setting.getValue()))
        .toList();
  }

  @Override
  public Location at(String path) {
    Map<String, String> settings = new HashMap<>(s3Settings());
    settings.putAll(Map.of("fs.s3a.access.key", "made-up-id", "fs.s3a.secret.key", SECRET));
    return new Storage(settings).at(path);
  }

  /** What the drivers that the workers started have written to standard error. */
  public String driverLogs() {
    return at(workFolder + "/*/driver-*/stderr").matches().stream()
        .map(log -> Workspace.text(Path.of(log.identity())))
        .collect(Collectors.joining());
  }

  /** The processes that the workers started. */
  public List<ProcessHandle> executors() {
    return workers.stream().flatMap(worker -> worker.handle().children()).toList();
  }

  @Override
  public void close() {
    children.forEach(Child::close);
    super.close();
  }
}
