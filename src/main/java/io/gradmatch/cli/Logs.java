package io.gradmatch.cli;

import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.core.LoggerContext;
import org.apache.logging.log4j.core.config.LoggerConfig;

/** Keeps Spark's own log out of the way, unless it is asked for. */
final class Logs {
  private Logs() {}

  static void configure(boolean verbose) {
    // The launcher, or a user, may have chosen a set-up already.
    if (verbose || System.getProperty("log4j2.configurationFile") == null) {
      Level level = verbose ? Level.INFO : Level.OFF;
      LoggerContext context = LoggerContext.getContext(false);
      // Spark 4 loads its default set-up again when it starts.
      context.addPropertyChangeListener(change -> hold(context, level));
      hold(context, level);
    }
  }

  private static void hold(LoggerContext context, Level level) {
    LoggerConfig root = context.getConfiguration().getRootLogger();
    if (!level.equals(root.getLevel())) {
      root.setLevel(level);
      context.updateLoggers();
    }
  }
}
