package io.gradmatch.data;

/** How 1,234 and 1.234 are read. */
public enum DecimalMark {
  POINT,
  COMMA
}
