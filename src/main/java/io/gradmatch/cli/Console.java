package io.gradmatch.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gradmatch.support.Words;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.io.Writer;

/** The two streams: results on one; progress, warnings and errors on the other. */
final class Console {
  private final PrintWriter out;
  private final PrintWriter err;
  private final boolean terminal;
  private volatile boolean silenced;
  private volatile String lastError = "";

  Console(Writer out, Writer err, boolean terminal) {
    this.out = new PrintWriter(out, true);
    this.err = new PrintWriter(err, true);
    this.terminal = terminal;
  }

  /** In UTF-8 whatever the locale, so that names come out as they went in. */
  static Console ofProcess() {
    // Java cannot tell whether standard error alone is a terminal, so the launcher says it.
    boolean terminal = Boolean.getBoolean("gradmatch.terminal");
    return new Console(
        new OutputStreamWriter(System.out, UTF_8),
        new OutputStreamWriter(System.err, UTF_8),
        terminal);
  }

  PrintWriter out() {
    return out;
  }

  PrintWriter err() {
    return err;
  }

  boolean isTerminal() {
    return terminal;
  }

  void print(String text) {
    out.print(text);
    out.flush();
  }

  void warning(String text) {
    err.println("warning: " + Words.printable(text));
  }

  void error(String text) {
    lastError = text;
    if (!silenced) {
      err.println("error: " + text);
    }
  }

  String lastError() {
    return lastError;
  }

  /** After Ctrl-C, the failures that stopping causes are no news. */
  void silence() {
    silenced = true;
  }
}
