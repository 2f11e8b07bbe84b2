package io.gradmatch.data.read;

import com.univocity.parsers.csv.CsvParser;
import com.univocity.parsers.csv.CsvParserSettings;
import io.gradmatch.support.BadInputException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What separates the cells of a row. */
enum Delimiter {
  COMMA(','),
  SEMICOLON(';'),
  TAB('\t'),
  BAR('|'),
  /** Any run of spaces. */
  SPACE(' ');

  private final char mark;

  Delimiter(char mark) {
    this.mark = mark;
  }

  boolean occursIn(String line) {
    return line.indexOf(mark) >= 0 || this == SPACE;
  }

  /** A splitter belongs to one thread. */
  Splitter splitter() {
    return new Splitter();
  }

  /**
   * Whether a quoted cell is still open at the end of the text. A quote opens only a cell's start.
   */
  boolean endsInQuotes(String text) {
    boolean inside = false;
    boolean canOpen = true;
    for (int i = text.indexOf('"') < 0 ? text.length() : 0; i < text.length(); i++) {
      char next = text.charAt(i);
      if (next == '"' && (inside || canOpen)) {
        inside = !inside;
        canOpen = true;
      } else if (!inside) {
        canOpen = next == mark || (canOpen && next == ' ');
      }
    }
    return inside;
  }

  /** Whether a line that continues a quoted cell has a stray quote, which ends no cell. */
  boolean breaksQuotes(String line) {
    String text = line.replace("\"\"", "");
    int quote = text.indexOf('"');
    String rest =
        quote < 0 ? "" : text.substring(quote + 1).replaceFirst("^ +", mark == ' ' ? " " : "");
    return !rest.isEmpty() && rest.charAt(0) != mark;
  }

  /** Takes a row, and whether it starts with #. */
  interface Rows {
    void accept(long line, List<String> cells, boolean isMarked);
  }

  /**
   * Cuts lines into rows.
   *
   * @param before the number of the line before them
   * @param isRow whether some cells are a whole row
   */
  void forEachRow(
      Stream<String> text,
      long before,
      Predicate<List<String>> isRow,
      Rows action,
      BiFunction<Long, String, BadInputException> error) {
    Splitter splitter = splitter();
    long[] count = {before};
    Iterator<String> lines = text.peek(line -> count[0]++).iterator();
    while (lines.hasNext()) {
      String first = lines.next();
      long line = count[0];
      boolean isMarked = Comments.isMarked(first);
      String row =
          isMarked
              ? first
              : QuotedLines.join(first, lines, this, each -> isRow.test(splitter.split(each)))
                  .orElseThrow(() -> error.apply(line, QuotedLines.NOT_CLOSED));
      action.accept(line, splitter.split(row), isMarked);
    }
  }

  /** Cuts rows into cells. */
  final class Splitter {
    private @Nullable CsvParser quoted;
    private int capacity;

    List<String> split(String row) {
      String text = mark == ' ' ? row.strip().replaceAll("\\s+", " ") : row;
      List<String> cells = text.indexOf('"') >= 0 ? splitQuoted(text) : splitPlain(text);
      return mark == ',' && text.indexOf('[') >= 0 ? rejoinIndices(cells) : cells;
    }

    private List<String> splitPlain(String text) {
      List<String> cells = new ArrayList<>();
      int from = 0;
      for (int to = text.indexOf(mark); to >= 0; to = text.indexOf(mark, from)) {
        cells.add(text.substring(from, to));
        from = to + 1;
      }
      cells.add(text.substring(from));
      return cells;
    }

    private List<String> splitQuoted(String text) {
      int most = (int) text.chars().filter(each -> each == mark).count() + 2;
      if (quoted == null || most > capacity) {
        capacity = 2 * most;
        CsvParserSettings settings = new CsvParserSettings();
        settings.getFormat().setDelimiter(mark);
        settings.getFormat().setLineSeparator("\n");
        settings.setCommentProcessingEnabled(false);
        settings.setMaxColumns(capacity);
        settings.setMaxCharsPerColumn(-1);
        settings.setNullValue("");
        settings.setEmptyValue("");
        quoted = new CsvParser(settings);
      }
      String[] cells = quoted.parseLine(text.replace('\0', ' '));
      return cells == null
          ? List.of("")
          : Arrays.stream(cells).map(cell -> cell == null ? "" : cell).toList();
    }

    /** People write u[3,4] without quotes. */
    private static List<String> rejoinIndices(List<String> cells) {
      List<String> joined = new ArrayList<>();
      for (int i = 0; i < cells.size(); i++) {
        int last = i;
        if (cells.get(i).indexOf('[') > 0 && cells.get(i).indexOf(']') < 0) {
          last =
              IntStream.range(i + 1, Math.min(cells.size(), i + 8))
                  .filter(later -> cells.get(later).matches("\\s*-?\\d+\\s*]\\s*"))
                  .findFirst()
                  .orElse(i);
        }
        joined.add(last == i ? cells.get(i) : String.join(",", cells.subList(i, last + 1)));
        i = last;
      }
      return joined;
    }
  }
}
