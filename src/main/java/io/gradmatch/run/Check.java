package io.gradmatch.run;

import io.gradmatch.data.Hints;
import io.gradmatch.data.Moment;
import io.gradmatch.data.ValidatedData;
import io.gradmatch.inference.meanfield.Eligibility;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Plan;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.model.Curve;
import io.gradmatch.model.DependentPrior;
import io.gradmatch.model.Family;
import io.gradmatch.model.Model;
import io.gradmatch.result.Finding;
import io.gradmatch.spark.Cluster;
import io.gradmatch.spark.Data;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** Says what was understood of a model and its data, without fitting. */
public final class Check {
  private final Model model;
  private final StringBuilder text = new StringBuilder();

  private Check(Model model) {
    this.model = model;
  }

  /**
   * Makes every check that a fit would make before its first sweep. The fit may have more memory.
   */
  public static String describe(
      Model model,
      Optional<DataSource> source,
      Hints hints,
      Cluster cluster,
      Storage storage,
      Consumer<String> warnings) {
    Check check = new Check(model);
    if (source.isEmpty()) {
      check.describeModel();
      return check.text.toString();
    }
    try (Data data = source.get().read(cluster, storage, model, hints, warnings)) {
      ValidatedData validated = ValidatedData.of(model, data.summary(), hints, data.source());
      validated.warnings().forEach(warnings);

      SizeCheck.shortage(model, validated, cluster).ifPresent(warnings);
      SizeCheck.tooFewData(model, validated).map(Finding::text).ifPresent(warnings);

      Problem problem =
          Planning.of(
              new FitRequest(
                  model,
                  source.get(),
                  hints,
                  InferenceOptions.DEFAULT,
                  new Scenario(Moment.NONE),
                  Plan.Request.DEFAULT,
                  new FitRequest.Placement(0, true),
                  null),
              new Scenario(Moment.NONE).outlook(validated),
              cluster,
              validated,
              data,
              Optional.empty());
      check.describeModel();
      check.describeData(validated, data.source(), problem);
    }
    return check.text.toString();
  }

  private void line(String title, String content) {
    text.append(String.format(Locale.ROOT, "%-15s%s\n", title + ":", Words.printable(content)));
  }

  private static String counted(List<Family> families) {
    int size = families.stream().mapToInt(Family::size).sum();
    return size
        + (size == 0
            ? ""
            : " (" + Words.list(families.stream().map(Family::toString).toList()) + ")");
  }

  private static String counted(int[] members, IntFunction<String> name) {
    return counted(members, members.length, name);
  }

  private static String counted(int[] first, int count, IntFunction<String> name) {
    return count
        + (count == 0
            ? ""
            : " ("
                + Words.list(Arrays.stream(first).limit(10).mapToObj(name).toList(), count)
                + ")");
  }

  private void describeModel() {
    line("model", model.source().file());
    model
        .source()
        .tables()
        .values()
        .forEach(
            table -> line("table", table.file() + ", " + Words.count(table.lines().length, "row")));
    line("states", counted(model.states().all()));
    List<Family> constant =
        model.parameters().all().stream()
            .filter(family -> !model.isCoefficient(family.first()))
            .toList();
    line("parameters", counted(constant));
    if (!model.curves().isEmpty()) {
      line("vary in time", Words.list(model.curves().stream().map(Curve::name).toList()));
    }
    if (!model.dependentPriors().isEmpty()) {
      line(
          "random",
          counted(model.dependentPriors().stream().map(DependentPrior::members).toList()));
    }
    if (!model.timeline().events().isEmpty()) {
      line("events", Integer.toString(model.timeline().events().size()));
    }
    int[] fixed = IntStream.range(0, model.parameters().size()).filter(model::isFixed).toArray();
    if (fixed.length > 0) {
      line("held fixed", counted(fixed, model.parameters()::name));
    }
    if (model.inputs().size() > 0) {
      line("inputs", counted(model.inputs().all()));
    }
    if (!model.knownValues().isEmpty()) {
      line(
          "known values",
          counted(
              IntStream.range(0, model.knownValues().size()).toArray(),
              i ->
                  model.states().name(model.knownValues().get(i).state())
                      + "("
                      + Words.number(model.knownValues().get(i).time())
                      + ")"));
    }
    line("mean-field", meanField());
  }

  private String meanField() {
    try {
      Eligibility.require(model, new BitSet());
      return "possible";
    } catch (BadInputException outside) {
      return "not possible; the default method takes any model";
    }
  }

  private void describeData(ValidatedData validated, String source, Problem problem) {
    BitSet measured = new BitSet();
    validated.experiments().forEach(experiment -> measured.or(experiment.measured()));
    BitSet seen = new BitSet();
    measured.stream()
        .mapToObj(model.quantities()::term)
        .filter(term -> term.states().length == 1)
        .forEach(term -> seen.set(term.states()[0]));
    double[] times =
        Samples.sortedDistinct(
            validated.experiments().stream()
                .flatMapToDouble(experiment -> Arrays.stream(experiment.times()))
                .toArray());
    line("data", source);
    validated.reading().schemas().forEach(schema -> line("schema", schema));
    validated.reading().byTopic().forEach(this::line);
    line("rows", Long.toString(validated.rows()));
    line("columns", counted(measured.stream().toArray(), model.quantities().names()::name));
    line("observations", Long.toString(validated.observations()));
    if (!model.timeline().doses().isEmpty()) {
      line(
          "doses",
          Long.toString(
              validated.experiments().stream()
                  .flatMap(each -> each.inputs().stream())
                  .mapToLong(input -> input.doses().size())
                  .sum()));
    }
    line(
        "hidden states",
        counted(
            IntStream.range(0, model.states().size())
                .filter(state -> !seen.get(state))
                .limit(10)
                .toArray(),
            model.states().size() - seen.cardinality(),
            model.states()::name));
    String range = Words.number(times[0], 10) + " to " + Words.number(times[times.length - 1], 10);
    boolean several = validated.experiments().size() > 1;
    Optional<?> origin =
        validated.calendar().origin(0).map(day -> several ? "each experiment's first row" : day);
    line(
        "time range",
        range
            + origin
                .map(day -> ", in " + validated.calendar().unit().label() + " from " + day)
                .orElse(""));
    if (model.experimentColumn().isPresent()) {
      line(
          "experiments",
          counted(
              IntStream.range(0, validated.experiments().size()).toArray(),
              i -> validated.experiments().get(i).label()));
    }
    problem.plan().stages().forEach((stage, reason) -> line("plan", stage.label() + ": " + reason));
    problem
        .plan()
        .leftOut()
        .forEach((stage, reason) -> line("left out", stage.label() + ": " + reason));
    if (problem.plan().hasSweeps()) {
      line(
          "sweeps",
          problem.kernel().label()
              + " kernel, "
              + Words.count(
                  problem.discretizations().get(0).grid(Resolution.FINE).size(), "grid point")
              + ", "
              + Words.count(problem.blocks(), "block"));
    }
  }
}
