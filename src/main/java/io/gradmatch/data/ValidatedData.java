package io.gradmatch.data;

import static java.util.Objects.requireNonNull;

import io.gradmatch.model.Dose;
import io.gradmatch.model.Families;
import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** The whole data set as the driver knows it, checked against the model. */
public record ValidatedData(
    List<Experiment> experiments,
    Calendar calendar,
    long rows,
    List<String> warnings,
    ReadingNotes reading) {
  /** Numbers in labels sort by their value, so 2 comes before 10. */
  private static final Comparator<String> LABEL_ORDER =
      Comparator.<String>comparingDouble(Cells::plain)
          .thenComparing(ValidatedData::padded)
          .thenComparing(Comparator.naturalOrder());

  private static String padded(String label) {
    return Pattern.compile("\\d{1,18}")
        .matcher(label)
        .replaceAll(digits -> "0".repeat(18 - digits.group().length()) + digits.group());
  }

  /**
   * For a fit.
   *
   * @param source names the data in messages
   */
  public static ValidatedData of(Model model, DataSummary summary, Hints hints, String source) {
    ValidatedData validated = read(model, summary, hints, source, notes -> notes.observations > 0);
    validated.requireEnough(model, source);
    return validated.withSpans(model);
  }

  /** For a simulation, which needs only the inputs. */
  public static ValidatedData ofInputs(
      Model model, DataSummary summary, Hints hints, String source) {
    return read(model, summary, hints, source, notes -> true);
  }

  private static ValidatedData read(
      Model model,
      DataSummary summary,
      Hints hints,
      String source,
      Predicate<DataSummary.ExperimentSummary> wanted) {
    DateOrder order = summary.times().settle(hints);
    SortedMap<String, DataSummary.ExperimentSummary> all = summary.experiments();
    List<String> labels =
        all.keySet().stream()
            .filter(
                label ->
                    wanted.test(requireNonNull(all.get(label)))
                        && (!label.isEmpty() || all.size() == 1))
            .sorted(LABEL_ORDER)
            .toList();
    requireOneSpelling(all, source);
    Map<String, Integer> numbers = new HashMap<>();
    labels.forEach(label -> numbers.put(label, numbers.size()));
    double[] origins =
        labels.stream()
            .filter(label -> summary.times().areDates())
            .mapToDouble(
                label -> requireNonNull(requireNonNull(all.get(label)).earliest.get(order)))
            .toArray();
    Calendar calendar = new Calendar(numbers, order, origins, summary.times().unit(hints));
    List<String> warnings = summary.warnings();
    if (hints.timeUnit() != null && !summary.times().needUnit()) {
      warnings.add(
          "The times are plain numbers, which --time-unit does not convert. It is for dates, clock"
              + " times and durations.");
    }
    List<String> empty =
        all.keySet().stream()
            .filter(label -> !label.isEmpty() && !numbers.containsKey(label))
            .map(Words::quote)
            .toList();
    if (!empty.isEmpty()) {
      warnings.add(
          "These experiments have no observation, and were left out: " + Words.list(empty) + ".");
    }
    Inputs inputs =
        new Inputs(
            model,
            calendar,
            all.getOrDefault("", new DataSummary.ExperimentSummary()),
            Compartments.of(model, all.values()),
            hints,
            source);
    List<Experiment> experiments = new ArrayList<>();
    for (String label : labels) {
      experiments.add(
          experiment(label, experiments.size(), requireNonNull(all.get(label)), calendar, inputs));
    }
    warnings.addAll(inputs.warnings());
    for (Dose dose : model.timeline().doses()) {
      if (!experiments.isEmpty()
          && experiments.stream()
              .allMatch(each -> each.inputs().get(dose.input()).doses().isEmpty())) {
        throw model.errorAtInput(
            dose.input(),
            source
                + " has no dose in a column "
                + model.inputs().name(dose.input())
                + ". Add the column, or remove this line.");
      }
    }
    return new ValidatedData(experiments, calendar, summary.rows(), warnings, summary.reading());
  }

  /**
   * Labels that differ only in case or spaces, as genotypes do, are two experiments if each has a
   * course of its own from the same start.
   */
  private static void requireOneSpelling(
      Map<String, DataSummary.ExperimentSummary> all, String source) {
    Map<String, String> seen = new HashMap<>();
    all.forEach(
        (label, notes) -> {
          String other = seen.putIfAbsent(Families.fold(label).replaceAll("[\\s_]", ""), label);
          SortedSet<Double> others =
              other == null ? notes.times : requireNonNull(all.get(other)).times;
          if (other != null
              && (Math.min(notes.times.size(), others.size()) < 2
                  || !notes.times.first().equals(others.first()))) {
            throw new BadInputException(
                source
                    + ": the labels "
                    + Words.quote(other)
                    + " and "
                    + Words.quote(label)
                    + " may be one experiment or two. Spell them alike, or make them differ by more"
                    + " than case and spaces.");
          }
        });
  }

  private static Experiment experiment(
      String label,
      int number,
      DataSummary.ExperimentSummary notes,
      Calendar calendar,
      Inputs inputs) {
    SortedMap<Integer, Series> sample = new TreeMap<>();
    notes
        .samples
        .values()
        .forEach(
            family ->
                family.forEach(
                    (key, series) -> sample.put(key.intValue(), calendar.timed(number, series))));
    DoubleStream sampled =
        sample.values().stream()
            .filter(series -> notes.tooManyTimes)
            .flatMapToDouble(series -> Arrays.stream(series.times()));
    double[] times =
        Samples.sortedDistinct(
            DoubleStream.concat(
                    notes.times.stream().mapToDouble(time -> calendar.time(number, time)), sampled)
                .toArray());
    return new Experiment(
        label,
        times,
        sample,
        inputs.of(label, number, notes, times),
        notes.measured,
        notes.observations);
  }

  public long observations() {
    return experiments.stream().mapToLong(Experiment::observations).sum();
  }

  /** The parameters that only the data can determine. */
  public long unknowns(Model model) {
    return IntStream.range(0, model.parameters().size())
        .filter(p -> !model.isFixed(p) && !model.isRandom(p) && model.parameter(p).prior().isFlat())
        .mapToLong(p -> model.isPerExperiment(p) ? experiments.size() : 1)
        .sum();
  }

  /** Whether the sd of some measured column is left to the fit. */
  public boolean estimatesNoise(Model model) {
    return experiments.stream()
        .anyMatch(
            each ->
                each.measured().stream()
                    .anyMatch(quantity -> !model.quantities().noise(quantity).isKnown()));
  }

  private void requireEnough(Model model, String source) {
    boolean startsKnown =
        model.knownValues().size() + model.timeline().steady().cardinality()
            >= model.states().size();
    long needed = startsKnown && !estimatesNoise(model) ? 1 : 2;
    if (observations() < needed) {
      throw new BadInputException(
          source
              + ": found "
              + Words.count(observations(), "observation")
              + ", and the fit needs at least "
              + needed
              + ". Add data.");
    }

    if (!startsKnown
        && !model.quantities().hasSteady()
        && experiments.stream().allMatch(each -> each.span(model).length < 2)) {
      throw new BadInputException(
          source
              + ": found observations at 1 time"
              + experiments.get(0).where()
              + ", and the fit needs at least 2 times. Add data, or check which column is the"
              + " time.");
    }
  }

  /** An experiment that is measured only at its start gets a second time, so that it has a path. */
  private ValidatedData withSpans(Model model) {
    if (experiments.stream().allMatch(each -> each.times().length > 1)) {
      return this;
    }
    double gap =
        experiments.stream()
            .flatMapToDouble(each -> Arrays.stream(Samples.differences(each.span(model))))
            .min()
            .orElse(1);
    List<Experiment> spanning =
        experiments.stream()
            .map(
                each ->
                    each.span(model).length > 1
                        ? each
                        : new Experiment(
                            each.label(),
                            new double[] {each.times()[0], each.times()[0] + gap},
                            each.sample(),
                            each.inputs(),
                            each.measured(),
                            each.observations()))
            .toList();
    return new ValidatedData(spanning, calendar, rows, warnings, reading);
  }
}
