package io.gradmatch.spark;

import io.gradmatch.data.Calendar;
import io.gradmatch.data.Column;
import io.gradmatch.data.DataSummary;
import io.gradmatch.data.DateOrder;
import io.gradmatch.data.Hints;
import io.gradmatch.data.ParsedSplit;
import io.gradmatch.data.RowFilter;
import io.gradmatch.data.StoredData;
import io.gradmatch.data.read.DataFiles;
import io.gradmatch.data.read.InputSplit;
import io.gradmatch.data.read.TableSplit;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.LocalBlocks;
import io.gradmatch.inference.plan.Planner;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.model.Model;
import io.gradmatch.storage.Checksums;
import io.gradmatch.storage.Location;
import io.gradmatch.support.Parallel;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.storage.StorageLevel;
import org.jspecify.annotations.Nullable;

/** Observations that have been read and summarised, on the driver or on the executors. */
public final class Data implements AutoCloseable {
  /** Reading less than this takes the driver less time than starting tasks would. */
  private static final long MIN_BYTES_FOR_TASKS = 4L << 20;

  private static final String ATTEMPT = "attempt-";

  private final Cluster cluster;
  private final DataSummary summary = new DataSummary();
  private final List<ParsedSplit> onDriver;
  private final @Nullable JavaRDD<Serialized<ParsedSplit>> onExecutors;
  private final Map<String, String> checksums;
  private final String source;

  private Data(
      Cluster cluster,
      List<ParsedSplit> onDriver,
      @Nullable JavaRDD<Serialized<ParsedSplit>> onExecutors,
      Map<String, String> checksums,
      String source) {
    this.cluster = cluster;
    this.onDriver = onDriver;
    this.onExecutors = onExecutors;
    this.checksums = checksums;
    this.source = source;
  }

  /** Merges the summaries of all splits. That is the job which reads those on the executors. */
  private static Data summarize(
      Cluster cluster,
      List<ParsedSplit> parts,
      @Nullable JavaRDD<Serialized<ParsedSplit>> onExecutors,
      Map<String, String> checksums,
      String source) {
    Data data = new Data(cluster, parts, onExecutors, checksums, source);
    parts.forEach(part -> data.summary.merge(part.summary()));
    if (onExecutors != null) {
      cluster
          .run("reading the data", () -> onExecutors.mapPartitions(Data::summaryOf).collect())
          .forEach(summary -> data.summary.merge(summary.open()));
    }
    return data;
  }

  private static Iterator<Serialized<DataSummary>> summaryOf(
      Iterator<Serialized<ParsedSplit>> parts) {
    DataSummary merged = new DataSummary();
    parts.forEachRemaining(part -> merged.merge(part.open().summary()));
    return List.of(new Serialized<>(merged)).iterator();
  }

  /**
   * Long CSV and Parquet are read by the executors, if there is much of them and they can see it.
   */
  public static Data ofFiles(Cluster cluster, Model model, DataFiles files) {
    boolean distributed =
        files.splits().stream().allMatch(InputSplit::isBulk)
            && files.files().stream().allMatch(cluster::sees)
            && (files.files().stream().mapToLong(Location::size).sum() > MIN_BYTES_FOR_TASKS
                || (!cluster.isEmbedded() && Planner.needsExecutors(model)));
    List<String> sums =
        distributed
            ? cluster.map("checksums", files.files(), Location::checksum)
            : Parallel.map(files.files(), Location::checksum);
    Map<String, String> checksums = new LinkedHashMap<>();
    IntStream.range(0, sums.size())
        .forEach(i -> checksums.put(files.files().get(i).toString(), sums.get(i)));
    if (!distributed || files.splits().isEmpty()) {
      return summarize(
          cluster,
          Parallel.map(files.splits(), split -> split.read(model)),
          null,
          checksums,
          files.source());
    }
    Broadcast<Serialized<Model>> shared = cluster.context().broadcast(new Serialized<>(model));
    List<Serialized<InputSplit>> splits =
        files.splits().stream()
            .map(Serialized::new)
            .collect(Collectors.toCollection(ArrayList::new));
    JavaRDD<Serialized<ParsedSplit>> parts =
        cluster
            .context()
            .parallelize(
                splits, Math.min(splits.size(), 4 * cluster.context().defaultParallelism()))
            .map(split -> new Serialized<>(split.open().read(shared.value().open())));
    return summarize(
        cluster, List.of(), parts.persist(StorageLevel.DISK_ONLY()), checksums, files.source());
  }

  public static Data ofPart(Cluster cluster, ParsedSplit part, String source) {
    return summarize(
        cluster, List.of(part), null, Map.of(source, Long.toHexString(part.fingerprint())), source);
  }

  public static Data ofDataset(Cluster cluster, Model model, Dataset<Row> table, Hints hints) {
    String source = "the Dataset";
    JavaRDD<List<Object>> cells = table.javaRDD().map(Datasets::cells);
    // The first rows come back in Java's own form, whatever classes the caller's Kryo knows.
    TableSplit split =
        TableSplit.of(
            source,
            List.of(table.columns()),
            count ->
                cluster
                    .run(
                        "reading the data",
                        () -> cells.map(row -> new Serialized<>(new ArrayList<>(row))).take(count))
                    .stream()
                    .map(Serialized::open)
                    .toList(),
            model,
            hints);
    Broadcast<Serialized<Model>> shared = cluster.context().broadcast(new Serialized<>(model));
    JavaRDD<Serialized<ParsedSplit>> parts =
        cells
            .mapPartitionsWithIndex(
                (index, rows) ->
                    List.of(
                            new Serialized<>(
                                split.read(
                                    source + ", partition " + index, rows, shared.value().open())))
                        .iterator(),
                true)
            .persist(StorageLevel.DISK_ONLY());
    try {
      long fingerprint =
          cluster.run(
              "reading the data",
              () -> parts.map(part -> part.open().fingerprint()).fold(0L, Long::sum));
      return summarize(
          cluster, List.of(), parts, Map.of(source, Long.toHexString(fingerprint)), source);
    } catch (RuntimeException failure) {
      parts.unpersist(false);
      throw failure;
    }
  }

  /** The parts that {@link #store} has written. */
  public static Data ofStored(Cluster cluster, Model model, List<Location> files, String source) {
    Map<String, String> checksums =
        Map.of(
            source,
            Checksums.of(
                files.stream()
                    .map(file -> file.name() + file.size())
                    .collect(Collectors.joining())));
    if (!files.stream().allMatch(cluster::sees)
        || files.stream().mapToLong(Location::size).sum() <= MIN_BYTES_FOR_TASKS) {
      return summarize(
          cluster,
          Parallel.map(files, file -> file.read(in -> StoredData.read(model, in, source))),
          null,
          checksums,
          source);
    }
    Broadcast<Serialized<Model>> shared = cluster.context().broadcast(new Serialized<>(model));
    List<Serialized<Location>> parts =
        files.stream().map(Serialized::new).collect(Collectors.toCollection(ArrayList::new));
    return summarize(
        cluster,
        List.of(),
        cluster
            .context()
            .parallelize(parts, parts.size())
            .map(
                file ->
                    new Serialized<>(
                        file.open()
                            .<ParsedSplit>read(
                                in -> StoredData.read(shared.value().open(), in, source)))),
        checksums,
        source);
  }

  /** Writes its parts into a folder, where they lie if that can be seen from there. */
  public void store(Location folder, Model model, DateOrder order) {
    List<Location> written = new ArrayList<>();
    Consumer<ParsedSplit> here = part -> written.add(write(folder, part, model, order));
    onDriver.forEach(here);
    JavaRDD<Serialized<ParsedSplit>> parts = onExecutors;
    if (parts != null && cluster.sees(folder)) {
      Broadcast<Serialized<Model>> shared = cluster.context().broadcast(new Serialized<>(model));
      Serialized<Location> target = new Serialized<>(folder);
      cluster
          .run(
              "storing the data",
              () ->
                  parts
                      .map(
                          part ->
                              write(target.open(), part.open(), shared.value().open(), order)
                                  .name())
                      .collect())
          .forEach(name -> written.add(folder.child(name)));
    } else if (parts != null) {
      parts.toLocalIterator().forEachRemaining(part -> here.accept(part.open()));
    }
    IntStream.range(0, written.size())
        .forEach(
            i -> written.get(i).moveTo(folder.child(String.format(Locale.ROOT, "data-%05d", i))));
    // A task that ran twice has left a second file.
    folder.children().stream()
        .filter(file -> file.name().startsWith(ATTEMPT))
        .forEach(Location::delete);
  }

  private static Location write(Location folder, ParsedSplit part, Model model, DateOrder order) {
    Location file = folder.child(ATTEMPT + UUID.randomUUID());
    file.write(out -> StoredData.write(part, model, order, out));
    return file;
  }

  /** All its parts, in this JVM. */
  public List<ParsedSplit> parts() {
    JavaRDD<Serialized<ParsedSplit>> parts = onExecutors;
    return Stream.concat(
            onDriver.stream(),
            parts == null
                ? Stream.empty()
                : cluster.run("collecting the data", parts::collect).stream().map(Serialized::open))
        .toList();
  }

  /**
   * Some of its rows, with other parts, which {@code more} names by file. It must outlive the
   * result.
   */
  public Data keeping(
      Model model,
      DateOrder order,
      RowFilter filter,
      List<ParsedSplit> others,
      Map<String, String> more) {
    Map<String, String> all = new LinkedHashMap<>(checksums);
    all.putAll(more);
    List<ParsedSplit> here =
        Stream.concat(
                onDriver.stream().map(part -> part.keeping(model, order, filter)), others.stream())
            .toList();
    if (onExecutors == null) {
      return summarize(cluster, here, null, all, source);
    }
    Broadcast<Serialized<Model>> shared = cluster.context().broadcast(new Serialized<>(model));
    Broadcast<Serialized<RowFilter>> kept = cluster.context().broadcast(new Serialized<>(filter));
    JavaRDD<Serialized<ParsedSplit>> parts =
        onExecutors.map(
            part ->
                new Serialized<>(
                    part.open().keeping(shared.value().open(), order, kept.value().open())));
    List<Serialized<ParsedSplit>> added =
        here.stream().map(Serialized::new).collect(Collectors.toCollection(ArrayList::new));
    return summarize(
        cluster,
        List.of(),
        (added.isEmpty() ? parts : parts.union(cluster.context().parallelize(added, added.size())))
            .persist(StorageLevel.DISK_ONLY()),
        all,
        source);
  }

  public DataSummary summary() {
    return summary;
  }

  /** Names the data in messages. */
  public String source() {
    return source;
  }

  /** By file. */
  public Map<String, String> checksums() {
    return checksums;
  }

  private List<Column> columnsOnDriver(Calendar calendar) {
    return onDriver.stream()
        .flatMap(part -> part.series().stream())
        .flatMap(raw -> calendar.column(raw).stream())
        .collect(Collectors.toCollection(ArrayList::new));
  }

  private static JavaRDD<Column> columns(
      JavaRDD<Serialized<ParsedSplit>> parts, Calendar calendar) {
    return parts.flatMap(
        part ->
            part.open().series().stream().flatMap(raw -> calendar.column(raw).stream()).iterator());
  }

  /** All columns, in this JVM. One quantity may come in several parts. */
  public List<Column> collect(Calendar calendar) {
    JavaRDD<Serialized<ParsedSplit>> parts = onExecutors;
    return parts == null
        ? columnsOnDriver(calendar)
        : cluster.run("collecting the data", () -> columns(parts, calendar).collect());
  }

  /** Blocks in this JVM. */
  public BlockSet localBlocks(Problem problem, Calendar calendar) {
    return LocalBlocks.of(problem, collect(calendar));
  }

  /**
   * Blocks on the executors.
   *
   * @param partitions 0 to suit the cluster
   */
  public SparkBlocks sparkBlocks(Problem problem, Calendar calendar, int partitions) {
    if (onExecutors != null) {
      return SparkBlocks.of(cluster, problem, columns(onExecutors, calendar), partitions);
    }
    List<Column> columns = columnsOnDriver(calendar);
    // A slice travels inside its task, through Kryo's buffer.
    long bytes = columns.stream().mapToLong(column -> 64 + 32L * column.series().size()).sum();
    int slices =
        (int) Math.max(cluster.context().defaultParallelism(), bytes / cluster.largestResult() + 1);
    return SparkBlocks.of(
        cluster, problem, cluster.context().parallelize(columns, slices), partitions);
  }

  @Override
  public void close() {
    if (onExecutors != null && cluster.isRunning()) {
      onExecutors.unpersist(false);
    }
  }
}
