package io.gradmatch.model.syntax;

import io.gradmatch.support.Words;

/** Limits far above real use, so that a mistake is refused before it exhausts the machine. */
public final class ModelLimits {
  public static final int NESTING = 200;
  public static final int MEMBERS = 100_000_000;
  public static final int OPERATIONS = 1_000_000;

  /**
   * The least heap that a state takes, in the compiled model and in the plan of a fit, unless it is
   * one of a ring or a chain.
   */
  public static final int BYTES_PER_STATE = 128;

  private ModelLimits() {}

  public static String tooDeep() {
    return "this is nested deeper than the limit of "
        + NESTING
        + " levels. Write it in a flatter form.";
  }

  public static String tooMany(String what) {
    return "this passes the limit of " + Words.count(MEMBERS, what) + ". Make the range smaller.";
  }
}
