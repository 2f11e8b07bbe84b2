package io.gradmatch.cli;

import io.gradmatch.support.Words;
import picocli.CommandLine.Option;

/** How much a command says. */
final class Verbosity {
  @Option(names = "--quiet", description = "Shows no progress. Warnings still appear.")
  boolean quiet;

  /** {@link Main} reads this before the arguments are parsed. */
  @Option(names = "--verbose", description = "Shows Spark's own log.")
  boolean verbose;

  /** Says what a command has written. */
  void report(Console console, String written) {
    console.print(quiet ? "" : Words.printable(written) + "\n");
  }
}
