package io.gradmatch.ode;

import java.util.BitSet;

/** Evaluates a model's equations and triggers. It belongs to one thread. */
interface Equations {
  /** Takes what stays the same during an integration. Of the inputs, only the constants count. */
  void hold(double[] parameters, double[] inputs, boolean settling);

  /**
   * Writes the states' derivatives to the start of {@code out}.
   *
   * @param differentiates whether to keep the partial derivatives too
   */
  void evaluate(double time, double[] y, double[] inputs, double[] out, boolean differentiates);

  /** The row and the column of each entry of ∂f/∂x. An entry may occur several times. */
  int[] rows();

  int[] columns();

  /** Copies the entries that the last differentiation found. */
  void jacobian(double[] entries);

  /**
   * Adds a multiple of what drives the sensitivities beside (∂f/∂x) S: ∂f/∂θ, and what comes
   * through the global sums. Both vectors hold the states first.
   */
  void addForcing(double scale, int[] directionOfParameter, double[] y, double[] out);

  /** Those of one evaluation with derivatives. */
  int operations();

  boolean hasSwitches();

  /** While locked, comparisons keep their last results, so that the equations are smooth. */
  void lock(boolean locks);

  /** Evaluates both sides of every comparison. */
  void compare(double time, double[] y, double[] inputs);

  /** The events whose conditions held then. */
  BitSet triggered();

  /** The first comparison whose locked result was no longer true then, or -1. */
  int turnedSwitch();

  /** The difference between its two sides. */
  double margin(int turned);
}
