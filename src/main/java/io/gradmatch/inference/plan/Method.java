package io.gradmatch.inference.plan;

import java.util.Locale;

/** How the posterior is approximated. */
public enum Method {
  STRUCTURED,
  MEAN_FIELD;

  public String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
