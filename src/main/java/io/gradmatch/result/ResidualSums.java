package io.gradmatch.result;

import java.io.Serializable;
import java.util.Arrays;

/** Sums over the columns of one noise group, from which a poor fit shows. */
public final class ResidualSums implements Serializable {
  private static final long serialVersionUID = 1L;

  private double count;
  private double squares;
  private double steps;
  private double stepSquares;
  private double signalSquares;

  void add(ColumnFit column, double sd) {
    double[] residuals = column.residuals(sd);
    count += residuals.length;
    signalSquares += residuals.length * Math.pow(column.spread(sd), 2);
    for (int i = 0; i < residuals.length; i++) {
      squares += residuals[i] * residuals[i];
    }
    // Replicates are sorted by value, so a step is taken between the means at two times.
    double[] times = column.observed().times();
    double previousMean = Double.NaN;
    double previousSquare = Double.NaN;
    for (int from = 0, to = 0; from < times.length; from = to) {
      while (to < times.length && times[to] == times[from]) {
        to++;
      }
      double mean = Arrays.stream(residuals, from, to).average().orElseThrow();
      double square =
          Arrays.stream(residuals, from, to)
              .map(residual -> residual * residual)
              .average()
              .orElseThrow();
      if (from > 0) {
        steps++;
        stepSquares += square + previousSquare - 2 * mean * previousMean;
      }
      previousMean = mean;
      previousSquare = square;
    }
  }

  void merge(ResidualSums other) {
    count += other.count;
    squares += other.squares;
    steps += other.steps;
    stepSquares += other.stepSquares;
    signalSquares += other.signalSquares;
  }

  public double count() {
    return count;
  }

  /** The pairs of neighbouring times. */
  public double steps() {
    return steps;
  }

  public double rootMeanSquare() {
    return Math.sqrt(squares / count);
  }

  /**
   * The noise that the steps between neighbouring residuals show. A smooth misfit hardly adds to
   * it.
   */
  public double roughness() {
    return Math.sqrt(stepSquares / (2 * steps));
  }

  /** The sd of the data themselves. */
  public double signal() {
    return Math.sqrt(signalSquares / count);
  }
}
