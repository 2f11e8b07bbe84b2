package io.gradmatch.data.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gradmatch.data.Cells;
import java.io.Serializable;
import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** The columns that a partitioned table keeps outside a file, with their values in that file. */
public record Partition(List<String> names, List<String> values) implements Serializable {
  public static final Partition NONE = new Partition(List.of(), List.of());

  private static final String HIVE_NULL = "__HIVE_DEFAULT_PARTITION__";

  public static Partition of(Map<String, String> columns) {
    return new Partition(
        columns.keySet().stream().map(Cells::clean).toList(),
        columns.values().stream().map(Cells::clean).toList());
  }

  public static boolean isFolderName(String name) {
    return name.indexOf('=') > 0;
  }

  /** From folders named as Hive does, KEY=VALUE, the outermost first. Others are passed over. */
  public static Partition ofFolders(List<String> folders) {
    Map<String, String> columns = new LinkedHashMap<>();
    for (String folder : folders) {
      if (isFolderName(folder)) {
        String[] parts = folder.split("=", 2);
        columns.put(unescape(parts[0]), parts[1].equals(HIVE_NULL) ? "" : unescape(parts[1]));
      }
    }
    return of(columns);
  }

  /** Undoes %20 and its like. A plus sign, or a percent sign without a code, stands for itself. */
  public static String unescape(String name) {
    return URLDecoder.decode(
        name.replaceAll("%(?!\\p{XDigit}{2})", "%25").replace("+", "%2B"), UTF_8);
  }

  /** Without the columns that a file has itself. */
  public Partition beside(List<String> own) {
    int[] kept =
        IntStream.range(0, names.size())
            .filter(i -> own.stream().noneMatch(names.get(i)::equalsIgnoreCase))
            .toArray();
    return new Partition(
        IntStream.of(kept).mapToObj(names::get).toList(),
        IntStream.of(kept).mapToObj(values::get).toList());
  }

  /** A row of a file that has so many columns, followed by these values. */
  public List<?> appendTo(List<?> cells, int width) {
    if (names.isEmpty()) {
      return cells;
    }
    List<Object> row = new ArrayList<>(width + values.size());
    for (int column = 0; column < width; column++) {
      row.add(column < cells.size() ? cells.get(column) : "");
    }
    row.addAll(values);
    return row;
  }
}
