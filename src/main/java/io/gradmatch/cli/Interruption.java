package io.gradmatch.cli;

import io.gradmatch.spark.Checkpoints;
import io.gradmatch.storage.OutputFolder;

/** Ctrl-C, or a scheduler's signal: says so, and lets a swap of result files finish. */
final class Interruption {
  private volatile boolean finished;

  private Interruption() {}

  static Interruption watch(Console console, String command) {
    Interruption interruption = new Interruption();

    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () -> {
                  if (!interruption.finished) {
                    console.silence();
                    OutputFolder.stopAll();
                    console
                        .err()
                        .println(
                            "\nStopped. An earlier result is untouched"
                                + (command.equals("benchmark")
                                    ? ", and the figures of each finished experiment are in a file"
                                        + " partial-*.csv beside it."
                                    : Checkpoints.anySaved()
                                        ? ", and the fit can go on with --resume."
                                        : "."));
                  }
                },
                "gradmatch-interruption"));
    return interruption;
  }

  void finished() {
    finished = true;
  }
}
