package io.gradmatch.data.read;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.gradmatch.storage.Location;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.schema.Type;

/**
 * The files of a Delta table's latest version: its newest checkpoint, and then each later commit.
 * The folder also holds the files of older versions.
 */
final class DeltaLog {
  static final String FOLDER = "_delta_log";

  private static final Pattern COMMIT = Pattern.compile("0(\\d{19})\\.json");
  private static final Pattern CHECKPOINT =
      Pattern.compile("0(\\d{19})\\.checkpoint(?:\\.\\d{10}\\.(\\d{10}))?\\.parquet");

  /** Features that change nothing in a file's rows, or whose use shows in the log. */
  private static final Set<String> HARMLESS =
      Set.of(
          "timestampNtz",
          "vacuumProtocolCheck",
          "typeWidening",
          "variantType",
          "deletionVectors",
          "columnMapping",
          "v2Checkpoint");

  private final ObjectMapper json = new ObjectMapper();
  private final Location table;
  private final Map<String, JsonNode> added = new TreeMap<>();
  private JsonNode protocol = json.missingNode();
  private JsonNode metadata = json.missingNode();

  private DeltaLog(Location table) {
    this.table = table;
  }

  static List<DataFile> files(Location table) {
    DeltaLog log = new DeltaLog(table);
    log.replay();
    log.requireReadable();
    List<DataFile> files = new ArrayList<>();
    log.added.forEach((path, action) -> files.add(log.file(path, action)));
    return files;
  }

  private void replay() {
    TreeMap<Long, Location> commits = new TreeMap<>();
    Map<List<Long>, List<Location>> checkpoints = new LinkedHashMap<>();
    for (Location entry : table.child(FOLDER).children()) {
      Matcher commit = COMMIT.matcher(entry.name());
      Matcher checkpoint = CHECKPOINT.matcher(entry.name());
      if (commit.matches()) {
        commits.put(Long.parseLong(commit.group(1)), entry);
      } else if (checkpoint.matches()) {
        long parts = checkpoint.group(2) == null ? 1 : Long.parseLong(checkpoint.group(2));
        checkpoints
            .computeIfAbsent(
                List.of(Long.parseLong(checkpoint.group(1)), parts), first -> new ArrayList<>())
            .add(entry);
      }
    }
    long version = -1;
    List<Location> newest = List.of();
    for (Map.Entry<List<Long>, List<Location>> checkpoint : checkpoints.entrySet()) {
      if (checkpoint.getKey().get(1) == checkpoint.getValue().size()
          && checkpoint.getKey().get(0) > version) {
        version = checkpoint.getKey().get(0);
        newest = checkpoint.getValue();
      }
    }
    newest.forEach(this::readCheckpoint);
    for (Map.Entry<Long, Location> commit : commits.tailMap(version, false).entrySet()) {
      if (commit.getKey() != ++version) {
        throw refusal(
            "whose log lacks version " + version + ", or keeps it in a newer kind of checkpoint");
      }
      readCommit(commit.getValue());
    }
  }

  private void readCheckpoint(Location file) {
    ParquetRows.open(
        file,
        rows -> {
          rows.forEachRecord(Long.MAX_VALUE, record -> apply(List.of(asJson(record))));
          return file;
        });
  }

  private void readCommit(Location file) {
    List<JsonNode> actions = new ArrayList<>();
    for (String line : new String(file.read(InputStream::readAllBytes), UTF_8).lines().toList()) {
      try {
        actions.add(json.readTree(line));
      } catch (JsonProcessingException broken) {
        throw Text.damaged(file);
      }
    }
    apply(actions);
  }

  /** The actions of a commit have no order, and it may remove a file to add it again. */
  private void apply(List<JsonNode> actions) {
    for (JsonNode action : actions) {
      JsonNode removed = action.path("remove");
      added.computeIfPresent(
          Partition.unescape(removed.path("path").asText()),
          (path, file) ->
              file.path("deletionVector")
                      .path("pathOrInlineDv")
                      .equals(removed.path("deletionVector").path("pathOrInlineDv"))
                  ? null
                  : file);
    }
    for (JsonNode action : actions) {
      if (action.hasNonNull("add")) {
        added.put(Partition.unescape(action.path("add").path("path").asText()), action.path("add"));
      }
      if (action.hasNonNull("sidecar")) {
        readCheckpoint(
            table
                .child(FOLDER)
                .child("_sidecars")
                .child(action.path("sidecar").path("path").asText().replaceFirst(".*/", "")));
      }
      protocol = action.hasNonNull("protocol") ? action.path("protocol") : protocol;
      metadata = action.hasNonNull("metaData") ? action.path("metaData") : metadata;
    }
  }

  /** A checkpoint's record as the commit would have it. Parquet nests maps and lists one deeper. */
  private JsonNode asJson(Group record) {
    ObjectNode object = json.createObjectNode();
    ArrayNode list = json.createArrayNode();
    for (int field = 0; field < record.getType().getFieldCount(); field++) {
      Type type = record.getType().getType(field);
      for (int i = 0; i < record.getFieldRepetitionCount(field); i++) {
        JsonNode value =
            type.isPrimitive()
                ? object.textNode(record.getValueToString(field, i))
                : asJson(record.getGroup(field, i));
        if (!type.isRepetition(Type.Repetition.REPEATED)) {
          object.set(type.getName(), value);
        } else if (value.has("key")) {
          object.set(value.path("key").asText(), value.get("value"));
        } else {
          list.add(value.size() == 1 ? value.elements().next() : value);
        }
      }
    }
    return list.isEmpty() ? object : list;
  }

  private void requireReadable() {
    if (protocol.path("minReaderVersion").asInt(Integer.MAX_VALUE) > 3) {
      throw refusal("whose log names no version of the protocol that gradmatch knows");
    }
    for (JsonNode feature : protocol.path("readerFeatures")) {
      if (!HARMLESS.contains(feature.asText())) {
        throw refusal("with the feature " + Words.quote(feature.asText()));
      }
    }
    if (!metadata
        .path("configuration")
        .path("delta.columnMapping.mode")
        .asText("none")
        .equals("none")) {
      throw refusal("with column mapping");
    }
  }

  private DataFile file(String path, JsonNode action) {
    if (action.hasNonNull("deletionVector")) {
      throw refusal("with deletion vectors");
    }
    if (path.matches("(?s)/.*|[a-zA-Z][a-zA-Z0-9+.-]*:/.*|(.*/)?\\.\\./.*")) {
      throw refusal("whose files lie outside its folder");
    }
    Map<String, String> columns = new LinkedHashMap<>();
    for (JsonNode name : metadata.path("partitionColumns")) {
      columns.put(name.asText(), action.path("partitionValues").path(name.asText()).asText(""));
    }
    return new DataFile(table.child(path), Partition.of(columns));
  }

  private BadInputException refusal(String kind) {
    return new BadInputException(table + " is a Delta table " + kind + ". " + FileSearch.EXPORT);
  }
}
