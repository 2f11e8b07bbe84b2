package io.gradmatch.inference.smoother;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.nio.DoubleBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;

/**
 * What the smoother keeps of a variable between sweeps, and what its neighbours read.
 *
 * @param path given θ
 * @param fromTheta the variance that θ adds at each time
 * @param surprise at each time, the squared defect of the step that follows, in its own sd
 * @param looseness at each time, the variance that so large a defect adds to that step
 * @param columns of those that read this state first; none before the first sweep
 */
record Row(
    Track path, double[] fromTheta, double[] surprise, double[] looseness, List<Fitted> columns) {

  /**
   * A column's rows. All but the means and the scales are on the scale of its {@link Gauge}.
   *
   * @param cavityMeans with {@code cavityVariances}, what all other data say of a row
   * @param totals the running totals of an integral
   */
  record Fitted(
      double[] means,
      double[] variances,
      double[] scales,
      double[] cavityMeans,
      double[] cavityVariances,
      List<Track> totals) {

    Fitted(int rows) {
      this(
          new double[rows],
          new double[rows],
          Vectors.filled(rows, 1),
          new double[rows],
          new double[rows],
          new ArrayList<>());
    }

    /** Copies so many first rows. */
    void take(Fitted other, int rows) {
      System.arraycopy(other.means, 0, means, 0, rows);
      System.arraycopy(other.variances, 0, variances, 0, rows);
      System.arraycopy(other.scales, 0, scales, 0, rows);
      System.arraycopy(other.cavityMeans, 0, cavityMeans, 0, rows);
      System.arraycopy(other.cavityVariances, 0, cavityVariances, 0, rows);
    }
  }

  Row(Track path) {
    this(
        path,
        new double[path.times().length],
        new double[path.times().length],
        new double[path.times().length],
        new ArrayList<>());
  }

  /** This row from a time on, and before that another. The columns are this one's. */
  Row after(Row earlier, double time) {
    int kept = Lag.before(earlier.path.times(), time);
    int dropped = Lag.before(path.times(), time);
    Function<Function<Row, double[]>, double[]> joined =
        part -> {
          double[] own = part.apply(this);
          double[] both = Arrays.copyOf(part.apply(earlier), kept + own.length - dropped);
          System.arraycopy(own, dropped, both, kept, own.length - dropped);
          return both;
        };
    return kept + dropped == 0
        ? this
        : new Row(
            new Track(
                joined.apply(row -> row.path.times()),
                joined.apply(row -> row.path.means()),
                joined.apply(row -> row.path.variances())),
            joined.apply(Row::fromTheta),
            joined.apply(Row::surprise),
            joined.apply(Row::looseness),
            columns);
  }

  /** At the nearest of its own times. */
  double[] loosenessAt(double[] times) {
    if (Arrays.equals(path.times(), times)) {
      return looseness;
    }
    double[] nearest = new double[times.length];
    for (int i = 0; i < times.length; i++) {
      nearest[i] = looseness[Samples.nearest(path.times(), times[i])];
    }
    return nearest;
  }

  /** Each array follows its length. */
  double[] packed() {
    List<double[]> parts =
        new ArrayList<>(
            List.of(path.times(), path.means(), path.variances(), fromTheta, surprise, looseness));
    for (Fitted column : columns) {
      parts.addAll(
          List.of(
              column.means,
              column.variances,
              column.scales,
              column.cavityMeans,
              column.cavityVariances,
              new double[column.totals.size()]));
      column.totals.forEach(
          total -> parts.addAll(List.of(total.times(), total.means(), total.variances())));
    }
    DoubleBuffer out =
        DoubleBuffer.allocate(parts.stream().mapToInt(part -> 1 + part.length).sum());
    parts.forEach(part -> out.put(part.length).put(part));
    return out.array();
  }

  static Row of(double[] packed) {
    DoubleBuffer in = DoubleBuffer.wrap(packed);
    Row row =
        new Row(
            new Track(next(in), next(in), next(in)),
            next(in),
            next(in),
            next(in),
            new ArrayList<>());
    while (in.hasRemaining()) {
      Fitted column =
          new Fitted(next(in), next(in), next(in), next(in), next(in), new ArrayList<>());
      for (int left = next(in).length; left > 0; left--) {
        column.totals.add(new Track(next(in), next(in), next(in)));
      }
      row.columns.add(column);
    }
    return row;
  }

  private static double[] next(DoubleBuffer in) {
    double[] part = new double[(int) in.get()];
    in.get(part);
    return part;
  }
}
