package io.gradmatch.importer.petab;

import com.univocity.parsers.common.TextParsingException;
import com.univocity.parsers.csv.CsvParser;
import com.univocity.parsers.csv.CsvParserSettings;
import io.gradmatch.importer.Place;
import io.gradmatch.support.Words;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;

/** A row of a PEtab table, with a cell for each column in the file's order. */
public record TsvRow(Map<String, String> cells, Place place) {
  private static final int MAX_COLUMNS = 20_000;

  /** The rows of a table that must have some columns. */
  static List<TsvRow> parse(String file, String text, String... required) {
    CsvParserSettings settings = new CsvParserSettings();
    settings.getFormat().setDelimiter('\t');
    settings.getFormat().setComment('\0');
    settings.getFormat().setLineSeparator("\n");
    settings.setMaxColumns(MAX_COLUMNS);
    settings.setMaxCharsPerColumn(-1);
    settings.setReadInputOnSeparateThread(false);
    settings.setInputBufferSize(1 << 14);
    settings.setNullValue("");
    settings.setEmptyValue("");
    CsvParser parser = new CsvParser(settings);
    List<TsvRow> rows = new ArrayList<>();
    try {
      parser.beginParsing(new StringReader(text.replace("\r\n", "\n").replace('\r', '\n') + "\n"));
      String[] header = Objects.requireNonNullElse(parser.parseNext(), new String[0]);
      check(new Place(file, 1), List.of(header), required);
      for (String[] cells = parser.parseNext(); cells != null; cells = parser.parseNext()) {
        if (!String.join("", cells).isBlank()) {
          rows.add(of(header, cells, new Place(file, parser.getContext().currentLine())));
        }
      }
    } catch (TextParsingException broken) {
      throw new Place(file, broken.getLineIndex() + 1)
          .error(
              "this is no tab-separated table of at most "
                  + Words.count(MAX_COLUMNS, "column")
                  + ". Save it as one.");
    }
    return rows;
  }

  private static void check(Place place, List<String> header, String... required) {
    for (String column : required) {
      if (!header.contains(column)) {
        throw place.error(
            "the column " + column + " is missing. Add it, and separate the columns by tabs.");
      }
    }
    Set<String> seen = new HashSet<>();
    for (String column : header) {
      if (!column.isEmpty() && !seen.add(column)) {
        throw place.error("the column " + Words.quote(column) + " occurs twice. Keep one.");
      }
    }
  }

  private static TsvRow of(String[] header, String[] cells, Place place) {
    Map<String, String> byColumn = new LinkedHashMap<>();
    for (int i = 0; i < Math.max(header.length, cells.length); i++) {
      String cell = i < cells.length ? cells[i].strip() : "";
      if (i < header.length && !header[i].isEmpty()) {
        byColumn.put(header[i], cell);
      } else if (i >= header.length && !cell.isEmpty()) {
        throw place.error(
            "this row has more cells than the header. Remove a tab, or name the column.");
      }
    }
    return new TsvRow(byColumn, place);
  }

  /** Empty where the cell is, or is NaN, or the table has no such column. */
  String text(String column) {
    String cell = cells.getOrDefault(column, "");
    return cell.equalsIgnoreCase("nan") ? "" : cell;
  }

  String text(String column, String otherwise) {
    return text(column).isEmpty() ? otherwise : text(column);
  }

  String identifier(String column) {
    return place.identifier(column, text(column));
  }

  double number(String column) {
    return place.number(column, cells.getOrDefault(column, ""));
  }

  /** The same where inf and -inf are allowed. */
  double extendedNumber(String column) {
    return extendedNumber(column, cells.getOrDefault(column, ""));
  }

  /** The same for a part of a column's cell. */
  double extendedNumber(String column, String item) {
    return switch (item.toLowerCase(Locale.ROOT)) {
      case "inf", "+inf", "infinity" -> Double.POSITIVE_INFINITY;
      case "-inf", "-infinity" -> Double.NEGATIVE_INFINITY;
      default -> place.number(column, item) + 0.0;
    };
  }

  /** The parts of a cell between its semicolons. */
  List<String> items(String column) {
    return text(column).isEmpty()
        ? List.of()
        : Stream.of(text(column).split(";", -1)).map(String::strip).toList();
  }

  /** The cell, which must be one of some words. An empty one is the first. */
  String choice(String column, String... words) {
    String word = text(column, words[0]);
    if (!List.of(words).contains(word)) {
      throw place.unsupported(
          "the " + column + " " + Words.quote(word),
          "Use one of " + String.join(", ", words) + ".");
    }
    return word;
  }
}
