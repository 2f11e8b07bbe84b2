package io.gradmatch.run;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Cells;
import io.gradmatch.data.Column;
import io.gradmatch.data.Hints;
import io.gradmatch.data.ValidatedData;
import io.gradmatch.importer.Translation;
import io.gradmatch.importer.petab.Petab;
import io.gradmatch.importer.petab.TsvRow;
import io.gradmatch.inference.integrated.NominalFit;
import io.gradmatch.inference.integrated.ShootingSetup;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Planner;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.model.Model;
import io.gradmatch.result.ColumnFit;
import io.gradmatch.result.Csv;
import io.gradmatch.result.Json;
import io.gradmatch.result.Labels;
import io.gradmatch.result.ResultFiles;
import io.gradmatch.spark.Cluster;
import io.gradmatch.spark.Data;
import io.gradmatch.storage.FileSet;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.OutputFolder;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Version;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * A PEtab problem at its nominal values: the simulation of each measurement, and the likelihood.
 */
public final class PetabSimulation {
  private static final String TABLE = "simulations.tsv";
  private static final FileSet SET =
      new FileSet("likelihood", ResultFiles.RUN, List.of(TABLE), (folder, name) -> false, true);

  /** These cells were parsed as numbers and formulas, and must stay so. */
  private static final Set<String> PARSED =
      Set.of("time", "observableParameters", "noiseParameters");

  private final Petab problem;
  private final Map<List<Object>, ColumnFit> fits = new LinkedHashMap<>();
  private final List<String> warnings = new ArrayList<>();
  private double logLikelihood;
  private double chi2;

  /** Simulates, with some values in place of the nominal ones. */
  public PetabSimulation(
      Cluster cluster, Storage storage, String path, Map<String, Double> settings) {
    problem = ModelFile.petab(storage, path, true);
    Translation translation = problem.translation().with(settings);
    List<String> missing =
        translation.source().settings().entrySet().stream()
            .filter(entry -> entry.getValue().isNaN())
            .map(Map.Entry::getKey)
            .toList();
    if (!missing.isEmpty()) {
      throw new BadInputException(
          path
              + ": a simulation needs a nominalValue for "
              + Words.list(missing)
              + ". Fill it in, or give it as in --set "
              + missing.get(0)
              + "=1.");
    }
    ModelFile file = ModelFile.compile(translation);
    Model model = file.model();
    try (Data data =
        file.dataOfFit(Optional.empty()).read(cluster, storage, model, Hints.NONE, warnings::add)) {
      ValidatedData validated = ValidatedData.of(model, data.summary(), Hints.NONE, data.source());
      Problem plan = Planner.plan(model, validated.experiments(), InferenceOptions.DEFAULT);
      ShootingSetup setup =
          ShootingSetup.cold(plan, Column.byExperiment(data.collect(validated.calendar())));
      NominalFit.of(setup, plan.labels()).forEach(fit -> add(plan.labels(), fit));
    }
  }

  private void add(Labels labels, ColumnFit fit) {
    fits.put(
        List.of(
            labels.experiments().get(fit.experiment()),
            labels.model().quantities().names().name(fit.quantity())),
        fit);
    for (int row = 0; row < fit.fitted().length; row++) {
      double observed = fit.observed().values()[row];
      double sd = fit.scales()[row];
      logLikelihood += fit.likelihood().logDensity(observed, fit.fitted()[row], sd);
      // PEtab divides by the scale of Laplace noise, and not by its sd.
      chi2 +=
          Math.pow(fit.likelihood().link().residual(observed, fit.fitted()[row]) / sd, 2)
              * (fit.likelihood().isGaussian() ? 1 : 2);
      if (!Double.isFinite(logLikelihood)) {
        throw new BadInputException(
            labels.model().source().file()
                + ": at the nominal values, "
                + labels.column(fit.experiment(), fit.quantity())
                + " at time "
                + Words.number(fit.observed().times()[row])
                + " is "
                + Words.number(fit.fitted()[row])
                + " with an sd of "
                + Words.number(sd)
                + ", which gives the data no likelihood. Change those values, or the formulas.");
      }
    }
  }

  public List<String> warnings() {
    return warnings;
  }

  /** The folder for its files, once it is known that they may be written. */
  public static OutputFolder folder(Location out, boolean overwrite) {
    return new OutputFolder(out, SET, List.of()).requireWritable(List.of(TABLE), overwrite);
  }

  /** Writes the files, and says what they hold. */
  public String write(OutputFolder folder) {
    Map<String, Object> record =
        Json.object("log_likelihood", logLikelihood)
            .and("chi2", chi2)
            .and("observations", problem.measurements().size())
            .and("warnings", warnings)
            .and("versions", Json.object("gradmatch", Version.text()));
    return folder.write(
        staging -> {
          staging.child(TABLE).write(out -> out.write(table().getBytes(UTF_8)));
          staging
              .child(ResultFiles.RUN)
              .write(out -> out.write(Json.pretty(record).getBytes(UTF_8)));
          return summary(folder);
        });
  }

  private String summary(OutputFolder folder) {
    return "Simulated "
        + Words.count(problem.measurements().size(), "measurement")
        + " into "
        + folder.location().child(TABLE)
        + ". The log-likelihood is "
        + Words.number(logLikelihood, 8)
        + ", and chi2 is "
        + Words.number(chi2, 8)
        + ".";
  }

  /** The measurement table, with the simulation in place of the measurement. */
  private String table() {
    List<String> columns =
        problem.measurements().stream()
            .flatMap(row -> row.cells().keySet().stream())
            .distinct()
            .toList();
    StringBuilder text =
        new StringBuilder(
            columns.stream()
                .map(name -> name.equals("measurement") ? "simulation" : Csv.escape(name))
                .collect(Collectors.joining("\t", "", "\n")));
    Iterator<List<Object>> data = problem.translation().data().orElseThrow().cells().iterator();
    for (TsvRow row : problem.measurements()) {
      List<Object> own = data.next();
      ColumnFit fit = requireNonNull(fits.get(List.of(Cells.clean(own.get(0)), own.get(2))));
      Map<String, String> cells = new HashMap<>(row.cells());
      cells.replaceAll(
          (column, cell) ->
              PARSED.contains(column) && cell.matches("[^\\t\\n\"]*") ? cell : Csv.escape(cell));
      cells.put(
          "measurement",
          Csv.format(
              fit.fitted()[Arrays.binarySearch(fit.observed().times(), (Double) own.get(1))]));
      text.append(
          columns.stream()
              .map(column -> cells.getOrDefault(column, ""))
              .collect(Collectors.joining("\t", "", "\n")));
    }
    return text.toString();
  }
}
