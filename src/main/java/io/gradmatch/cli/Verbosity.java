package io.gradmatch.cli;

import picocli.CommandLine.Option;

/** How much a command says. */
final class Verbosity {
  @Option(names = "--quiet", description = "Shows no progress. Warnings still appear.")
  boolean quiet;

  /** {@link Main} reads this before the arguments are parsed. */
  @Option(names = "--verbose", description = "Shows Spark's own log.")
  boolean verbose;
}
