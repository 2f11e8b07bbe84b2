package io.gradmatch.importer;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.regex.Pattern;

/** A line of an imported file, for messages. */
public record Place(String file, long line) {
  private static final Pattern ID = Pattern.compile("[A-Za-z_][A-Za-z0-9_]*");
  private static final Pattern NUMBER =
      Pattern.compile("[-+]?(\\d+\\.?\\d*|\\.\\d+)([eE][-+]?\\d+)?");

  public BadInputException error(String message) {
    return new BadInputException(this + ": " + message);
  }

  /** For what is legal in the format. */
  public BadInputException unsupported(String what, String cure) {
    return error("gradmatch does not support " + what + ". " + cure);
  }

  /** Only such text becomes a name in a model. */
  public String identifier(String what, String text) {
    if (!ID.matcher(text).matches()) {
      throw error(
          what
              + " is "
              + Words.quote(text)
              + ", which is no identifier. Use letters, digits and _, and begin with a letter.");
    }
    return text;
  }

  public static boolean isNumber(String text) {
    return text.length() < 1000
        && NUMBER.matcher(text).matches()
        && Double.isFinite(Double.parseDouble(text));
  }

  public double number(String what, String text) {
    if (!isNumber(text.strip())) {
      throw error(
          what
              + " is "
              + Words.quote(text)
              + ", which is no finite number. Write one, with a decimal point.");
    }
    return Double.parseDouble(text.strip());
  }

  @Override
  public String toString() {
    return file + ":" + line;
  }
}
