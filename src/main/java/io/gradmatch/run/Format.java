package io.gradmatch.run;

import java.util.Locale;

/** How a large table is written. */
public enum Format {
  CSV,
  PARQUET;

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
