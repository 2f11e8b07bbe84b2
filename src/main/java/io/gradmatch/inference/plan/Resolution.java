package io.gradmatch.inference.plan;

/** A large system takes its early sweeps on a coarse grid. For a small one both are the same. */
public enum Resolution {
  COARSE,
  FINE
}
