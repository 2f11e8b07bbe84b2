package io.gradmatch.data.read;

import io.gradmatch.data.Hints;
import io.gradmatch.data.files.DataFile;
import io.gradmatch.data.files.FileSearch;
import io.gradmatch.model.Model;
import io.gradmatch.storage.Location;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** The files that a user's paths name, cut into splits by their formats. */
public record DataFiles(List<Location> files, List<InputSplit> splits, List<String> warnings) {
  private static final long SPLIT_BYTES = 16L << 20;

  /**
   * Finds the files, and reads their headers.
   *
   * @param isOutput whether gradmatch wrote a file or a folder as a result, so that it is no data
   */
  public static DataFiles of(
      List<Location> paths, Predicate<Location> isOutput, Model model, Hints hints) {
    return of(paths, isOutput, model, hints, SPLIT_BYTES);
  }

  static DataFiles of(
      List<Location> paths,
      Predicate<Location> isOutput,
      Model model,
      Hints hints,
      long splitBytes) {
    FileSearch search = new FileSearch(isOutput);
    Map<String, DataFile> files = new LinkedHashMap<>();
    for (Location path : paths) {
      int before = search.passedOver();
      List<DataFile> found = search.find(path);
      if (found.isEmpty() && search.passedOver() == before) {
        throw noData(path, search);
      }
      // A file that two paths name would count as replicates of itself.
      found.forEach(file -> files.putIfAbsent(file.location().identity(), file));
    }
    if (files.isEmpty()) {
      throw noData(paths.get(0), search);
    }
    Names names = new Names(model, hints);
    List<InputSplit> splits = new ArrayList<>();
    List<DataFile> parquet = new ArrayList<>();
    for (DataFile file : files.values()) {
      switch (file.format()) {
        case PARQUET -> parquet.add(file);
        case WORKBOOK -> splits.add(new WorkbookSplit(file, files.size() == 1, hints));
        case TEXT -> splits.addAll(TextSplit.of(file, files.size() == 1, names, hints, splitBytes));
      }
    }
    splits.addAll(ParquetSplit.of(parquet, names, hints));
    return new DataFiles(
        files.values().stream().map(DataFile::location).toList(), splits, warnings(search));
  }

  private static List<String> warnings(FileSearch search) {
    return search.unread().isEmpty()
        ? List.of()
        : List.of("These files were not read as data: " + Words.list(search.unread()) + ".");
  }

  private static BadInputException noData(Location path, FileSearch search) {
    return new BadInputException(
        path
            + (path.matches().isEmpty() ? ": no such file" : " holds no data file")
            + ". Give a CSV, TSV, Parquet or .xlsx file, a folder of them, or a glob."
            + warnings(search).stream()
                .map(warning -> " " + warning)
                .collect(Collectors.joining()));
  }

  /** Names the data in messages. */
  public String source() {
    return Words.list(files.stream().limit(3).map(Location::toString).toList(), files.size());
  }
}
