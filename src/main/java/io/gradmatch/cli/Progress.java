package io.gradmatch.cli;

import io.gradmatch.ProgressListener;
import io.gradmatch.support.Words;
import java.time.Duration;

/** A bar on a terminal, and a line for each sweep elsewhere. */
final class Progress implements ProgressListener, AutoCloseable {
  private static final int WIDTH = 30;

  /** After so long without a line, a log gets one for whatever happens next. */
  private static final Duration QUIET = Duration.ofSeconds(3);

  private final Console console;
  private int filled;
  private boolean shown;
  private long lastLine = System.nanoTime();

  Progress(Console console) {
    this.console = console;
  }

  @Override
  public synchronized void onSweep(int sweep, int expected, double objective) {
    if (console.isTerminal()) {
      filled = (int) Math.min(WIDTH, (long) WIDTH * sweep / Math.max(1, expected));
      onPhase("sweep " + sweep);
    } else {
      line("sweep " + sweep + ": objective " + Words.number(objective, 8));
    }
  }

  @Override
  public synchronized void onPhase(String name) {
    if (console.isTerminal()) {
      shown = true;
      draw("[" + "=".repeat(filled) + " ".repeat(WIDTH - filled) + "] " + name);
    } else if (System.nanoTime() - lastLine > QUIET.toNanos()) {
      line(name);
    }
  }

  @Override
  public void onNote(String text) {
    close();
    console.err().println(text);
  }

  private void line(String text) {
    lastLine = System.nanoTime();
    console.err().println(text);
  }

  private void draw(String line) {
    console.err().print("\r" + line + "\u001b[K");
    console.err().flush();
  }

  @Override
  public synchronized void close() {
    if (shown) {
      shown = false;
      draw("");
    }
  }
}
