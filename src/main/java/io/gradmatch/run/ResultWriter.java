package io.gradmatch.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gradmatch.linalg.Span;
import io.gradmatch.report.FitReport;
import io.gradmatch.result.Csv;
import io.gradmatch.result.Fit;
import io.gradmatch.result.Json;
import io.gradmatch.result.ResultFiles;
import io.gradmatch.result.StateTable;
import io.gradmatch.storage.OutputFolder;
import io.gradmatch.support.Parallel;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Writes a fit's files, and publishes them together. */
final class ResultWriter {
  private ResultWriter() {}

  /** The files that a fit writes beside its record. */
  static List<String> files(FitRequest request, Format format) {
    List<String> names = new ArrayList<>(List.of(ResultFiles.PARAMETERS, ResultFiles.REPORT));
    names.add(format == Format.CSV ? ResultFiles.STATES_CSV : ResultFiles.STATES_PARQUET);
    if (request.samples() > 0) {
      names.add(ResultFiles.SAMPLES);
    }
    return names;
  }

  static void write(Fit fit, OutputFolder folder, Format format) {
    fit.phases()
        .time(
            "write",
            () -> {
              ResultFiles.writeParameters(
                  folder.staged(ResultFiles.PARAMETERS), fit.estimate().parameters());
              if (format == Format.PARQUET) {
                fit.estimate()
                    .states()
                    .writeParquet(folder.staged(ResultFiles.STATES_PARQUET), fit.labels());
              } else {
                folder.staged(ResultFiles.STATES_CSV).write(out -> writeCsv(fit, out));
              }
              fit.draws().ifPresent(draws -> draws.write(folder.staged(ResultFiles.SAMPLES)));
              folder
                  .staged(ResultFiles.REPORT)
                  .write(out -> out.write(FitReport.html(fit).getBytes(UTF_8)));
              return fit;
            });
    Map<String, Object> record = new LinkedHashMap<>(fit.record());
    record.put("seconds", fit.phases().seconds());
    folder.staged(ResultFiles.RUN).write(out -> out.write(Json.pretty(record).getBytes(UTF_8)));
    folder.commit();
  }

  private static void writeCsv(Fit fit, OutputStream out) {
    new Csv(out).header(StateTable.columns(fit.labels()));
    fit.estimate()
        .states()
        .forEachBatch(
            batch -> {
              for (byte[] rows :
                  Parallel.map(
                      Span.cut(batch.size(), 200),
                      part ->
                          StateTable.csvRows(
                              fit.labels(), batch.subList(part.from(), part.to())))) {
                try {
                  out.write(rows);
                } catch (IOException problem) {
                  throw new UncheckedIOException(problem.getMessage(), problem);
                }
              }
            });
  }
}
