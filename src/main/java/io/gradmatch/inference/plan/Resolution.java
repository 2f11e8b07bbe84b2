package io.gradmatch.inference.plan;

/**
 * A large system or a long series takes its early sweeps on a coarse grid. Else both are the same.
 */
public enum Resolution {
  COARSE,
  FINE
}
