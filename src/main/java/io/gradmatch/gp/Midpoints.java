package io.gradmatch.gp;

/**
 * Reads a path halfway between the points of a grid, from the polynomial that has its values and
 * its derivatives at the four points around.
 */
public final class Midpoints {
  private static final int POINTS = 4;

  private final Grid grid;
  private final int width;

  /** By interval and point: the weights of the value and of the derivative. */
  private final double[][] ofValues;

  private final double[][] ofDerivatives;

  public Midpoints(Grid fine, TimeWarp timeWarp) {
    double[] s = fine.warpedTimes();
    width = Math.min(POINTS, s.length);
    ofValues = new double[s.length - 1][width];
    ofDerivatives = new double[s.length - 1][width];
    double[] times = new double[s.length - 1];
    for (int i = 0; i < times.length; i++) {
      double middle = (s[i] + s[i + 1]) / 2;
      times[i] = timeWarp.unwarp(middle);
      for (int a = 0; a < width; a++) {
        double own = s[first(i) + a];
        double lagrange = 1;
        double derivative = 0;
        for (int b = 0; b < width; b++) {
          lagrange *= a == b ? 1 : (middle - s[first(i) + b]) / (own - s[first(i) + b]);
          derivative += a == b ? 0 : 1 / (own - s[first(i) + b]);
        }
        ofDerivatives[i][a] = (middle - own) * lagrange * lagrange;
        ofValues[i][a] = lagrange * lagrange - 2 * derivative * ofDerivatives[i][a];
      }
    }
    grid = new Grid(timeWarp, times);
  }

  private int first(int interval) {
    return Math.max(0, Math.min(ofValues.length + 1 - width, interval - 1));
  }

  public Grid grid() {
    return grid;
  }

  /** Derivatives are by warped time. */
  public double[] read(double[] path, double[] derivatives) {
    double[] values = new double[ofValues.length];
    for (int i = 0; i < values.length; i++) {
      for (int a = 0, at = first(i); a < width; a++, at++) {
        values[i] += ofValues[i][a] * path[at] + ofDerivatives[i][a] * derivatives[at];
      }
    }
    return values;
  }
}
