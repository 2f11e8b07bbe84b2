package io.gradmatch.data;

import com.fasterxml.jackson.core.io.NumberInput;
import io.gradmatch.model.Families;
import java.text.Normalizer;
import java.time.LocalTime;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What a cell means. A cell is text, a Double, a LocalTime, a Duration or null. */
public final class Cells {
  private static final Set<String> MISSING =
      Set.of(
          "", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", "nat", "null", "none",
          "missing", "\\n", ".", "-", "--", "–", "—", "?");
  private static final Pattern PLAIN =
      Pattern.compile("[-+]?(\\d+\\.?\\d*|\\.\\d+)([eE][-+]?\\d+)?");
  private static final Pattern SPACED_GROUPS =
      Pattern.compile("[-+]?\\d{1,3}([ '’]\\d{3})+([.,]\\d*)?");
  private static final Pattern COMMA_GROUPS =
      Pattern.compile("[-+]?[1-9]\\d{0,2}(,\\d{3})+(\\.\\d*)?");
  private static final Pattern POINT_GROUPS =
      Pattern.compile("[-+]?[1-9]\\d{0,2}(\\.\\d{3})+(,\\d*)?");
  private static final int MAX_NUMBER_LENGTH = 400;

  /**
   * The two ways to read a number; NaN where the text is none under that decimal mark. They differ
   * for 1,234 and 1.234 only.
   */
  public record Meanings(double withPoint, double withComma) {
    public boolean showsPoint() {
      return !Double.isNaN(withPoint) && Double.isNaN(withComma);
    }

    public boolean showsComma() {
      return Double.isNaN(withPoint) && !Double.isNaN(withComma);
    }
  }

  private Cells() {}

  /** Without outer spaces of any kind, and without marks that take no room. */
  public static String clean(@Nullable Object cell) {
    String text =
        cell == null
            ? ""
            : cell instanceof Double number
                ? label(number)
                : cell instanceof LocalTime clock
                    ? DateTimeFormatter.ISO_LOCAL_TIME.format(clock)
                    : cell.toString();
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) > 127) {
        return Normalizer.normalize(
                text.replaceAll("\\p{Cf}", "").replaceAll("\\p{Zs}", " "), Normalizer.Form.NFC)
            .strip();
      }
    }
    return text.trim();
  }

  private static String label(double number) {
    return number == Math.rint(number) && Math.abs(number) < 1e15
        ? Long.toString((long) number)
        : Double.toString(number);
  }

  public static boolean isMissing(@Nullable Object cell) {
    if (cell instanceof Double number) {
      return number.isNaN();
    }
    String text = clean(cell);
    return text.length() < 8 && MISSING.contains(text.toLowerCase(Locale.ROOT));
  }

  /** Null beyond the end of a row, and for the column -1. */
  public static @Nullable Object at(List<?> cells, int column) {
    return column >= 0 && column < cells.size() ? cells.get(column) : null;
  }

  /** The common case, quickly: digits with a point and an exponent. Else NaN. */
  public static double plain(String text) {
    for (int i = 0; i < text.length(); i++) {
      char next = text.charAt(i);
      if ((next < '0' || next > '9')
          && next != '.'
          && next != '-'
          && next != '+'
          && next != 'e'
          && next != 'E') {
        return Double.NaN;
      }
    }
    try {
      return text.isEmpty() || text.length() > MAX_NUMBER_LENGTH
          ? Double.NaN
          : NumberInput.parseDouble(text, true);
    } catch (NumberFormatException notANumber) {
      return Double.NaN;
    }
  }

  public static Meanings meanings(String cell) {
    if (cell.length() > MAX_NUMBER_LENGTH) {
      return new Meanings(Double.NaN, Double.NaN);
    }
    String text =
        Families.fold(cell)
            .replace('−', '-')
            .replace('–', '-')
            .replaceFirst("(?<=\\d)d(?=[-+]?\\d+$)", "e");
    text = SPACED_GROUPS.matcher(text).matches() ? text.replaceAll("[ '’]", "") : text;
    String point = COMMA_GROUPS.matcher(text).matches() ? text.replace(",", "") : text;
    String comma = POINT_GROUPS.matcher(text).matches() ? text.replace(".", "") : text;
    // Folding would turn 10² into 102.
    boolean raised =
        cell.chars().anyMatch(each -> Character.getType(each) == Character.OTHER_NUMBER);
    return raised
        ? new Meanings(Double.NaN, Double.NaN)
        : new Meanings(
            parse(point), comma.contains(".") ? Double.NaN : parse(comma.replace(',', '.')));
  }

  private static double parse(String text) {
    return PLAIN.matcher(text).matches() ? Double.parseDouble(text) : Double.NaN;
  }

  /** With a decimal point where both marks are possible; NaN if it is no number. */
  public static double likelyNumber(String text) {
    double plain = plain(text);
    if (!Double.isNaN(plain) || text.chars().noneMatch(Character::isDigit)) {
      return plain;
    }
    Meanings meanings = meanings(text);
    return Double.isNaN(meanings.withPoint()) ? meanings.withComma() : meanings.withPoint();
  }

  public static boolean isNumber(String text) {
    return !Double.isNaN(likelyNumber(text));
  }
}
