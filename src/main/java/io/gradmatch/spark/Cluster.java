package io.gradmatch.spark;

import io.gradmatch.result.Json;
import io.gradmatch.storage.Location;
import io.gradmatch.support.RunFailedException;
import java.io.Serializable;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkExecutorInfo;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.serializer.JavaSerializer;
import org.apache.spark.serializer.KryoSerializer;
import org.jspecify.annotations.Nullable;

/** Spark, for one run: a caller's context, or one of our own that starts only when it is needed. */
public final class Cluster implements AutoCloseable {
  private static final String DESCRIPTION = "spark.job.description";

  /** A partition holds at most about this many states, which bounds a task's memory. */
  private static final int STATES_IN_PARTITION = 12_500;

  private static final Duration EXECUTORS_WITHIN = Duration.ofMinutes(10);

  /** Executors count as complete when none has joined for this long. */
  private static final Duration QUIET = Duration.ofMillis(1500);

  private final @Nullable JavaSparkContext borrowed;
  private final Traffic traffic = new Traffic();
  private @Nullable CompletableFuture<JavaSparkContext> own;

  /** Work for one task. */
  public interface Task<A, B> extends Serializable {
    B apply(A item);
  }

  private Cluster(@Nullable JavaSparkContext borrowed) {
    this.borrowed = borrowed;
  }

  /** With the settings of spark-submit. */
  public static Cluster onDemand() {
    return new Cluster(null);
  }

  public static Cluster borrowing(JavaSparkContext context) {
    return new Cluster(context);
  }

  /** Starts Spark in the background, while the driver reads and plans. */
  public synchronized void warmUp() {
    if (borrowed == null && own == null) {
      ClassLoader loader = Thread.currentThread().getContextClassLoader();
      own =
          CompletableFuture.supplyAsync(
              Cluster::start,
              work -> {
                Thread thread = new Thread(work, "gradmatch-spark-start");
                thread.setContextClassLoader(loader);
                thread.setDaemon(true);
                thread.start();
              });
    }
  }

  private static JavaSparkContext start() {
    SparkConf conf =
        new SparkConf()
            .setIfMissing("spark.master", "local[*]")
            .setAppName(
                System.getProperty("spark.app.name", "gradmatch")
                    .replace("io.gradmatch.cli.Main", "gradmatch"))
            .setIfMissing("spark.serializer", KryoSerializer.class.getName())
            .setIfMissing("spark.kryo.registrator", Registrator.class.getName())
            .setIfMissing("spark.kryo.registrationRequired", "true")
            .setIfMissing("spark.ui.showConsoleProgress", "false")
            .setIfMissing("spark.executorEnv.OPENBLAS_NUM_THREADS", "1");
    // A standalone worker starts a driver without the JVM options that Spark's Kryo set-up needs.
    if (!Object.class.getModule().isOpen("java.nio", Cluster.class.getModule())) {
      conf.set("spark.serializer", JavaSerializer.class.getName());
    }
    JavaSparkContext context = new JavaSparkContext(conf);
    if (!context.isLocal()) {
      awaitExecutors(context);
    }
    return context;
  }

  /** Blocks stay where they are first cached, so a late executor would get none. */
  private static void awaitExecutors(JavaSparkContext context) {
    Instant deadline = Instant.now().plus(EXECUTORS_WITHIN);
    Instant changed = Instant.now();
    boolean onRequest = context.getConf().getBoolean("spark.dynamicAllocation.enabled", false);
    for (int known = 0;
        (known == 0 && !onRequest) || Instant.now().isBefore(changed.plus(QUIET)); ) {
      if (context.sc().isStopped() || Instant.now().isAfter(deadline)) {
        context.close();
        throw new RunFailedException(
            "the cluster gave no executor. Check that workers are up, and that"
                + " spark.executor.memory and spark.executor.cores fit on one.");
      }
      LockSupport.parkNanos(Duration.ofMillis(50).toNanos());
      int count = executors(context);
      changed = count == known ? changed : Instant.now();
      known = count;
    }
  }

  private static int executors(JavaSparkContext context) {
    SparkExecutorInfo[] all = context.sc().statusTracker().getExecutorInfos();
    return context.isLocal() ? 1 : Math.max(0, all.length - 1);
  }

  public JavaSparkContext context() {
    warmUp();
    try {
      return borrowed != null ? borrowed : Objects.requireNonNull(own).join();
    } catch (CompletionException failure) {
      throw Failures.explain("starting Spark", failure);
    }
  }

  public synchronized boolean isRunning() {
    return (borrowed != null || (own != null && own.isDone() && !own.isCompletedExceptionally()))
        && !context().sc().isStopped();
  }

  private String master() {
    return borrowed != null ? borrowed.master() : System.getProperty("spark.master", "local[*]");
  }

  /** Whether tasks run in this JVM. */
  public boolean isEmbedded() {
    return master().matches("local(\\[.*)?");
  }

  /** Whether the executors see the same file. */
  public boolean sees(Location file) {
    return file.isShared() || isEmbedded();
  }

  public Traffic traffic() {
    return traffic;
  }

  int partitionsFor(long states) {
    int cores = context().defaultParallelism();
    return (int)
        (cores
            * Math.max(
                1,
                (states + (long) cores * STATES_IN_PARTITION - 1)
                    / ((long) cores * STATES_IN_PARTITION)));
  }

  /** A task's result must fit in Kryo's buffer, with room to spare. */
  long largestResult() {
    return Math.min(
        16L << 20,
        context().getConf().getSizeAsBytes("spark.kryoserializer.buffer.max", "64m") / 2);
  }

  /** The heap that one task can count on. */
  public long heapOfTask() {
    if (isEmbedded()) {
      return Runtime.getRuntime().maxMemory() / context().defaultParallelism();
    }
    return ((long) context().sc().executorMemory() << 20)
        * Math.max(1, executors(context()))
        / context().defaultParallelism();
  }

  /** The heap of all executors together; without a limit where more can join. */
  public long heap() {
    return context().getConf().getBoolean("spark.dynamicAllocation.enabled", false)
        ? Long.MAX_VALUE
        : heapOfTask() * context().defaultParallelism();
  }

  /** What makes the timings of two runs comparable. */
  public Map<String, Object> shape() {
    JavaSparkContext context = context();
    return Json.object("manager", master().replaceFirst("[:\\[].*", ""))
        .and("executors", executors(context))
        .and("cores", context.defaultParallelism())
        .and(
            "executor_memory_mb",
            isEmbedded() ? Runtime.getRuntime().maxMemory() >> 20 : context.sc().executorMemory())
        .and("spark", context.version());
  }

  /** Runs Spark jobs under a name, and leaves the caller's own name as it was. */
  <T> T run(String phase, Supplier<T> jobs) {
    JavaSparkContext context = context();
    String callers = context.getLocalProperty(DESCRIPTION);
    context.setJobDescription("gradmatch: " + phase);
    try {
      return jobs.get();
    } catch (Exception failure) {
      throw Failures.explain(phase, failure);
    } finally {
      context.setJobDescription(callers);
    }
  }

  /** A task for each item. The results come in order. */
  public <A extends Serializable, B extends Serializable> List<B> map(
      String phase, List<A> items, Task<A, B> task) {
    List<Serialized<A>> envelopes =
        items.stream().map(Serialized::new).collect(Collectors.toCollection(ArrayList::new));
    return run(
            phase,
            () ->
                context()
                    .parallelize(envelopes, Math.max(1, envelopes.size()))
                    .map(envelope -> new Serialized<>(task.apply(envelope.open())))
                    .collect())
        .stream()
        .map(Serialized::open)
        .toList();
  }

  @Override
  public synchronized void close() {
    // YARN counts an application that never started a context as failed.
    if (borrowed == null && own == null && master().equals("yarn")) {
      context();
    }
    if (own != null && (own.isDone() || !isEmbedded())) {
      own.thenAccept(JavaSparkContext::close).exceptionally(neverStarted -> null).join();
    }
  }
}
