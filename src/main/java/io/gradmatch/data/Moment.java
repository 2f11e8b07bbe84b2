package io.gradmatch.data;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.Serializable;

/**
 * A time as a user gives it: a number, or a date, which is another time in each experiment.
 *
 * @param value of a date, the days since 1970
 */
public record Moment(double value, boolean isDate) implements Serializable {

  public static final Moment NONE = new Moment(Double.NaN, false);

  /** The value of an option. */
  public static Moment parse(String option, String text) {
    double number = Cells.plain(text.strip());
    double day = Double.isFinite(number) ? number : Dates.parse(text.strip());
    if (!Double.isFinite(day) || (!Double.isFinite(number) && Dates.isCode(day))) {
      throw new BadInputException(
          option + " " + Words.quote(text) + ": write a number, or a date like 2020-03-04.");
    }
    return new Moment(day, !Double.isFinite(number));
  }

  public boolean exists() {
    return !Double.isNaN(value);
  }

  /** So much later, in the data's unit. */
  public Moment plus(double span, Calendar calendar) {
    return new Moment(value + (isDate ? calendar.unit().toDays(span) : span), isDate);
  }

  /** In an experiment's own time. */
  public double in(Calendar calendar, int experiment) {
    if (isDate && !calendar.hasDates()) {
      throw new BadInputException(
          "the times of the data are numbers, so a date means nothing here. Give a number.");
    }
    return isDate ? calendar.time(experiment, value) : value;
  }
}
