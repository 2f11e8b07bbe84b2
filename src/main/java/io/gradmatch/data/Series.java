package io.gradmatch.data;

import io.gradmatch.model.Noise;
import io.gradmatch.support.Samples;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.DoubleUnaryOperator;
import java.util.function.IntPredicate;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/**
 * The values of one column, sorted by time and then by value, so that the order of rows in a file
 * changes no result.
 */
public final class Series implements Serializable {
  private static final long serialVersionUID = 1L;
  private static final double[] NONE = {};

  private final double[] times;
  private final double[] values;

  /** These are empty where they would be all 0. */
  private final double[] sides;

  private final double[] cells;
  private final double[] afterDose;

  private Series(
      double[] times, double[] values, double[] sides, double[] cells, double[] afterDose) {
    this.afterDose = Arrays.stream(afterDose).anyMatch(after -> after != 0) ? afterDose : NONE;
    this.times = times;
    this.values = values;
    this.sides = Arrays.stream(sides).anyMatch(side -> side != 0) ? sides : NONE;
    this.cells = Arrays.stream(cells).anyMatch(cell -> cell != 0) ? cells : NONE;
  }

  public static Series of(double[] times, double[] values) {
    return of(times, values, NONE, NONE, NONE);
  }

  /**
   * With {@link #side} and {@link #cell} of each row, and 1 where it follows a dose of its time.
   */
  public static Series of(
      double[] times, double[] values, double[] sides, double[] cells, double[] afterDose) {
    Series read = new Series(times, values, sides, cells, afterDose);
    if (IntStream.range(1, times.length).allMatch(i -> times[i - 1] < times[i])) {
      return read;
    }
    Comparator<Integer> order =
        Comparator.<Integer>comparingDouble(i -> times[i])
            .thenComparingDouble(read::pathTime)
            .thenComparingDouble(i -> values[i])
            .thenComparingDouble(read::side)
            .thenComparingDouble(read::cell);
    return read.rows(
        IntStream.range(0, times.length)
            .boxed()
            .sorted(order)
            .mapToInt(Integer::intValue)
            .toArray());
  }

  private Series rows(int[] rows) {
    UnaryOperator<double[]> pick =
        all -> all.length == 0 ? all : Arrays.stream(rows).mapToDouble(row -> all[row]).toArray();
    return new Series(
        pick.apply(times),
        pick.apply(values),
        pick.apply(sides),
        pick.apply(cells),
        pick.apply(afterDose));
  }

  public double[] times() {
    return times;
  }

  public double[] values() {
    return values;
  }

  /** When a row reads the path: at its time, or the instant after that time's doses. */
  public double pathTime(int row) {
    return afterDose.length == 0 || afterDose[row] == 0 ? times[row] : Math.nextUp(times[row]);
  }

  public double[] pathTimes() {
    return afterDose.length == 0
        ? times
        : IntStream.range(0, size()).mapToDouble(this::pathTime).toArray();
  }

  public int size() {
    return times.length;
  }

  /** -1 if the truth lies below a row's value, 1 if above, and 0 if the row is not censored. */
  public double side(int row) {
    return sides.length == 0 ? 0 : sides[row];
  }

  public boolean isCensored() {
    return sides.length > 0;
  }

  /** The row's cell in the column that its sd reads. */
  public double cell(int row) {
    return cells.length == 0 ? 0 : cells[row];
  }

  /** A row's sd as a multiple of its group's, unless a formula gives it. */
  public double scale(Noise noise, int row) {
    return noise.column().isEmpty() || noise.formula().isPresent() ? 1 : cell(row);
  }

  /** On the straight line between two rows, and level beyond the ends. */
  public double interpolated(double time) {
    int found = Arrays.binarySearch(times, time);
    int next = -found - 1;
    if (found >= 0 || next == 0 || next == times.length) {
      return values[found >= 0 ? found : Math.max(0, next - 1)];
    }
    double share = (time - times[next - 1]) / (times[next] - times[next - 1]);
    return values[next - 1] + share * (values[next] - values[next - 1]);
  }

  public Series joined(Series other) {
    return of(
        Samples.concat(times, other.times),
        Samples.concat(values, other.values),
        Samples.concat(Arrays.copyOf(sides, size()), Arrays.copyOf(other.sides, other.size())),
        Samples.concat(Arrays.copyOf(cells, size()), Arrays.copyOf(other.cells, other.size())),
        Samples.concat(
            Arrays.copyOf(afterDose, size()), Arrays.copyOf(other.afterDose, other.size())));
  }

  public Series withTimes(DoubleUnaryOperator change) {
    return of(Arrays.stream(times).map(change).toArray(), values, sides, cells, afterDose);
  }

  /** The rows whose numbers pass a test. */
  public Series keeping(IntPredicate row) {
    return rows(IntStream.range(0, size()).filter(row).toArray());
  }

  /** Each of its arrays, after its length. */
  void write(DataOutputStream out) throws IOException {
    for (double[] numbers : List.of(times, values, sides, cells, afterDose)) {
      ByteBuffer bytes = ByteBuffer.allocate(Double.BYTES * numbers.length);
      bytes.asDoubleBuffer().put(numbers);
      out.writeInt(numbers.length);
      out.write(bytes.array());
    }
  }

  static Series read(DataInputStream in) throws IOException {
    double[][] parts = new double[5][];
    for (int i = 0; i < parts.length; i++) {
      parts[i] = new double[in.readInt()];
      ByteBuffer.wrap(in.readNBytes(Double.BYTES * parts[i].length)).asDoubleBuffer().get(parts[i]);
    }
    return new Series(parts[0], parts[1], parts[2], parts[3], parts[4]);
  }
}
