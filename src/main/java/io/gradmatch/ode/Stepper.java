package io.gradmatch.ode;

/** A method that integrates one step at a time, and can be read within the last. */
interface Stepper {
  double time();

  /** The solution at a time within the last step. */
  double[] at(double when);

  /** The same, of which only the states need be right. It lasts until the next call. */
  double[] statesAt(double when);

  /** Takes one step, at most to a stop. False if no step is short enough. */
  boolean advance(double stop);
}
