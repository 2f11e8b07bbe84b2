package io.gradmatch.data.read;

import io.gradmatch.support.BadInputException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Supplier;

/**
 * Refuses clock times that may pass midnight. Rows can come in any order, so a step back is the
 * next day or an earlier row, and only some tables show which.
 */
final class MidnightCheck {
  private final Map<String, Run> runs = new LinkedHashMap<>();
  private boolean areDurations;

  /** The times of one series so far, in days. */
  private static final class Run {
    double first;
    double last;
    double longestStep;
    double longestStepBack;
    int stepsBack;
    String stepBack = "";

    boolean isInDoubt() {
      boolean descends = longestStep == 0 && stepsBack > 1 && longestStepBack <= 0.5;
      // A stopwatch that starts again, after a pause that would be far longer than any step.
      boolean restarts = first == 0 && 1 - longestStepBack > 2 * longestStep;
      return !stepBack.isEmpty() && !descends && !restarts;
    }
  }

  /** A time beyond 24 hours shows that none wraps round. */
  void sawDuration() {
    areDurations = true;
  }

  void sawTimeOfDay(String series, double days, Supplier<String> place) {
    Run run = runs.get(series);
    if (run == null) {
      run = new Run();
      run.first = days;
      runs.put(series, run);
    } else {
      run.longestStep = Math.max(run.longestStep, days - run.last);
      run.longestStepBack = Math.max(run.longestStepBack, run.last - days);
      run.stepsBack += days < run.last ? 1 : 0;
      run.stepBack = days < run.last && run.stepBack.isEmpty() ? place.get() : run.stepBack;
    }
    run.last = days;
  }

  void finish() {
    for (Run run : runs.values()) {
      if (!areDurations && run.isInDoubt()) {
        throw new BadInputException(
            run.stepBack
                + ": the clock time goes back here, so it may have passed midnight. Add a column of"
                + " dates, or count the hours on, as in 25:00. If all rows are of one day, sort"
                + " them by time.");
      }
    }
  }
}
