package io.gradmatch.cli;

import io.gradmatch.InputException;
import io.gradmatch.RunException;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.DeployMode;
import io.gradmatch.support.RunFailedException;
import io.gradmatch.support.Version;
import io.gradmatch.support.Words;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ScopeType;

/** The command line. */
@Command(
    name = "gradmatch",
    scope = ScopeType.INHERIT,
    mixinStandardHelpOptions = true,
    versionProvider = Main.Versions.class,
    sortOptions = false,
    abbreviateSynopsis = true,
    usageHelpWidth = 100,
    description = "Infers the parameters and the states of an ODE model from noisy, sparse data.",
    footer = {
      "",
      "Before the command, submit/gradmatch takes --master URL and --conf KEY=VALUE for Spark.",
      "Exit status: 0 done; 1 the run failed; 2 wrong input; 3 written, but not converged or a poor"
          + " fit."
    })
public final class Main {
  static final int FAILED = 1;
  static final int WRONG_INPUT = 2;
  static final int POOR = 3;

  private static final List<String> COMMANDS =
      List.of(
          "fit",
          "predict",
          "update",
          "backtest",
          "compare",
          "check",
          "simulate",
          "convert",
          "benchmark");

  private Main() {}

  static final class Versions implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"gradmatch " + Version.text()};
    }
  }

  public static void main(String[] arguments) {
    Console console = Console.ofProcess();
    Logs.configure(List.of(arguments).contains("--verbose"));
    Interruption interruption =
        Interruption.watch(console, arguments.length > 0 ? arguments[0] : "");
    int status = run(console, arguments);
    interruption.finished();
    // YARN takes any call of exit for a failure, and shows the user only what main throws.
    if (status != 0 && DeployMode.current() == DeployMode.YARN_CLUSTER) {
      RunFailedException failure =
          new RunFailedException(
              "status "
                  + status
                  + ": "
                  + (status == POOR
                      ? "the result was written, and its report says why it is poor."
                      : console.lastError()));
      failure.setStackTrace(new StackTraceElement[0]);
      throw failure;
    }
    if (status != 0) {
      System.exit(status);
    }
  }

  static int run(Console console, String... arguments) {
    return run(console, Caller.NONE, arguments);
  }

  static int run(Console console, Caller caller, String... arguments) {
    CommandLine line = new CommandLine(new Main());
    // Reading a command's annotations takes a twentieth of a small fit's time.
    boolean one = arguments.length > 0 && COMMANDS.contains(arguments[0]);
    COMMANDS.stream()
        .filter(name -> !one || name.equals(arguments[0]))
        .forEach(name -> line.addSubcommand(name, command(name, console, caller)));
    return line.setOut(console.out())
        .setErr(console.err())
        .setExpandAtFiles(false)
        .setParameterExceptionHandler((wrong, all) -> usage(console, wrong))
        .setExecutionExceptionHandler((failure, command, parsed) -> report(console, failure))
        .setExecutionStrategy(
            parsed -> {
              try {
                return new CommandLine.RunLast().execute(parsed);
              } catch (OutOfMemoryError full) {
                return report(
                    console,
                    new RunFailedException(
                        "memory ran out. Give the driver more, as with --conf"
                            + " spark.driver.memory=8g."));
              } catch (LinkageError clash) {
                return report(
                    console,
                    new RunFailedException(
                        "a library of this Spark does not suit gradmatch, which needs Spark 3.5 or"
                            + " 4: "
                            + clash,
                        clash));
              }
            })
        .execute(arguments);
  }

  private static Object command(String name, Console console, Caller caller) {
    return switch (name) {
      case "fit" -> new FitCommand(console, caller);
      case "predict" -> new PredictCommand(console, caller);
      case "update" -> new UpdateCommand(console, caller);
      case "backtest" -> new BacktestCommand(console, caller);
      case "compare" -> new CompareCommand(console, caller);
      case "check" -> new CheckCommand(console, caller);
      case "simulate" -> new SimulateCommand(console, caller);
      case "convert" -> new ConvertCommand(console);
      default -> new BenchmarkCommand(console);
    };
  }

  private static int usage(Console console, CommandLine.ParameterException wrong) {
    String hint =
        wrong instanceof CommandLine.UnmatchedArgumentException unknown
                && !unknown.getUnmatched().isEmpty()
            ? Words.suggestion(
                unknown.getUnmatched().get(0),
                Stream.concat(
                        COMMANDS.stream(),
                        wrong.getCommandLine().getCommandSpec().optionsMap().keySet().stream())
                    .toList())
            : "";
    console.error(
        Words.printable(String.valueOf(wrong.getMessage()))
            + "."
            + hint
            + " See '"
            + wrong.getCommandLine().getCommandSpec().qualifiedName()
            + " --help'.");
    return WRONG_INPUT;
  }

  private static int report(Console console, Exception failure) {
    if (failure instanceof InputException || failure instanceof BadInputException) {
      console.error(String.valueOf(failure.getMessage()));
      return WRONG_INPUT;
    }
    if (failure instanceof RunException || failure instanceof RunFailedException) {
      console.error(String.valueOf(failure.getMessage()));
    } else {
      StringWriter trace = new StringWriter();
      failure.printStackTrace(new PrintWriter(trace));
      console.error(
          "this is a fault in gradmatch. Please report it, with the model and these lines:\n"
              + Storage.fromSubmit().redact(trace.toString()));
    }
    return FAILED;
  }
}
