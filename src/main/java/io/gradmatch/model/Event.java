package io.gradmatch.model;

import io.gradmatch.model.syntax.Statement;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** States that take new values, all at once, when a trigger turns from 0 to 1. */
public record Event(Term trigger, int[] states, List<Term> values, Set<Statement.Timing> timing) {
  /** Whether a measurement at its time comes after it. */
  public boolean isPrompt() {
    return timing.contains(Statement.Timing.PROMPT);
  }

  /** Whether it reads the values from before all events that fire with it. */
  public boolean isSimultaneous() {
    return timing.contains(Statement.Timing.SIMULTANEOUS);
  }

  public boolean firesInitially() {
    return timing.contains(Statement.Timing.INITIALLY);
  }

  public boolean comesFirst() {
    return timing.contains(Statement.Timing.FIRST);
  }

  public Stream<Term> terms() {
    return Stream.concat(Stream.of(trigger), values.stream());
  }
}
