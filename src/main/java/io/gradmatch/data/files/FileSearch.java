package io.gradmatch.data.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gradmatch.storage.DeltaTable;
import io.gradmatch.storage.Location;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.RunFailedException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds the files of data that a path names: a file, a folder, a glob, a Delta table, or the output
 * of a streaming query.
 */
public final class FileSearch {

  private static final String SINK_LOG = "_spark_metadata";

  private static final Pattern NOT_DATA =
      Pattern.compile(
          "(?i).*\\.(model|md|json|html|pdf|png|jpg|docx?|crc|log|py|r|sh)|readme.*|licen[cs]e.*");

  /** Spark, Hadoop, macOS and Excel leave files of their own beside data. */
  private static final Pattern HIDDEN = Pattern.compile("(?s)[._].*|~\\$.*");

  /** These are no data even when they are named, as a shell does for a star. */
  private static final Pattern MARKER =
      Pattern.compile(
          "(?s)_SUCCESS|_(started|committed)_.*|_(common_|spark_)?metadata|_temporary|_delta_log|_change_data|~\\$.*");

  private final Predicate<Location> isOutput;
  private final Set<String> unread = new LinkedHashSet<>();

  /** By a folder's identity, the files of the table with a log that it is, by theirs. */
  private final Map<String, Optional<NavigableMap<String, DataFile>>> tables = new HashMap<>();

  private int passedOver;

  /**
   * Starts a search.
   *
   * @param isOutput whether gradmatch wrote a file or a folder as a result
   */
  public FileSearch(Predicate<Location> isOutput) {
    this.isOutput = isOutput;
  }

  /** The files that a user might have taken for data, and that were left out. */
  public List<String> unread() {
    return List.copyOf(unread);
  }

  /** How many files were known to be no data. A path that names only those is no mistake. */
  public int passedOver() {
    return passedOver;
  }

  public List<DataFile> find(Location path) {
    boolean isGlob = !path.exists();
    List<DataFile> files = new ArrayList<>();
    for (Location match : path.matches()) {
      if (MARKER.matcher(match.name()).matches() || isOutput.test(match)) {
        passedOver++;
      } else if (!isGlob || isMeant(path, match)) {
        files.addAll(ofTable(match).orElseGet(() -> within(match, foldersAbove(match)).toList()));
      }
    }
    return files;
  }

  /**
   * As in a shell, a wildcard matches nothing hidden. A last star leaves out what a folder does.
   */
  private boolean isMeant(Location glob, Location match) {
    List<String> wanted = segments(glob);
    List<String> found = segments(match);
    for (int i = 1; i <= Math.min(wanted.size(), found.size()); i++) {
      String pattern = wanted.get(wanted.size() - i);
      String name = found.get(found.size() - i);
      if (pattern.matches("[*?].*") && isHidden(name, match)) {
        return false;
      }
    }
    return !glob.name().endsWith("*") || isData(match);
  }

  private static List<String> segments(Location path) {
    return List.of(path.toString().split("[/\\\\]+"));
  }

  /** To Spark, a folder such as _id=1 is a partition. */
  private boolean isHidden(String name, Location entry) {
    if (name.matches("_.*\\.(?i:csv|tsv|xlsx|parquet)")) {
      unread.add(entry.toString());
    }
    return HIDDEN.matcher(name).matches()
        && !(name.startsWith("_") && Partition.isFolderName(name));
  }

  private boolean isData(Location entry) {
    boolean isOther =
        NOT_DATA.matcher(entry.name()).matches()
            && !(Partition.isFolderName(entry.name()) && entry.isFolder());
    if (isOther) {
      unread.add(entry.toString());
    }
    return !isOther;
  }

  /** The folders of a partition that the path itself passes through last. */
  private static List<String> foldersAbove(Location match) {
    List<String> names = segments(match);
    int end = Math.max(0, names.size() - 1);
    int start = end;
    while (start > 0 && Partition.isFolderName(names.get(start - 1))) {
      start--;
    }
    return names.subList(start, end);
  }

  private Stream<DataFile> within(Location path, List<String> folders) {
    if (!path.isFolder()) {
      return Stream.of(new DataFile(path, Partition.ofFolders(folders)));
    }
    if (path.children().stream()
        .anyMatch(
            child ->
                child.name().matches(DeltaTable.LOG + "|" + SINK_LOG + "|\\.hoodie|metadata"))) {
      Optional<NavigableMap<String, DataFile>> table = tableAt(path);
      if (table.isPresent()) {
        return table.get().values().stream();
      }
      if (path.child(DeltaTable.LOG).exists()) {
        throw new BadInputException(
            path
                + " is a Delta table whose log is empty or cannot be listed. Copy it again with all"
                + " of "
                + DeltaTable.LOG
                + ".");
      }
    }
    return below(path, folders);
  }

  private Stream<DataFile> below(Location path, List<String> folders) {
    List<String> deeper = Stream.concat(folders.stream(), Stream.of(path.name())).toList();
    List<DataFile> files = new ArrayList<>();
    for (Location child : path.children()) {
      if (isOutput.test(child)) {
        passedOver++;
      } else if (!isHidden(child.name(), child) && isData(child)) {
        within(child, deeper).forEach(files::add);
      }
    }
    return files.stream();
  }

  /** If a path lies inside a table with a log, those of its files that the table still has. */
  private Optional<List<DataFile>> ofTable(Location path) {
    boolean isPart = path.name().matches("(?s)part-.*|.*\\.parquet") || path.isFolder();
    Optional<NavigableMap<String, DataFile>> table = isPart ? tableAbove(path) : Optional.empty();
    if (table.isEmpty()) {
      return Optional.empty();
    }
    String identity = path.identity();
    DataFile file = table.get().get(identity);
    // '0' is the character after '/'.
    List<DataFile> files =
        file != null
            ? List.of(file)
            : List.copyOf(table.get().subMap(identity + "/", identity + "0").values());
    if (files.isEmpty()) {
      unread.add(path + " (not in its table's log)");
      passedOver++;
    }
    return Optional.of(files);
  }

  /** A table's files may lie in folders of any name. */
  private Optional<NavigableMap<String, DataFile>> tableAbove(Location path) {
    Location folder = path.parent();
    return folder.identity().equals(path.identity())
        ? Optional.empty()
        : tableAt(folder).or(() -> tableAbove(folder));
  }

  private Optional<NavigableMap<String, DataFile>> tableAt(Location folder) {
    return tables.computeIfAbsent(
        folder.identity(),
        first -> {
          refuseOtherTables(folder);
          List<DataFile> logged = new ArrayList<>();
          if (!entries(folder.child(DeltaTable.LOG)).isEmpty()) {
            DeltaTable.files(folder)
                .forEach((file, columns) -> logged.add(new DataFile(file, Partition.of(columns))));
          } else if (!entries(folder.child(SINK_LOG)).isEmpty()) {
            logged.addAll(committed(folder));
          } else {
            return Optional.empty();
          }
          NavigableMap<String, DataFile> files = new TreeMap<>();
          logged.forEach(file -> files.put(file.location().identity(), file));
          return Optional.of(files);
        });
  }

  /**
   * A batch that was replayed leaves its first files behind, and the sink's log never names them.
   */
  private List<DataFile> committed(Location sink) {
    Set<String> names =
        sink.child(SINK_LOG).children().stream()
            .filter(batch -> batch.name().matches("\\d+(\\.compact)?"))
            .flatMap(
                batch ->
                    Pattern.compile("([^/\"]+)\",\"size\"")
                        .matcher(batch.read(in -> new String(in.readAllBytes(), UTF_8)))
                        .results())
            .map(path -> path.group(1))
            .collect(Collectors.toSet());
    return below(sink, List.of()).filter(file -> names.contains(file.location().name())).toList();
  }

  /** These too keep files that are no longer part of the table. */
  private static void refuseOtherTables(Location folder) {
    boolean iceberg =
        entries(folder.child("metadata")).stream()
            .anyMatch(entry -> entry.name().endsWith(".metadata.json"));
    if (iceberg || !entries(folder.child(".hoodie")).isEmpty()) {
      throw new BadInputException(
          folder
              + " is "
              + (iceberg ? "an Iceberg" : "a Hudi")
              + " table, whose folder also holds rows that were replaced or deleted. "
              + DeltaTable.EXPORT);
    }
  }

  /** A user may be allowed to read a file, and nothing beside it. */
  private static List<Location> entries(Location folder) {
    try {
      return folder.children();
    } catch (RunFailedException denied) {
      return List.of();
    }
  }
}
