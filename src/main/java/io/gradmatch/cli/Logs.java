package io.gradmatch.cli;

import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.core.config.Configurator;

/** Keeps Spark's own log out of the way, unless it is asked for. */
final class Logs {
  private Logs() {}

  static void configure(boolean verbose) {
    // The launcher, or a user, may have chosen a set-up already.
    if (verbose || System.getProperty("log4j2.configurationFile") == null) {
      Configurator.setRootLevel(verbose ? Level.INFO : Level.OFF);
    }
  }
}
