package io.gradmatch.data.read;

import io.gradmatch.data.DataSummary;
import io.gradmatch.data.Hints;
import io.gradmatch.data.TimeUnit;
import io.gradmatch.data.ValidatedData;
import io.gradmatch.model.Model;
import io.gradmatch.storage.Storage;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.stream.Collectors;

/** Data as a fit would get them. */
record Read(Model model, ValidatedData data) {
  static final Model DECAY = Problems.model(Workspace.DECAY);
  static final Model SUBJECTS = Problems.model("experiment ID\n" + Workspace.DECAY);
  static final Hints HOURS = new Hints(null, null, null, null, TimeUnit.HOURS);

  static Read of(Model model, Path... paths) {
    return of(model, Hints.NONE, paths);
  }

  static Read of(Model model, Hints hints, Path... paths) {
    return of(model, hints, 1 << 20, paths);
  }

  static Read of(Model model, Hints hints, long splitBytes, Path... paths) {
    Storage storage = new Storage(Map.of());
    DataFiles files =
        DataFiles.of(
            Arrays.stream(paths).map(path -> storage.at(path.toString())).toList(),
            none -> false,
            model,
            hints,
            splitBytes);
    DataSummary summary = new DataSummary();
    files.warnings().forEach(summary::warn);
    files.splits().forEach(split -> summary.merge(split.read(model).summary()));
    return new Read(model, ValidatedData.of(model, summary, hints, "the data"));
  }

  /** The lines of a table that is written with | between them, and ~ for a break in a cell. */
  static String lines(String table) {
    return table.replace('|', '\n').replace('~', '\n') + "\n";
  }

  /** Each series as its experiment, name, times and values. */
  String content() {
    return data.experiments().stream()
        .flatMap(
            experiment ->
                experiment.sample().entrySet().stream()
                    .map(
                        entry ->
                            String.join(
                                    " ",
                                    experiment.label(),
                                    model.states().name(entry.getKey()),
                                    Arrays.toString(entry.getValue().times()),
                                    Arrays.toString(entry.getValue().values()))
                                .strip()))
        .collect(Collectors.joining("; "));
  }

  /** The same with whole numbers as such, and without commas. */
  String brief() {
    return content().replaceAll("\\.0\\b|,", "");
  }
}
