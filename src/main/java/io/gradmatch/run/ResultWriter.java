package io.gradmatch.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gradmatch.inference.plan.Feature;
import io.gradmatch.linalg.Span;
import io.gradmatch.report.FitReport;
import io.gradmatch.result.Csv;
import io.gradmatch.result.Fit;
import io.gradmatch.result.Json;
import io.gradmatch.result.PathTable;
import io.gradmatch.result.Profile;
import io.gradmatch.result.ResultFiles;
import io.gradmatch.spark.Checkpoints;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.OutputFolder;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.Parallel;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * A fit's result folder. It is checked before the data are read, opened once the inputs have passed
 * every check, and its files are published together. Closing it drops what is still staged.
 */
final class ResultWriter implements AutoCloseable {
  private final OutputFolder folder;
  private final Format format;
  private boolean isOpen;

  private ResultWriter(OutputFolder folder, Format format) {
    this.folder = folder;
    this.format = format;
  }

  /** Refuses a folder that the fit may not write. */
  static ResultWriter check(FitRequest request, FitRequest.Output output, Storage storage) {
    Location out = storage.output("--out", output.path());
    List<Location> paths =
        Stream.concat(Stream.of(request.data()), request.scenario().later().stream())
            .flatMap(source -> source.paths().stream())
            .map(storage::at)
            .toList();
    OutputFolder folder = ResultFiles.folder(out, new EarlierOutput(paths).inputsOfFit(out));
    List<String> files =
        new ArrayList<>(
            List.of(
                ResultFiles.PARAMETERS,
                ResultFiles.COVARIANCE,
                ResultFiles.STORED,
                ResultFiles.REPORT));
    if (!request.model().reports(false).isEmpty()) {
      files.add(ResultFiles.DERIVED);
    }
    Stream.of(PathTable.values()).forEach(table -> files.add(table.file(output.format().label())));
    if (Feature.RANDOM_EFFECTS.isIn(request.model()) || Feature.OWN_PRIORS.isIn(request.model())) {
      files.addAll(List.of(ResultFiles.RESIDUALS, ResultFiles.VPC));
    }
    if (request.asked().samples() > 0) {
      files.add(ResultFiles.SAMPLES);
    }
    if (request.asked().profile()) {
      files.add(ResultFiles.PROFILES);
    }
    folder.requireWritable(files, output.overwrite());
    return new ResultWriter(folder, output.format());
  }

  Location checkpoints() {
    return folder.location().child(ResultFiles.CHECKPOINT);
  }

  /** Finds out, before the sweeps, whether the folder can be written. */
  void open() {
    if (!isOpen) {
      folder.begin();
      isOpen = true;
    }
  }

  /** Executors write Parquet from their blocks; CSV goes through the driver. */
  boolean writesOnDriver() {
    return format == Format.CSV;
  }

  /** Publishes a fit, where {@code store} fills the folder of what a later command needs. */
  void publish(Fit fit, Consumer<Location> store) {
    fit.phases()
        .time(
            "write",
            () -> {
              store.accept(folder.staged(ResultFiles.STORED));
              return stage(fit);
            });
    Map<String, Object> record = new LinkedHashMap<>(fit.record());
    record.put("seconds", fit.phases().seconds());
    folder.staged(ResultFiles.RUN).write(out -> out.write(Json.pretty(record).getBytes(UTF_8)));
    folder.commit();
    Checkpoints.clear(checkpoints(), none -> false);
  }

  private Fit stage(Fit fit) {
    ResultFiles.writeEstimates(
        folder.staged(ResultFiles.PARAMETERS), "parameter", fit.estimate().parameters());
    ResultFiles.writeCovariance(folder.staged(ResultFiles.COVARIANCE), fit.estimate().joint());
    if (!fit.derived().isEmpty()) {
      ResultFiles.writeEstimates(folder.staged(ResultFiles.DERIVED), "name", fit.derived());
    }
    for (PathTable table : PathTable.values()) {
      Location file = folder.staged(table.file(format.label()));
      if (format == Format.PARQUET) {
        fit.estimate().states().writeParquet(table, file, fit.labels());
      } else {
        file.write(out -> writeCsv(table, fit, out));
      }
    }
    if (!fit.profiles().isEmpty()) {
      Profile.write(folder.staged(ResultFiles.PROFILES), fit.profiles());
    }
    fit.views()
        .population()
        .ifPresent(
            checks -> {
              folder
                  .staged(ResultFiles.RESIDUALS)
                  .write(out -> checks.writeResiduals(out, fit.labels()));
              folder.staged(ResultFiles.VPC).write(out -> checks.writeBins(out, fit.labels()));
            });
    fit.draws().ifPresent(draws -> draws.write(folder.staged(ResultFiles.SAMPLES)));
    folder.staged(ResultFiles.REPORT).write(out -> out.write(FitReport.html(fit).getBytes(UTF_8)));
    return fit;
  }

  @Override
  public void close() {
    folder.abandon();
  }

  private static void writeCsv(PathTable table, Fit fit, OutputStream out) {
    new Csv(out).header(table.columns(fit.labels()));
    fit.estimate()
        .states()
        .forEachRows(
            table,
            fit.labels(),
            batch -> {
              for (byte[] rows :
                  Parallel.map(
                      Span.cut(batch.size(), 200),
                      part -> table.csv(fit.labels(), batch.subList(part.from(), part.to())))) {
                try {
                  out.write(rows);
                } catch (IOException problem) {
                  throw new UncheckedIOException(problem.getMessage(), problem);
                }
              }
            });
  }
}
