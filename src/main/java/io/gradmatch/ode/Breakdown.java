package io.gradmatch.ode;

import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.Optional;

/**
 * Why an integration ended early.
 *
 * @param state the one that was growing fastest, or that a switch or an event acts on
 */
public record Breakdown(Cause cause, int state, double time) implements Serializable {
  /** What went wrong. */
  public enum Cause {
    BLOWS_UP,
    NEVER_SETTLES,
    CHATTERS,
    PILES_UP
  }

  /** A clause that says what happened to the state, which has this name. */
  public String describe(String name) {
    String when = " near time " + Words.number(time, 4);
    return switch (cause) {
      case BLOWS_UP -> name + " blows up, or has no value," + when;
      case NEVER_SETTLES -> name + " reaches no steady state";
      case CHATTERS ->
          "a switch in the equation of " + name + " turns on and off without end" + when;
      case PILES_UP -> "the events that set " + name + " follow each other without end" + when;
    };
  }

  /** A sentence on what to change in the model; empty where other values may be enough. */
  public Optional<String> cure() {
    return switch (cause) {
      case BLOWS_UP, NEVER_SETTLES -> Optional.empty();
      case CHATTERS ->
          Optional.of(
              "Make the switch smooth, as 1 / (1 + exp((x - 20) / 0.01)) is for x < 20, or give it"
                  + " two thresholds with two 'when' lines.");
      case PILES_UP ->
          Optional.of(
              "Let the last of them bring the system to rest, or give their condition a margin.");
    };
  }
}
