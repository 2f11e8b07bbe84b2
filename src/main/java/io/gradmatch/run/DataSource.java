package io.gradmatch.run;

import io.gradmatch.data.Hints;
import io.gradmatch.data.read.DataFiles;
import io.gradmatch.data.read.TableSplit;
import io.gradmatch.importer.Translation;
import io.gradmatch.model.Model;
import io.gradmatch.spark.Cluster;
import io.gradmatch.spark.Data;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.Storage;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Where a fit's observations come from. */
public interface DataSource {
  /** Reads and summarises them, and reports what it left out. */
  Data read(Cluster cluster, Storage storage, Model model, Hints hints, Consumer<String> warnings);

  /** The files, folders and globs that are read. */
  default List<String> paths() {
    return List.of();
  }

  static DataSource files(List<String> paths) {
    return new DataSource() {
      @Override
      public Data read(
          Cluster cluster, Storage storage, Model model, Hints hints, Consumer<String> warnings) {
        List<Location> named = paths.stream().map(storage::at).toList();
        DataFiles files = DataFiles.of(named, new EarlierOutput(named), model, hints);
        files.warnings().forEach(warnings);
        return Data.ofFiles(cluster, model, files);
      }

      @Override
      public List<String> paths() {
        return paths;
      }
    };
  }

  /** The same, which first reports some warnings. */
  default DataSource warning(List<String> texts) {
    DataSource plain = this;
    return new DataSource() {
      @Override
      public Data read(
          Cluster cluster, Storage storage, Model model, Hints hints, Consumer<String> warnings) {
        texts.forEach(warnings);
        return plain.read(cluster, storage, model, hints, warnings);
      }

      @Override
      public List<String> paths() {
        return plain.paths();
      }
    };
  }

  /** The table that an importer has made. */
  static DataSource rows(String source, Translation.Rows rows) {
    return (cluster, storage, model, hints, warnings) ->
        Data.ofPart(
            cluster,
            TableSplit.read(
                source,
                rows.columns(),
                rows.cells().iterator(),
                model,
                Hints.NONE.withTimeColumn("time")),
            source);
  }

  /** A wide table in memory, in which NaN is missing. */
  static DataSource arrays(double[] times, Map<String, double[]> columns) {
    return (cluster, storage, model, hints, warnings) -> {
      String source = "the arrays";
      // No name in a model has a bracket in front, so this one cannot clash.
      String time = "(time)";
      List<String> names = Stream.concat(Stream.of(time), columns.keySet().stream()).toList();
      Iterator<List<Double>> rows =
          IntStream.range(0, times.length)
              .mapToObj(
                  i ->
                      Stream.concat(
                              Stream.of(times[i]),
                              columns.values().stream().map(values -> values[i]))
                          .toList())
              .iterator();
      return Data.ofPart(
          cluster,
          TableSplit.read(source, names, rows, model, Hints.NONE.withTimeColumn(time)),
          source);
    };
  }
}
