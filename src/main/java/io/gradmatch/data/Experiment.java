package io.gradmatch.data;

import io.gradmatch.model.Model;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.BitSet;
import java.util.List;
import java.util.SortedMap;
import java.util.stream.DoubleStream;

/**
 * What the driver knows of one experiment's data.
 *
 * @param label empty where the model has no experiments
 * @param times the distinct sampling times; of very many, both ends and those of the sample
 * @param sample whole series by quantity: all of a small family, and a bounded choice of a large
 *     one
 * @param measured the quantities that have a value
 */
public record Experiment(
    String label,
    double[] times,
    SortedMap<Integer, Series> sample,
    List<Input> inputs,
    BitSet measured,
    long observations)
    implements Serializable {
  /** " in experiment '3'", or nothing. */
  public String where() {
    return label.isEmpty() ? "" : " in experiment " + Words.quote(label);
  }

  /**
   * The sampling times, with those of known values, of earlier doses, and of the first window's
   * start.
   */
  public double[] span(Model model) {
    double[] known = model.knownTimes().distinct().toArray();
    double end = times.length == 0 ? Double.NaN : times[times.length - 1];
    DoubleStream doses =
        inputs.stream().flatMapToDouble(Input::doseTimes).filter(time -> time < end);
    // A system begins at its known values, and a window that reaches further back is cut there.
    DoubleStream first =
        sample.entrySet().stream()
            .filter(column -> known.length == 0)
            .mapToDouble(
                column -> column.getValue().times()[0] - model.quantities().window(column.getKey()))
            .min()
            .stream();
    return Samples.sortedDistinct(
        Samples.concat(Samples.concat(times, known), DoubleStream.concat(doses, first).toArray()));
  }
}
