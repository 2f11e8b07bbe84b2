package io.gradmatch.data;

import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.BitSet;
import java.util.List;
import java.util.SortedMap;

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
}
