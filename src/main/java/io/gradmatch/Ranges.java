package io.gradmatch;

import io.gradmatch.data.Moment;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.Locale;

/** Refuses the values of options that are out of range. */
final class Ranges {
  private Ranges() {}

  static int within(String option, int value, int least, int most) {
    if (value < least || value > most) {
      throw new InputException(
          String.format(
              Locale.ROOT, "%s is %d. Give a value from %d to %,d.", option, value, least, most));
    }
    return value;
  }

  static double positive(String option, double value) {
    if (!(value > 0 && value < 1e200)) {
      throw new InputException(
          option + " is " + Words.number(value) + ". Give a finite value above 0.");
    }
    return value;
  }

  static Moment moment(String option, String text) {
    try {
      return Moment.parse(option, text);
    } catch (BadInputException wrong) {
      throw new InputException(wrong.getMessage());
    }
  }
}
