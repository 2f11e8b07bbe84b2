package io.gradmatch.cli;

import io.gradmatch.ProgressListener;
import io.gradmatch.support.Words;
import me.tongfei.progressbar.DelegatingProgressBarConsumer;
import me.tongfei.progressbar.ProgressBar;
import me.tongfei.progressbar.ProgressBarBuilder;
import me.tongfei.progressbar.ProgressBarStyle;
import org.jspecify.annotations.Nullable;

/** A bar on a terminal, and a line for each sweep elsewhere. */
final class Progress implements ProgressListener, AutoCloseable {
  private static final int WIDTH = 72;

  private final Console console;
  private @Nullable ProgressBar bar;

  Progress(Console console) {
    this.console = console;
  }

  @Override
  public void onSweep(int sweep, int expected, double objective) {
    if (!console.isTerminal()) {
      console.err().println("sweep " + sweep + ": objective " + Words.number(objective, 8));
    } else {
      bar().maxHint(expected).stepTo(sweep);
    }
  }

  @Override
  public void onPhase(String name) {
    if (console.isTerminal()) {
      bar().setExtraMessage(name);
    }
  }

  @Override
  public void onNote(String text) {
    close();
    console.err().println(text);
  }

  private ProgressBar bar() {
    if (bar == null) {
      bar =
          new ProgressBarBuilder()
              .setTaskName("gradmatch")
              .setInitialMax(1)
              .setStyle(ProgressBarStyle.ASCII)
              .hideEta()
              .setUpdateIntervalMillis(100)
              .continuousUpdate()
              .setConsumer(new DelegatingProgressBarConsumer(this::draw, WIDTH))
              .build();
    }
    return bar;
  }

  private void draw(String line) {
    console.err().print("\r" + line + "\u001b[K");
    console.err().flush();
  }

  @Override
  public void close() {
    if (bar != null) {
      bar.close();
      bar = null;
      draw("");
    }
  }
}
