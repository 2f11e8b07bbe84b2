package io.gradmatch.storage;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.RunFailedException;
import io.gradmatch.support.Words;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.AccessDeniedException;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;

/** A file on HDFS, S3 or whatever else the Hadoop client can reach. */
record HadoopFile(String uri, Storage storage) implements Location {
  /** Hadoop's own defaults try a dead endpoint for a quarter of an hour. A site's settings win. */
  private static final Map<String, String> IMPATIENT =
      Map.of(
          "fs.s3a.retry.limit", "2",
          "fs.s3a.attempts.maximum", "2",
          "fs.s3a.connection.establish.timeout", "5000",
          "ipc.client.connect.max.retries", "3",
          "ipc.client.connect.max.retries.on.timeouts", "1",
          "ipc.client.connect.timeout", "10000");

  private static final Map<Storage, Configuration> CONFIGURATIONS = new ConcurrentHashMap<>();

  private interface Call<T> {
    T on(FileSystem system, Path path) throws IOException;
  }

  static HadoopFile of(String uri, Storage storage) {
    try {
      return new HadoopFile(new Path(uri).toString(), storage);
    } catch (IllegalArgumentException invalid) {
      throw new BadInputException(
          Words.quote(uri)
              + " is not a path. Write it like hdfs://host:8020/folder/file or"
              + " s3a://bucket/folder/file.");
    }
  }

  /** Whether somebody set the key, so that its value is not just Hadoop's default. */
  static boolean isChosen(Configuration configuration, String key) {
    String[] sources = configuration.getPropertySources(key);
    return sources != null && !sources[0].endsWith("-default.xml");
  }

  private static Configuration configure(Storage storage) {
    Configuration configuration = new Configuration();
    IMPATIENT.forEach(
        (key, value) -> {
          if (!isChosen(configuration, key)) {
            configuration.set(key, value);
          }
        });
    storage.settings().forEach(configuration::set);
    return configuration;
  }

  Configuration configuration() {
    return CONFIGURATIONS.computeIfAbsent(storage, HadoopFile::configure);
  }

  private <T> T call(String action, Call<T> call) {
    try {
      Path path = new Path(uri);
      return call.on(path.getFileSystem(configuration()), path);
    } catch (IOException | RuntimeException | NoClassDefFoundError problem) {
      throw failure(action, problem);
    }
  }

  @Override
  public String name() {
    return new Path(uri).getName();
  }

  @Override
  public String identity() {
    return call("read", (system, path) -> system.makeQualified(path).toString());
  }

  @Override
  public Location child(String name) {
    return new HadoopFile(uri + (uri.endsWith("/") ? "" : "/") + name, storage);
  }

  @Override
  public Location parent() {
    Path above = new Path(uri).getParent();
    return above == null ? this : new HadoopFile(above.toString(), storage);
  }

  @Override
  public boolean isShared() {
    return true;
  }

  private Optional<FileStatus> status() {
    return call(
        "read",
        (system, path) -> {
          try {
            return Optional.of(system.getFileStatus(path));
          } catch (FileNotFoundException absent) {
            return Optional.empty();
          }
        });
  }

  @Override
  public boolean exists() {
    return status().isPresent();
  }

  @Override
  public boolean isFolder() {
    return status().map(FileStatus::isDirectory).orElse(false);
  }

  @Override
  public long size() {
    return status().map(FileStatus::getLen).orElse(0L);
  }

  @Override
  public Optional<Instant> modified() {
    return status().map(status -> Instant.ofEpochMilli(status.getModificationTime()));
  }

  @Override
  public List<Location> children() {
    return isFolder()
        ? locations(call("list", (system, path) -> system.listStatus(path)))
        : List.of();
  }

  @Override
  public List<Location> matches() {
    return exists()
        ? List.of(this)
        : locations(
            call(
                "list",
                (system, path) ->
                    Objects.requireNonNullElse(system.globStatus(path), new FileStatus[0])));
  }

  private List<Location> locations(FileStatus[] found) {
    return Arrays.stream(found)
        .map(status -> status.getPath().toString())
        .sorted()
        .<Location>map(path -> new HadoopFile(path, storage))
        .toList();
  }

  @Override
  public SeekableStream open() {
    FSDataInputStream in = call("read", FileSystem::open);
    return new SeekableStream() {
      @Override
      public void seek(long position) throws IOException {
        in.seek(position);
      }

      @Override
      public long position() throws IOException {
        return in.getPos();
      }

      @Override
      public int read() throws IOException {
        return in.read();
      }

      @Override
      public int read(byte[] buffer, int offset, int length) throws IOException {
        return in.read(buffer, offset, length);
      }

      @Override
      public void close() throws IOException {
        in.close();
      }
    };
  }

  @Override
  public OutputStream create() {
    return call("write", (system, path) -> system.create(path, true));
  }

  @Override
  public void moveTo(Location target) {
    Path to = new Path(((HadoopFile) target).uri);
    if (!call("move", (system, path) -> system.mkdirs(to.getParent()) && system.rename(path, to))) {
      throw new RunFailedException(
          "cannot move " + this + " to " + target + ". Is another run writing there?");
    }
  }

  @Override
  public void delete() {
    call("delete", (system, path) -> system.delete(path, true));
  }

  @Override
  public RunFailedException failure(String action, Throwable cause) {
    if (cause instanceof RunFailedException explained) {
      return explained;
    }
    List<Throwable> chain =
        Stream.iterate(cause, Objects::nonNull, Throwable::getCause).limit(20).toList();
    String kinds =
        chain.stream()
            .map(each -> each.getClass().getSimpleName())
            .collect(Collectors.joining(" "));
    String detail =
        String.valueOf(chain.get(chain.size() - 1).getMessage()).lines().findFirst().orElse("");
    // Hadoop 3.4.2 finds its user by a call that Java refuses from version 23 on.
    if (detail.startsWith("getSubject is")) {
      return new RunFailedException(
          "cannot "
              + action
              + " "
              + this
              + ": this Spark's Hadoop client does not run on Java "
              + Runtime.version().feature()
              + ". Set JAVA_HOME to Java 17 or 21.");
    }
    // The cause is left out: its text may hold a key.
    return new RunFailedException(
        storage.redact(
            "cannot " + action + " " + this + ": " + advice(kinds) + " (" + detail + ")"));
  }

  private String advice(String kinds) {
    boolean s3 = uri.startsWith("s3");
    if (kinds.matches(".*(ClassNotFound|NoClassDefFound|UnsupportedFileSystem).*")) {
      return uri.startsWith("s3a:")
          ? "the S3 connector is missing. Add the library hadoop-aws of your Hadoop version, as"
              + " with --packages org.apache.hadoop:hadoop-aws:VERSION."
          : "no library for this kind of path is installed. Use a local path, hdfs:// or s3a://, or"
              + " add its connector with --jars.";
    }
    if (kinds.matches(".*(UnknownStore|NoSuchBucket).*")) {
      return "there is no such bucket. Check its name and the endpoint, or create it.";
    }
    if (kinds.contains(AccessDeniedException.class.getSimpleName())
        || kinds.matches(".*(AccessControl|NoAuth).*")) {
      return s3
          ? "access was denied. Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or the role, and"
              + " the bucket's policy."
          : "access was denied. Check the user and the folder's permissions.";
    }
    if (kinds.matches(".*(Connect|UnknownHost|Timeout|NoRoute).*")) {
      return "the server does not answer. Check "
          + (s3 ? "spark.hadoop.fs.s3a.endpoint" : "the host and the port")
          + ", and that it is running.";
    }
    return "the storage reported a fault.";
  }

  @Override
  public String toString() {
    return Words.printable(uri);
  }
}
