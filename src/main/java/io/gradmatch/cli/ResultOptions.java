package io.gradmatch.cli;

import io.gradmatch.FitOptions;
import io.gradmatch.FitResult;
import io.gradmatch.Gradmatch;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** What every command takes that writes the folder of a fit. */
final class ResultOptions {

  private static final Map<String, Double> SECONDS =
      Map.of("", 1.0, "s", 1.0, "m", 60.0, "min", 60.0, "h", 3600.0, "d", 86_400.0);

  @Mixin private RunOptions run = new RunOptions();

  @Option(
      names = "--until",
      paramLabel = "TIME",
      description = "Forecasts the states up to this time or date.")
  private Optional<String> until = Optional.empty();

  @Option(
      names = "--format",
      paramLabel = "csv|parquet",
      description = "The form of the states. The default is csv.")
  private String format = "csv";

  @Option(names = "--resume", description = "Goes on from the folder's last checkpoint.")
  private boolean resume;

  @Option(
      names = "--checkpoint-every",
      paramLabel = "N",
      description = "Sweeps between checkpoints: 4 by default, 0 for none.")
  private Optional<Integer> checkpointEvery = Optional.empty();

  @Option(
      names = "--max-time",
      paramLabel = "DURATION",
      description = "Stops after so long, as in 90s, 10m or 2h, with the best result so far.")
  private Optional<String> maxTime = Optional.empty();

  /** Fits with these options added to others, prints the result, and returns the exit status. */
  int fit(
      Console console,
      Caller caller,
      FitOptions.Builder options,
      BiFunction<Gradmatch, FitOptions, FitResult> work) {
    options.format(Values.choice("--format", format, FitOptions.Format.values()));
    until.ifPresent(options::until);
    checkpointEvery.ifPresent(options::checkpointEvery);
    maxTime.map(ResultOptions::duration).ifPresent(options::maxTime);
    FitResult result = run.run(console, caller, resume ? options.resume() : options, work);
    return run.finish(console, result.summary(), result.warnings(), result.isSound());
  }

  private static Duration duration(String text) {
    Matcher parts = Pattern.compile("(\\d*\\.?\\d+) ?([a-z]*)").matcher(text);
    Double unit = parts.matches() ? SECONDS.get(parts.group(2)) : null;
    if (unit == null) {
      throw new BadInputException(
          "--max-time " + Words.quote(text) + ": write it like 90s, 10m or 2h.");
    }
    return Duration.ofMillis(Math.round(1000 * unit * Double.parseDouble(parts.group(1))));
  }
}
