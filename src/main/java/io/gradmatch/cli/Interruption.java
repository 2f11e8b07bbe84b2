package io.gradmatch.cli;

import io.gradmatch.storage.OutputFolder;

/** Ctrl-C, or a scheduler's signal: says so, and lets a swap of result files finish. */
final class Interruption {
  private volatile boolean finished;

  private Interruption() {}

  static Interruption watch(Console console) {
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
                            "\n"
                                + "Stopped. An earlier result is untouched, and a large fit can go"
                                + " on with --resume.");
                  }
                },
                "gradmatch-interruption"));
    return interruption;
  }

  void finished() {
    finished = true;
  }
}
