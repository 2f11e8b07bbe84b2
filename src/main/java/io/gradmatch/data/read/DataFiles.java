package io.gradmatch.data.read;

import io.gradmatch.data.Hints;
import io.gradmatch.model.Model;
import io.gradmatch.storage.Location;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The files that a user's paths name, cut into splits by their formats. */
public record DataFiles(List<Location> files, List<InputSplit> splits, List<String> warnings) {
  static final String PARQUET = "50415231";
  static final String WORKBOOK = "504b0304";

  private static final long SPLIT_BYTES = 16L << 20;
  private static final Pattern NOT_DATA =
      Pattern.compile(
          "(?i).*\\.(model|md|json|html|pdf|png|jpg|docx?|crc|log|py|r|sh)|readme.*|licen[cs]e.*");

  public static DataFiles of(List<Location> paths, Model model, Hints hints) {
    return of(paths, model, hints, SPLIT_BYTES);
  }

  static DataFiles of(List<Location> paths, Model model, Hints hints, long splitBytes) {
    Map<String, Location> files = new LinkedHashMap<>();
    List<String> skipped = new ArrayList<>();
    for (Location path : paths) {
      List<Location> found =
          path.matches().stream().flatMap(match -> within(match, skipped)).toList();
      if (found.isEmpty()) {
        throw new BadInputException(
            path
                + (path.exists() ? " holds no data file" : ": no such file")
                + ". Give a CSV, TSV, Parquet or .xlsx file, a folder of them, or a glob.");
      }
      // A file that two paths name would count as replicates of itself.
      found.forEach(file -> files.putIfAbsent(file.identity(), file));
    }
    List<InputSplit> splits =
        files.values().stream()
            .flatMap(file -> splits(file, model, hints, splitBytes).stream())
            .toList();
    List<String> warnings =
        skipped.isEmpty()
            ? List.of()
            : List.of("These files were not read as data: " + Words.list(skipped) + ".");
    return new DataFiles(List.copyOf(files.values()), splits, warnings);
  }

  static Stream<Location> within(Location path, List<String> skipped) {
    if (!path.isFolder()) {
      return Stream.of(path);
    }
    // Spark, Hadoop, macOS and Excel leave files of their own beside data.
    List<Location> visible =
        path.children().stream()
            .filter(child -> !child.name().matches("(?s)[._].*|~\\$.*"))
            .toList();
    visible.stream()
        .filter(child -> NOT_DATA.matcher(child.name()).matches())
        .forEach(child -> skipped.add(child.toString()));
    return visible.stream()
        .filter(child -> !NOT_DATA.matcher(child.name()).matches())
        .flatMap(child -> within(child, skipped));
  }

  /** The first bytes tell a format, since names lie. */
  static String signature(Location file) {
    return HexFormat.of().formatHex(file.read(in -> in.readNBytes(4)));
  }

  private static List<InputSplit> splits(Location file, Model model, Hints hints, long splitBytes) {
    return switch (signature(file)) {
      case PARQUET -> ParquetSplit.of(file, model, hints);
      case WORKBOOK -> List.of(new WorkbookSplit(file, hints));
      case "d0cf11e0" ->
          throw new BadInputException(
              file
                  + " is an old or a password-protected workbook. Save it as plain .xlsx, or as"
                  + " CSV.");
      default -> TextSplit.of(file, model, hints, splitBytes);
    };
  }

  /** Names the data in messages. */
  public String source() {
    return Words.list(files.stream().limit(3).map(Location::toString).toList(), files.size());
  }
}
