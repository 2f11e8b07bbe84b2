package io.gradmatch.importer.petab;

import io.gradmatch.importer.Expression;
import io.gradmatch.importer.Variable;
import java.util.List;
import java.util.Map;

/**
 * What is done to the model in one experiment.
 *
 * @param periods in order; the first begins at minus infinity if the system settles before the
 *     start
 */
record Protocol(String label, List<Period> periods) {
  /** The values that some variables take at a time. */
  record Period(double time, Map<Variable, Expression> values) {}

  boolean settles() {
    return Double.isInfinite(periods.get(0).time());
  }

  /** The period that begins at the start. */
  Period main() {
    return periods.get(settles() ? 1 : 0);
  }

  List<Period> later() {
    return periods.subList(settles() ? 2 : 1, periods.size());
  }
}
