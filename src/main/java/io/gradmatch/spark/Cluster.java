package io.gradmatch.spark;

import io.gradmatch.result.Json;
import io.gradmatch.storage.Location;
import io.gradmatch.support.Cancellation;
import io.gradmatch.support.DeployMode;
import io.gradmatch.support.RunFailedException;
import java.io.Serializable;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext;
import org.apache.spark.SparkExecutorInfo;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.jspecify.annotations.Nullable;

/** Spark, for one run: a caller's context, or one of our own that starts only when it is needed. */
public final class Cluster implements AutoCloseable {
  private static final String DESCRIPTION = "spark.job.description";

  /** A partition holds at most about this many states, which bounds a task's memory. */
  public static final int STATES_IN_PARTITION = 12_500;

  private static final int MAX_BROADCAST_PARTITIONS = 16;

  private static final Duration EXECUTORS_WITHIN = Duration.ofMinutes(10);

  /** Executors count as complete when none has joined for this long. */
  private static final Duration QUIET = Duration.ofMillis(1500);

  /** A JVM has room for one context, so the next waits for the end of the last. */
  private static final AtomicReference<CompletableFuture<Void>> LAST_CLOSED =
      new AtomicReference<>(CompletableFuture.completedFuture(null));

  private final @Nullable JavaSparkContext borrowed;
  private final Traffic traffic = new Traffic();
  private @Nullable CompletableFuture<JavaSparkContext> own;

  /** Our own context, once its executors have joined. */
  private @Nullable CompletableFuture<JavaSparkContext> staffed;

  /** Work for one task. */
  public interface Task<A, B> extends Serializable {
    B apply(A item);
  }

  private Cluster(@Nullable JavaSparkContext borrowed) {
    this.borrowed = borrowed;
  }

  /** With the settings of spark-submit. */
  public static Cluster onDemand() {
    Cluster cluster = new Cluster(null);
    // YARN kills a driver that has no context after 100 s, and fails one that ends without.
    if (DeployMode.current() == DeployMode.YARN_CLUSTER) {
      cluster.own = startInBackground();
    }
    return cluster;
  }

  public static Cluster borrowing(JavaSparkContext context) {
    return new Cluster(context);
  }

  /** Starts Spark in the background, while the driver reads and plans. */
  public synchronized void warmUp() {
    if (borrowed == null && staffed == null) {
      CompletableFuture<JavaSparkContext> started = own != null ? own : startInBackground();
      own = started;
      staffed = inBackground(() -> withExecutors(started.join()));
    }
  }

  private static CompletableFuture<JavaSparkContext> startInBackground() {
    CompletableFuture<Void> earlier = Objects.requireNonNull(LAST_CLOSED.get());
    return inBackground(
        () -> {
          earlier.join();
          return start();
        });
  }

  private static <T> CompletableFuture<T> inBackground(Supplier<T> step) {
    return CompletableFuture.supplyAsync(
        step,
        work -> {
          // A new thread inherits the class loader that has our jar, and the Hadoop user.
          Thread thread = new Thread(work, "gradmatch-spark-start");
          thread.setDaemon(true);
          thread.start();
        });
  }

  private static JavaSparkContext start() {
    ModuleAccess.openForSpark();
    return new JavaSparkContext(SparkSettings.complete(new SparkConf()));
  }

  /** Blocks stay where they are first cached, so a late executor would get none. */
  private static JavaSparkContext withExecutors(JavaSparkContext context) {
    if (context.isLocal()) {
      return context;
    }
    Instant deadline = Instant.now().plus(EXECUTORS_WITHIN);
    Instant changed = Instant.now();
    boolean onRequest = growsOnRequest(context);
    for (int known = 0;
        (known == 0 && !onRequest) || Instant.now().isBefore(changed.plus(QUIET)); ) {
      if (context.sc().isStopped() || Instant.now().isAfter(deadline)) {
        throw new RunFailedException(
            "the cluster gave no executor. Check that workers are up, and that"
                + " spark.executor.memory and spark.executor.cores fit on one.");
      }
      LockSupport.parkNanos(Duration.ofMillis(50).toNanos());
      int count = executors(context);
      changed = count == known ? changed : Instant.now();
      known = count;
    }
    return context;
  }

  private static boolean growsOnRequest(JavaSparkContext context) {
    return !context.isLocal()
        && context.getConf().getBoolean("spark.dynamicAllocation.enabled", false);
  }

  private static int executors(JavaSparkContext context) {
    SparkExecutorInfo[] all = context.sc().statusTracker().getExecutorInfos();
    return context.isLocal() ? 1 : Math.max(0, all.length - 1);
  }

  public JavaSparkContext context() {
    warmUp();
    try {
      return borrowed != null ? borrowed : Objects.requireNonNull(staffed).get();
    } catch (InterruptedException stop) {
      // That is how YARN ends a driver whose executors keep failing.
      Thread.currentThread().interrupt();
      throw new RunFailedException("the run was stopped while it waited for executors.");
    } catch (ExecutionException failure) {
      throw Failures.explain("starting Spark", failure, memorySetting());
    }
  }

  public synchronized boolean isRunning() {
    return (borrowed != null
            || (staffed != null && staffed.isDone() && !staffed.isCompletedExceptionally()))
        && !context().sc().isStopped();
  }

  private String master() {
    return borrowed != null ? borrowed.master() : System.getProperty("spark.master", "local[*]");
  }

  /** Whether tasks run in this JVM. */
  public boolean isEmbedded() {
    return SparkSettings.isEmbedded(master());
  }

  /** Whether the executors are this JVM, or processes that it starts. */
  public boolean isOnThisMachine() {
    return master().startsWith("local");
  }

  /** Whether the executors see the same file. */
  public boolean sees(Location file) {
    return file.isShared() || isOnThisMachine();
  }

  public Traffic traffic() {
    return traffic;
  }

  /** How many tasks run at once. spark.default.parallelism says nothing about that. */
  private int cores() {
    SparkContext spark = context().sc();
    return Math.max(
        1, spark.maxNumConcurrentTasks(spark.resourceProfileManager().defaultResourceProfile()));
  }

  int partitionsFor(long states) {
    // Where executors come on request, it is waiting tasks that bring them.
    int cores = growsOnRequest(context()) ? context().defaultParallelism() : cores();
    return (int)
        (cores
            * Math.max(
                1,
                (states + (long) cores * STATES_IN_PARTITION - 1)
                    / ((long) cores * STATES_IN_PARTITION)));
  }

  /**
   * Whether the boundary of so many partitions is small enough to go through the driver, which
   * spares each job a shuffle. It then does not grow with the states, since that adds partitions.
   */
  boolean broadcastsBoundary(int partitions) {
    return partitions <= Math.min(cores(), MAX_BROADCAST_PARTITIONS);
  }

  /**
   * Caches an RDD in waves of one partition for each core. In one job, the executor that warms up
   * first would get more than its share, and then keep it for the whole fit.
   */
  <T> void spread(String phase, JavaRDD<T> cached) {
    int cores = cores();
    int partitions = cached.getNumPartitions();
    if (context().isLocal() || growsOnRequest(context()) || partitions <= cores) {
      return;
    }
    JavaRDD<Integer> touched = cached.map(item -> 0);
    for (int first = 0; first < partitions; first += cores) {
      int[] wave = IntStream.range(first, Math.min(partitions, first + cores)).toArray();
      run(phase, () -> touched.collectPartitions(wave));
    }
  }

  /** A task's result must fit in Kryo's buffer, with room to spare. */
  long largestResult() {
    return Math.min(
        16L << 20,
        context().getConf().getSizeAsBytes("spark.kryoserializer.buffer.max", "64m") / 2);
  }

  private long heapOfExecutor() {
    return isEmbedded()
        ? Runtime.getRuntime().maxMemory()
        : (long) context().sc().executorMemory() << 20;
  }

  /** The heap that each task of a job of so many can count on. */
  public long heapOfTask(int tasks) {
    int executors = executors(context());
    SparkConf conf = context().getConf();
    int sharing =
        executors > 0
            ? (cores() + executors - 1) / executors
            : conf.getInt("spark.executor.cores", 1) / conf.getInt("spark.task.cpus", 1);
    return heapOfExecutor() / Math.max(1, Math.min(tasks, sharing));
  }

  /** The heap of all executors together; without a limit where more can join. */
  public long heap() {
    return growsOnRequest(context())
        ? Long.MAX_VALUE
        : heapOfExecutor() * Math.max(1, executors(context()));
  }

  private String memorySetting() {
    return isEmbedded() ? "spark.driver.memory" : "spark.executor.memory";
  }

  /** The name of the class that serialises bulk data. */
  public String serializer() {
    return context().env().serializer().getClass().getSimpleName();
  }

  /** What makes the timings of two runs comparable. */
  public Map<String, Object> shape() {
    JavaSparkContext context = context();
    return Json.object("manager", master().replaceFirst("[:\\[].*", ""))
        .and("executors", executors(context))
        .and("cores", cores())
        .and("executor_memory_mb", heapOfExecutor() >> 20)
        .and("spark", context.version());
  }

  /** Runs Spark jobs under a name, and leaves the caller's own name as it was. */
  <T> T run(String phase, Supplier<T> jobs) {
    Cancellation.check();
    JavaSparkContext context = context();
    String callers = context.getLocalProperty(DESCRIPTION);
    context.setJobDescription("gradmatch: " + phase);
    String tag = "gradmatch-" + UUID.randomUUID();
    context.addJobTag(tag);
    try {
      return Cancellation.during(jobs, () -> context.cancelJobsWithTag(tag));
    } catch (Exception failure) {
      throw Failures.explain(phase, failure, memorySetting());
    } finally {
      context.removeJobTag(tag);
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
    if (own != null) {
      // A refusal need not wait for a local Spark that is still starting.
      boolean waits = own.isDone() || !isEmbedded();
      CompletableFuture<Void> closed =
          own.thenAccept(JavaSparkContext::close).exceptionally(neverStarted -> null);
      LAST_CLOSED.set(closed);
      if (waits) {
        closed.join();
      }
    }
  }
}
