package io.gradmatch.ode;

import java.util.Arrays;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.DoubleFunction;
import java.util.stream.IntStream;

/**
 * The path of the delayed states so far: a polynomial for each step, and the times at which the
 * path is not smooth. A value is followed by its sensitivities.
 */
public final class Past {
  /** So many Chebyshev points hold the dense output of either method exactly. */
  private static final double[] NODES =
      IntStream.range(0, 8).mapToDouble(i -> (1 - Math.cos(Math.PI * i / 7)) / 2).toArray();

  private final NavigableMap<Double, Piece> pieces = new TreeMap<>();
  final NavigableMap<Double, Break> breaks = new TreeMap<>();
  private double[] first = {};

  /** Newton's divided differences, over a step of a length. */
  private record Piece(double length, double[][] differences) {}

  /**
   * A time at which the path is not smooth.
   *
   * @param order of the lowest derivative that jumps
   * @param shift how the time moves along each direction
   */
  record Break(int order, double[] shift) {}

  /** One that can go on without changing this. */
  Past copy() {
    Past copy = new Past();
    copy.pieces.putAll(pieces);
    copy.breaks.putAll(breaks);
    copy.first = first;
    return copy;
  }

  /** Before its first time, a state keeps its first value. */
  void begin(double[] values) {
    first = first.length == 0 ? values : first;
  }

  void add(double from, double to, DoubleFunction<double[]> path) {
    double[][] differences = new double[NODES.length][];
    Arrays.setAll(
        differences, i -> path.apply(i == NODES.length - 1 ? to : from + NODES[i] * (to - from)));
    for (int order = 1; order < NODES.length; order++) {
      for (int i = NODES.length - 1; i >= order; i--) {
        double width = NODES[i] - NODES[i - order];
        for (int k = 0; k < first.length; k++) {
          differences[i][k] = (differences[i][k] - differences[i - 1][k]) / width;
        }
      }
    }
    pieces.put(from, new Piece(to - from, differences));
  }

  /**
   * Writes some entries at a time, and their derivatives in time.
   *
   * @param side a time nearby, which picks the side of a jump
   */
  void read(
      double time, double side, int from, int to, int stride, double[] values, double[] slopes) {
    Map.Entry<Double, Piece> entry = pieces.floorEntry(side);
    if (entry == null) {
      System.arraycopy(first, from, values, from, to - from);
      Arrays.fill(slopes, from, to, 0);
      return;
    }
    Piece piece = entry.getValue();
    double share = (time - entry.getKey()) / piece.length();
    for (int k = from; k < to; k += stride) {
      double value = 0;
      double slope = 0;
      for (int i = NODES.length - 1; i >= 0; i--) {
        slope = slope * (share - NODES[i]) + value;
        value = value * (share - NODES[i]) + piece.differences()[i][k];
      }
      values[k] = value;
      slopes[k] = slope / piece.length();
    }
  }
}
