package io.gradmatch.cli;

import java.net.URI;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.core.LoggerContext;
import org.apache.logging.log4j.core.config.Configurator;

/** Keeps Spark's own log out of the way, unless it is asked for. */
final class Logs {
  private Logs() {}

  static void configure(boolean verbose) {
    // The launcher, or a user, may have chosen a set-up already.
    if (!verbose && System.getProperty("log4j2.configurationFile") == null) {
      // Spark loads the set-up again when it starts, so a mere change of level would not last.
      LoggerContext.getContext(false)
          .setConfigLocation(
              URI.create(String.valueOf(Logs.class.getResource("log4j2.properties"))));
    } else if (verbose) {
      Configurator.setRootLevel(Level.INFO);
    }
  }
}
