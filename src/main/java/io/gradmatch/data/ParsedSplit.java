package io.gradmatch.data;

import io.gradmatch.model.Model;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.DoubleUnaryOperator;
import java.util.function.Function;
import java.util.stream.IntStream;

/** What one input split holds. The model's inputs are in the summary, not among the series. */
public record ParsedSplit(List<RawSeries> series, DataSummary summary) implements Serializable {
  /** A sum over the observations, which neither their order nor their cut into parts changes. */
  public long fingerprint() {
    long sum = 0;
    for (RawSeries raw : series) {
      sum += fingerprint(raw.label(), raw.target(), raw.series());
    }
    for (Map.Entry<String, DataSummary.ExperimentSummary> experiment :
        summary.experiments().entrySet()) {
      sum +=
          experiment.getValue().doses.values().stream()
              .flatMap(List::stream)
              .mapToLong(
                  row ->
                      mix(
                          experiment.getKey().hashCode()
                              ^ mix(Double.doubleToLongBits(row.time()))
                              ^ Double.doubleToLongBits(row.amount())))
              .sum();
      sum +=
          experiment.getValue().inputs.entrySet().stream()
              .mapToLong(
                  input -> fingerprint(experiment.getKey(), ~input.getKey(), input.getValue()))
              .sum();
    }
    return sum;
  }

  private static long fingerprint(String label, int target, Series series) {
    long name = mix((long) label.hashCode() << 32 ^ target);
    return IntStream.range(0, series.size())
        .filter(i -> !Double.isNaN(series.values()[i]))
        .mapToLong(
            i ->
                mix(
                    mix(name ^ Double.doubleToLongBits(series.times()[i]))
                        ^ Double.doubleToLongBits(series.values()[i])
                        ^ (31 * Double.doubleToLongBits(series.cell(i)) + (long) series.side(i))))
        .sum();
  }

  private static long mix(long bits) {
    return new SplittableRandom(bits).nextLong();
  }

  /** With only some of its rows, and with its dates read in an order. */
  public ParsedSplit keeping(Model model, DateOrder order, RowFilter filter) {
    DoubleUnaryOperator resolved =
        time -> summary.times().areDates() ? Dates.resolve(time, order) : time;
    return changed(
        model,
        raw -> {
          Series timed =
              summary.times().areDates() ? raw.series().withTimes(resolved) : raw.series();
          return timed.keeping(row -> filter.keeps(raw.label(), raw.target(), timed.times()[row]));
        },
        (label, input, rows) ->
            rows.stream()
                .map(row -> row.at(resolved.applyAsDouble(row.time())))
                .filter(row -> filter.keeps(label, ~input, row.time()))
                .toList());
  }

  /** Without the blank cells of its inputs. */
  ParsedSplit withoutBlanks(Model model) {
    return changed(
        model,
        raw -> raw.series().keeping(row -> !Double.isNaN(raw.series().values()[row])),
        (label, input, rows) -> rows);
  }

  private interface DoseChange {
    List<DoseRow> apply(String label, int input, List<DoseRow> rows);
  }

  /** The observations, and then the inputs. */
  List<RawSeries> withInputs() {
    List<RawSeries> all = new ArrayList<>(series);
    summary
        .experiments()
        .forEach(
            (label, notes) ->
                notes.inputs.forEach(
                    (input, values) -> all.add(new RawSeries(label, ~input, values))));
    return all;
  }

  private ParsedSplit changed(
      Model model, Function<RawSeries, Series> ofSeries, DoseChange ofDoses) {
    ParsedSplit other = new ParsedSplit(new ArrayList<>(), summary.emptied());
    withInputs()
        .forEach(
            raw -> other.add(model, new RawSeries(raw.label(), raw.target(), ofSeries.apply(raw))));
    summary
        .experiments()
        .forEach(
            (label, notes) ->
                notes.doses.forEach(
                    (input, rows) ->
                        ofDoses
                            .apply(label, input, rows)
                            .forEach(row -> other.summary.add(label, input, row))));
    return other;
  }

  void add(Model model, RawSeries raw) {
    if (raw.series().size() > 0) {
      summary.add(model, raw);
      if (raw.target() >= 0) {
        series.add(raw);
      }
    }
  }
}
