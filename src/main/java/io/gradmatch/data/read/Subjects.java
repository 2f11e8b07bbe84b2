package io.gradmatch.data.read;

import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Follows the order of a NONMEM table's rows. An ID that comes again is a new subject, a clock may
 * start again at a reset, and a sample follows the doses that stand above it.
 */
final class Subjects {
  private final Map<String, Subject> subjects = new HashMap<>();
  private final boolean readsTime;
  private @Nullable Subject present;

  private static final class Subject {
    final String label;
    final int number;
    final double first;
    double last = Double.NEGATIVE_INFINITY;
    double offset;
    double dosed = Double.NaN;
    boolean isSampled;
    boolean isInOrder = true;

    Subject(String id, int number, double first) {
      label = number == 1 ? id : id + " (" + number + ")";
      this.number = number;
      this.first = first;
    }
  }

  /** Where a row belongs. */
  record Place(String label, double time, boolean followsDose) {}

  Subjects(Model model) {
    readsTime = model.readsTime();
  }

  Place next(
      String id,
      double time,
      boolean isDate,
      List<?> cells,
      NonmemRows items,
      Function<String, BadInputException> error) {
    Subject subject = subjects.computeIfAbsent(id, none -> new Subject(id, 1, time));
    if (subject != present && time + subject.offset < subject.last) {
      if (!subject.isInOrder
          || !subject.isSampled
          || time > subject.first
          || !(items.givesDose(cells) || time == subject.first)) {
        throw error.apply(
            "the ID "
                + Words.quote(id)
                + " comes again with an earlier time. NONMEM would begin a new subject here. Give"
                + " it an ID of its own, or sort the rows by ID and time.");
      }
      subject = new Subject(id, subject.number + 1, time);
      subjects.put(id, subject);
    }
    present = subject;
    if (items.resets(cells) && time + subject.offset < subject.last) {
      if (isDate || readsTime) {
        throw items.error(
            "evid",
            "the time goes back at this reset, and "
                + (isDate ? "is a date" : "the model reads it")
                + ". Let the time run on, or give the later rows an ID of their own.");
      }
      double round = Math.pow(10, Math.ceil(Math.log10(subject.last - subject.offset - time)));
      subject.offset = round * (Math.floor((subject.last - time) / round) + 1);
    }
    double own = time + subject.offset;
    Place place = new Place(subject.label, own, own == subject.dosed);
    subject.isInOrder &= own >= subject.last;
    subject.last = Math.max(subject.last, own);
    subject.isSampled |= items.isObservation(cells);
    subject.dosed = items.givesDose(cells) || items.resets(cells) ? own : subject.dosed;
    return place;
  }
}
