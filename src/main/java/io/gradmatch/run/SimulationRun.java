package io.gradmatch.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gradmatch.data.DataSummary;
import io.gradmatch.data.DoseRow;
import io.gradmatch.data.Experiment;
import io.gradmatch.data.Hints;
import io.gradmatch.data.Input;
import io.gradmatch.data.ValidatedData;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.ode.Simulation;
import io.gradmatch.result.Csv;
import io.gradmatch.storage.FileSet;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.OutputFolder;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Samples;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The simulations of all experiments, and their files. */
public final class SimulationRun {
  private static final String THETA = "theta.csv";
  private static final List<String> FILES =
      List.of("data.csv", "truth.csv", "data.parquet", "truth.parquet");

  static final FileSet SET =
      new FileSet("simulation", THETA, FILES, SimulationRun::looksOurs, true);

  private final Model model;
  private final List<Experiment> experiments;
  private final List<Simulation> simulations;

  private SimulationRun(Model model, List<Experiment> experiments, List<Simulation> simulations) {
    this.model = model;
    this.experiments = experiments;
    this.simulations = simulations;
  }

  private static SimulationRun simulate(
      Model model, List<Experiment> experiments, Simulation.Recipe recipe) {
    return new SimulationRun(
        model,
        experiments,
        IntStream.range(0, experiments.size())
            .mapToObj(i -> Simulation.of(model, experiments.get(i).inputs(), recipe, i))
            .toList());
  }

  /**
   * Simulates.
   *
   * @param inputs the summary of files that give the inputs, and with them the experiments
   * @param count how many experiments there are where no file names any
   */
  public static SimulationRun of(
      Model model, Optional<DataSummary> inputs, int count, Simulation.Recipe recipe) {
    if (inputs.isEmpty() && model.inputs().size() > 0) {
      throw model.errorAtInput(
          0,
          "a simulation needs the values of "
              + model.inputs().name(0)
              + ". Give a data file with that column, as in --inputs FILE.");
    }
    List<Experiment> given =
        inputs
            .map(
                summary ->
                    ValidatedData.ofInputs(model, summary, Hints.NONE, "the file of --inputs")
                        .experiments())
            .orElse(List.of());
    if (given.isEmpty() && inputs.isPresent()) {
      throw new BadInputException(
          "the file of --inputs has no rows. Give each input a value at one time or more.");
    }
    if (count > 1 && model.experimentColumn().isEmpty()) {
      throw new BadInputException(
          "--experiments needs a model with experiments. Add a line such as: experiment Run");
    }
    if (!given.isEmpty() && !given.get(0).label().isEmpty()) {
      return simulate(model, given, recipe);
    }
    List<Input> common = given.isEmpty() ? List.of() : given.get(0).inputs();
    List<Experiment> numbered = new ArrayList<>();
    for (int i = 1; i <= count; i++) {
      String label = model.experimentColumn().isPresent() ? Integer.toString(i) : "";
      numbered.add(new Experiment(label, new double[0], new TreeMap<>(), common, new BitSet(), 0));
    }
    return simulate(model, numbered, recipe);
  }

  public static OutputFolder folder(Location location, List<Location> inputs) {
    return new OutputFolder(location, SET, new EarlierOutput(inputs).inputsBeside(location));
  }

  /** The files that a simulation writes beside its parameters. */
  public static List<String> files(Format format) {
    return FILES.stream().filter(name -> name.endsWith(format.label())).toList();
  }

  /** Simulated data look like any others, except that they have the times of the truth. */
  private static boolean looksOurs(Location folder, String name) {
    boolean simulated = FileSet.beginsWith(folder.child(THETA), "parameter,value\n");
    if (!simulated || name.equals(THETA)) {
      return simulated;
    }
    if (name.endsWith(".parquet")) {
      return files(Format.PARQUET).stream().map(folder::child).allMatch(FileSet::holdsParts);
    }
    Set<String> times = firstColumn(folder.child("truth.csv"));
    return times.size() > 1 && firstColumn(folder.child("data.csv")).containsAll(times);
  }

  private static Set<String> firstColumn(Location file) {
    return !file.exists() || file.isFolder()
        ? Set.of()
        : file.read(
            in ->
                new BufferedReader(new InputStreamReader(in, UTF_8))
                    .lines()
                    .map(line -> line.split(",", 2)[0])
                    .collect(Collectors.toSet()));
  }

  public Simulation first() {
    return simulations.get(0);
  }

  /** The observations and the inputs. */
  public List<SeriesTable.Entry> data() {
    List<SeriesTable.Entry> entries = new ArrayList<>();
    for (int i = 0; i < simulations.size(); i++) {
      String label = experiments.get(i).label();
      double[] times = simulations.get(i).times();
      for (Map.Entry<Integer, double[]> column : simulations.get(i).data().entrySet()) {
        String name = model.quantities().names().name(column.getKey());
        entries.add(new SeriesTable.Entry(label, name, times, column.getValue()));
      }
      for (int input = 0; input < model.inputs().size(); input++) {
        Input function = experiments.get(i).inputs().get(input);
        if (model.isDose(input)) {
          addDoses(label, input, function.doses(), entries);
          continue;
        }
        double first = model.knownTimes().min().orElse(times[0]);
        double[] at =
            Samples.sortedDistinct(
                Stream.of(times, function.breaks(), new double[] {first})
                    .flatMapToDouble(Arrays::stream)
                    .filter(time -> time >= first && time <= times[times.length - 1])
                    .toArray());
        entries.add(
            new SeriesTable.Entry(
                label,
                model.inputs().name(input),
                at,
                Arrays.stream(at).map(function::at).toArray()));
      }
    }
    return entries;
  }

  /** The doses, with a column for each of NONMEM's items that any of them uses. */
  private void addDoses(
      String label, int input, List<DoseRow> rows, List<SeriesTable.Entry> entries) {
    List<DoseRow> all =
        experiments.stream().flatMap(each -> each.inputs().get(input).doses().stream()).toList();
    Predicate<DoseRow> isDose = row -> !row.resets();
    List<DoseRow> doses = rows.stream().filter(isDose).toList();
    Map<String, ToDoubleFunction<DoseRow>> items = new LinkedHashMap<>();
    items.put("rate", row -> Double.isNaN(row.rate()) ? 0 : row.rate());
    items.put(
        "ss",
        row ->
            switch (row.steady()) {
              case NO -> 0;
              case REPLACES -> 1;
              case ADDS -> 2;
            });
    items.put("ii", row -> row.steady() == DoseRow.Steady.NO ? 0 : row.interval());
    items.put("cmt", row -> row.state() + 1);
    items.values().removeIf(item -> all.stream().allMatch(row -> item.applyAsDouble(row) == 0));
    double[] times = doses.stream().mapToDouble(DoseRow::time).toArray();
    if (Samples.sortedDistinct(times).length < times.length
        || (!items.isEmpty()
            && model.timeline().doses().stream().anyMatch(dose -> dose.input() != input))) {
      throw new BadInputException(
          "the simulated table has one row for each time, so it cannot hold two doses of a column"
              + " at once, nor infusions beside other columns of doses. Change the file of"
              + " --inputs.");
    }
    entries.add(
        new SeriesTable.Entry(
            label,
            model.inputs().name(input),
            times,
            doses.stream().mapToDouble(DoseRow::amount).toArray()));
    items.forEach(
        (name, item) ->
            entries.add(
                new SeriesTable.Entry(
                    label, name, times, doses.stream().mapToDouble(item).toArray())));
    if (all.stream().anyMatch(DoseRow::resets)) {
      double[] resets =
          rows.stream().filter(DoseRow::resets).mapToDouble(DoseRow::time).distinct().toArray();
      entries.add(
          new SeriesTable.Entry(
              label,
              "evid",
              resets,
              Arrays.stream(resets)
                  .map(time -> Arrays.binarySearch(times, time) >= 0 ? 4 : 3)
                  .toArray()));
    }
  }

  private List<SeriesTable.Entry> truth(Map<String, String> reported) {
    List<SeriesTable.Entry> entries = new ArrayList<>();
    for (int i = 0; i < simulations.size(); i++) {
      Simulation own = simulations.get(i);
      for (Map.Entry<String, String> name : reported.entrySet()) {
        entries.add(
            new SeriesTable.Entry(
                experiments.get(i).label(),
                name.getKey(),
                own.times(),
                own.valuesOf(model.named(name.getValue()))));
      }
      for (int k = 0; k < model.states().size() && reported.isEmpty(); k++) {
        String name = model.states().name(k);
        entries.add(
            new SeriesTable.Entry(experiments.get(i).label(), name, own.times(), own.truth()[k]));
      }
    }
    return entries;
  }

  /** What a simulation writes, once it has passed every check. */
  interface Tables {
    /** Returns the number of noisy columns. */
    int stage(Location folder);
  }

  Tables tables(Format format, Map<String, String> reported) {
    SeriesTable table =
        new SeriesTable(
            model.experimentColumn().orElse(""),
            model.quantities().names().find("time") >= 0
                    || model.inputs().find("time") >= 0
                    || reported.containsKey("time")
                ? reported.containsKey("t") ? "(time)" : "t"
                : "time");
    List<SeriesTable.Entry> data = data();
    List<SeriesTable.Entry> truth = truth(reported);
    for (SeriesTable.Entry entry : Stream.concat(data.stream(), truth.stream()).toList()) {
      if (!Vectors.isFinite(entry.values())) {
        String fault =
            model.source().file() + ": " + entry.name() + " has no value on the simulated path.";
        throw new BadInputException(
            fault
                + " Look for a division by zero or a logarithm in its observe line, or --hide it.");
      }
    }
    if (format == Format.PARQUET
        && data.stream()
            .map(SeriesTable.Entry::name)
            .anyMatch(
                name -> model.inputs().find(name) < 0 && model.quantities().names().find(name) < 0)
        && !model.timeline().doses().isEmpty()) {
      throw new BadInputException(
          "the long form has no place for the rate, the compartment or the steady state of a dose."
              + " Use --format csv.");
    }
    return folder -> {
      table.write(folder.child("data." + format.label()), format, data);
      table.write(folder.child("truth." + format.label()), format, truth);
      writeParameters(
          folder,
          model,
          experiments.stream().map(Experiment::label).toList(),
          simulations.stream().map(Simulation::parameters).toList());
      return first().data().size();
    };
  }

  /** With a label and the values of each experiment. */
  static void writeParameters(
      Location folder, Model model, List<String> labels, List<double[]> values) {
    folder
        .child(THETA)
        .write(
            out -> {
              Csv csv = new Csv(out);
              csv.header(List.of("parameter", "value"));
              for (int p :
                  IntStream.range(0, model.parameters().size())
                      .filter(each -> !model.isCoefficient(each))
                      .toArray()) {
                for (int i = 0; i < (model.isPerExperiment(p) ? values.size() : 1); i++) {
                  csv.text(
                          model.parameters().name(p)
                              + (model.isPerExperiment(p) ? "[" + labels.get(i) + "]" : ""))
                      .number(values.get(i)[p])
                      .endRow();
                }
              }
            });
  }
}
