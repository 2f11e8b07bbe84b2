package io.gradmatch.bench;

import com.fasterxml.jackson.databind.JsonNode;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.IntToDoubleFunction;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/**
 * Times whole processes in turn on the same data: the launcher, and a peer in Python. The peers are
 * no part of gradmatch; without them there is no race.
 */
record Races(Processes processes, Consumer<String> notes) {
  private static final Path REFERENCE =
      Processes.ofProduct(System.getProperty("gradmatch.reference", "../shared/reference"));

  /** Held to one thread, whatever its BLAS. Idle threads spin, and would add to a peer's CPU. */
  private static final List<String> PYTHON =
      List.of("env", "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1", "MKL_NUM_THREADS=1", "python3");

  private static final int MAX_STATES_OF_PEER = 10_000;

  private boolean lacks(String script) {
    if (!Files.exists(REFERENCE.resolve(script))) {
      notes.accept("Skipped: the reference " + script + " is not in " + REFERENCE + ".");
      return true;
    }
    return false;
  }

  private Processes.Run python(String script, Object... arguments) {
    return processes.run(PYTHON, REFERENCE.resolve(script), List.of(arguments));
  }

  private Processes.Run fit(Path model, Path folder) {
    return processes.run(
        Processes.launcher(),
        "--driver-memory",
        "2g",
        "fit",
        model,
        folder.resolve("data.csv"),
        "--out",
        "result",
        "--overwrite",
        "--quiet");
  }

  private static Map<String, Double> figures(Processes.Run ours, Processes.Run theirs) {
    return new TreeMap<>(
        Map.of(
            "seconds", ours.seconds(),
            "cpu_seconds", ours.cpuSeconds(),
            "reference_seconds", theirs.seconds(),
            "reference_cpu_seconds", theirs.cpuSeconds(),
            "speed_up", theirs.seconds() / ours.seconds(),
            "cpu_speed_up", theirs.cpuSeconds() / ours.cpuSeconds()));
  }

  /** Against the same method in NumPy, on one of its cases. */
  Map<String, Double> withNumPy(String name, int seed) {
    if (!name.matches("[a-z][a-z0-9-]*")) {
      throw new BadInputException(
          Words.quote(name) + " is no case of the reference. Name one such as lorenz96-10000.");
    }
    if (lacks("cases.py")) {
      return Map.of();
    }
    Path folder = processes.scratch("case");
    python("cases.py", name, seed, folder);
    Map<String, Double> figures =
        figures(
            fit(folder.resolve("case.model"), folder),
            name.startsWith("lorenz96-")
                ? python("lorenz96.py", name.substring("lorenz96-".length()), seed, "repaired")
                : processes.run(
                    PYTHON,
                    "-c",
                    "import sys; sys.path.insert(0, sys.argv[3]); import small; system ="
                        + " small.SYSTEMS[sys.argv[1]]; small.by_structured(system,"
                        + " system.simulate(int(sys.argv[2]))[1])",
                    name,
                    seed,
                    REFERENCE));
    JsonNode hidden = python("score.py", folder, "result").json().path("hidden_rmse");
    if (hidden.isNumber()) {
      figures.put("hidden_rmse", hidden.asDouble());
    }
    return figures;
  }

  /**
   * Against an ensemble Kalman smoother with 4D-Var, on Lorenz-96. The peer's seconds are those
   * that it prints, without its compiler and its reading. It takes at most 10,000 states.
   */
  Map<String, Double> withEnsembleSmoother(int states, int seed) {
    String peer = "enks_4dvar.py";
    if (lacks(peer)) {
      return Map.of();
    }
    Path folder = processes.scratch("case");
    python("cases.py", "lorenz96-" + states, seed, folder);
    Processes.Run ours = fit(folder.resolve("case.model"), folder);
    double own = python("score.py", folder, "result").json().path("hidden_rmse").asDouble();
    if (states > MAX_STATES_OF_PEER) {
      python("cases.py", "lorenz96-" + MAX_STATES_OF_PEER, seed, folder);
    }
    MatchResult theirs =
        Pattern.compile("intervals +CPU (\\S+) s +hidden RMSE (\\S+)")
            .matcher(python(peer, folder).output())
            .results()
            .findFirst()
            .orElseThrow();
    double seconds = Double.parseDouble(theirs.group(1));
    double error = Double.parseDouble(theirs.group(2));
    return new TreeMap<>(
        Map.of(
            "seconds",
            ours.seconds(),
            "cpu_seconds",
            ours.cpuSeconds(),
            "reference_cpu_seconds",
            seconds,
            "cpu_ratio",
            ours.cpuSeconds() / seconds,
            "hidden_rmse",
            own,
            "reference_hidden_rmse",
            error,
            "error_ratio",
            own / error));
  }

  /**
   * Microseconds of one core for a state and a sweep, beside the C of a localised smoother. Each is
   * the difference of a longer run and a shorter one, which leaves out starting and compiling.
   */
  Map<String, Double> withPrototype(int states, int seed) {
    String peer = "local_smoother.py";
    if (lacks(peer)) {
      return Map.of();
    }
    Path folder = processes.scratch("case");
    python("cases.py", "lorenz96-" + states, seed, folder);
    IntToDoubleFunction theirs =
        sweeps ->
            Double.parseDouble(
                python(peer, folder, "restarts=0", "sweeps=" + sweeps)
                    .output()
                    .replaceFirst("(?s).*CPU (\\S+).*", "$1"));
    // Two sweeps are gradient matching, and from the eighth on windows may take several passes.
    IntToDoubleFunction ours =
        sweeps -> {
          processes.succeeds(
              Processes.launcher(),
              "--master",
              "local[1]",
              "fit",
              folder.resolve("case.model"),
              folder.resolve("data.csv"),
              "--max-sweeps",
              sweeps,
              "--out",
              "result",
              "--overwrite",
              "--quiet");
          return processes.json("result/run.json").at("/seconds/smooth").asDouble();
        };
    double own = 1e6 * (ours.applyAsDouble(7) - ours.applyAsDouble(4)) / (3 * states);
    double other = 1e6 * (theirs.applyAsDouble(16) - theirs.applyAsDouble(8)) / (8 * states);
    return new TreeMap<>(
        Map.of("microseconds", own, "reference_microseconds", other, "time_ratio", own / other));
  }

  /** Against collocation with CasADi and IPOPT, on the README's data. */
  Map<String, Double> withCasadi() {
    String peer = "casadi_peer.py";
    if (lacks(peer)) {
      return Map.of();
    }
    if (!processes.succeeds(PYTHON, "-c", "import casadi")) {
      notes.accept("Skipped: python3 cannot import casadi.");
      return Map.of();
    }
    Path folder = Processes.ofProduct("datasets/lorenz96");
    Processes.Run ours = fit(folder.resolve("lorenz96.model"), folder);
    Processes.Run theirs = python(peer, folder);
    double error = python(peer, folder, "--result", "result").json().path("hidden_rmse").asDouble();
    Map<String, Double> figures = figures(ours, theirs);
    figures.put("hidden_rmse", error);
    figures.put("error_ratio", error / theirs.json().path("hidden_rmse").asDouble());
    return figures;
  }
}
