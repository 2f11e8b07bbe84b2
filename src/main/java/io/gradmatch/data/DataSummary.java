package io.gradmatch.data;

import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Supplier;

/**
 * What the driver learns of the data. Its size does not grow with the observations, and summaries
 * of splits merge into the same whole however the data were cut.
 */
public final class DataSummary implements Serializable {
  private static final long serialVersionUID = 1L;
  private static final int SAMPLED_IN_FAMILY = 256;
  private static final int MAX_TIMES = 50_000;
  private static final int MAX_UNUSED = 1000;

  private final TreeMap<String, ExperimentSummary> experiments = new TreeMap<>();
  private final TimeKinds times = new TimeKinds();
  private final ReadingNotes reading = new ReadingNotes();
  private final TreeSet<String> unused = new TreeSet<>();
  private final LinkedHashMap<String, String> warnings = new LinkedHashMap<>();
  private long rows;
  private long fingerprint;

  /** One experiment so far, with times as they were read. */
  static final class ExperimentSummary implements Serializable {
    private static final long serialVersionUID = 1L;

    /** By family, the series whose scrambled numbers are lowest. */
    final TreeMap<Integer, TreeMap<Long, Series>> samples = new TreeMap<>();

    final TreeMap<Integer, Series> inputs = new TreeMap<>();
    final TreeMap<Integer, List<DoseRow>> doses = new TreeMap<>();
    final BitSet measured = new BitSet();

    /** The earliest row, in each order of dates. */
    final EnumMap<DateOrder, Double> earliest = new EnumMap<>(DateOrder.class);

    /** The sampling times; once there are too many, only the first and the last. */
    final TreeSet<Double> times = new TreeSet<>();

    boolean tooManyTimes;
    long observations;
    private double[] lastTimes = {};

    private void sample(int family, long key, Series series) {
      TreeMap<Long, Series> sample = samples.computeIfAbsent(family, none -> new TreeMap<>());
      sample.merge(key, series, Series::joined);
      if (sample.size() > SAMPLED_IN_FAMILY) {
        sample.pollLastEntry();
      }
    }

    boolean gives(int input) {
      Series series = inputs.get(input);
      return doses.containsKey(input)
          || (series != null && Arrays.stream(series.values()).anyMatch(Double::isFinite));
    }

    private void boundTimes() {
      tooManyTimes |= times.size() > MAX_TIMES;
      if (tooManyTimes && times.size() > 2) {
        times.subSet(times.first(), false, times.last(), false).clear();
      }
    }

    private void merge(ExperimentSummary other) {
      other.samples.forEach(
          (family, sample) -> sample.forEach((key, series) -> sample(family, key, series)));
      other.inputs.forEach((input, series) -> inputs.merge(input, series, Series::joined));
      other.earliest.forEach((order, time) -> earliest.merge(order, time, Math::min));
      other.doses.forEach(
          (input, rows) -> doses.computeIfAbsent(input, none -> new ArrayList<>()).addAll(rows));
      measured.or(other.measured);
      observations += other.observations;
      times.addAll(other.times);
      tooManyTimes |= other.tooManyTimes;
      boundTimes();
    }
  }

  ExperimentSummary notes(String label) {
    if (experiments.size() > DataLimits.EXPERIMENTS) {
      throw new BadInputException(
          "the data pass the limit of "
              + Words.count(DataLimits.EXPERIMENTS, "experiment")
              + ". Does the model's 'experiment' line name the right column?");
    }
    return experiments.computeIfAbsent(label, none -> new ExperimentSummary());
  }

  public void sawRow(String label, double time) {
    rows++;
    ExperimentSummary notes = notes(label);
    for (DateOrder order : times.areDates() ? List.of(DateOrder.values()) : List.<DateOrder>of()) {
      double day = Dates.resolve(time, order);
      notes.earliest.merge(order, Double.isNaN(day) ? Double.POSITIVE_INFINITY : day, Math::min);
    }
  }

  /** Whether the name is new. */
  public boolean sawUnused(String name) {
    boolean added = unused.add(name);
    if (unused.size() > MAX_UNUSED) {
      unused.pollLast();
    }
    return added;
  }

  public void warn(String warning) {
    warnings.putIfAbsent(warning, warning);
  }

  public void warnOnce(String kind, Supplier<String> warning) {
    warnings.computeIfAbsent(kind, first -> warning.get());
  }

  public void add(String label, int input, DoseRow row) {
    notes(label).doses.computeIfAbsent(input, none -> new ArrayList<>()).add(row);
  }

  public void add(Model model, RawSeries raw) {
    ExperimentSummary notes = notes(raw.label());
    int target = raw.target();
    Series series = raw.series();
    if (target < 0) {
      notes.inputs.merge(~target, series, Series::joined);
      return;
    }
    notes.measured.set(target);
    notes.observations += series.size();
    for (double value : series.values()) {
      fingerprint += new SplittableRandom(Double.doubleToLongBits(value + 0.0)).nextLong();
    }
    notes.sample(
        model.quantities().names().familyIndex(target),
        (long) new SplittableRandom(target).nextInt() << 32 | target,
        series);
    if (!Arrays.equals(notes.lastTimes, series.times())) {
      notes.lastTimes = series.times();
      Arrays.stream(series.times()).forEach(notes.times::add);
      notes.boundTimes();
    }
  }

  /** Takes in the summary of a later split, and leaves that one as it is. */
  public void merge(DataSummary later) {
    later.experiments.forEach((label, notes) -> notes(label).merge(notes));
    times.merge(later.times);
    reading.merge(later.reading);
    later.unused.forEach(this::sawUnused);
    later.warnings.forEach(warnings::putIfAbsent);
    rows += later.rows;
    fingerprint += later.fingerprint;
  }

  /** The same for the same measured values, whatever a model calls them. */
  public long fingerprint() {
    return fingerprint;
  }

  /** With all that it knows of the tables, and none of their rows. */
  DataSummary emptied() {
    DataSummary empty = new DataSummary();
    empty.times.merge(times);
    empty.reading.merge(reading);
    empty.unused.addAll(unused);
    empty.warnings.putAll(warnings);
    experiments.forEach((label, notes) -> empty.notes(label).earliest.putAll(notes.earliest));
    return empty;
  }

  public TimeKinds times() {
    return times;
  }

  public ReadingNotes reading() {
    return reading;
  }

  SortedMap<String, ExperimentSummary> experiments() {
    return experiments;
  }

  long rows() {
    return rows;
  }

  List<String> warnings() {
    List<String> all = new ArrayList<>(warnings.values());
    if (!unused.isEmpty()) {
      all.add(
          "The model does not use "
              + (unused.size() == 1 ? "the column " : "the columns ")
              + Words.list(unused.stream().map(Words::quote).toList())
              + (unused.size() == MAX_UNUSED ? ", at least" : "")
              + ". To fit one, name it like a state, or add an 'observe' line.");
    }
    return all;
  }
}
