package io.gradmatch.linalg;

import java.util.Arrays;

/** Loops over arrays. Where all arrays share one index, the JIT turns them into vector code. */
public final class Vectors {
  private Vectors() {}

  public static double dot(double[] a, double[] b) {
    return dot(a.length, a, 0, b, 0);
  }

  public static double dot(int count, double[] a, int fromA, double[] b, int fromB) {
    // Two sums hide the latency of an addition.
    double even = 0;
    double odd = 0;
    int i = 0;
    for (; i + 1 < count; i += 2) {
      even += a[fromA + i] * b[fromB + i];
      odd += a[fromA + i + 1] * b[fromB + i + 1];
    }
    return even + odd + (i < count ? a[fromA + i] * b[fromB + i] : 0);
  }

  /** sum += weight · a, over the length of a. */
  public static void addScaled(double weight, double[] a, double[] sum) {
    for (int i = 0; i < a.length; i++) {
      sum[i] += weight * a[i];
    }
  }

  public static void addScaled(
      int count, double weight, double[] a, int fromA, double[] sum, int fromSum) {
    for (int i = 0; i < count; i++) {
      sum[fromSum + i] += weight * a[fromA + i];
    }
  }

  /** sum = own · sum + x · a + y · b + z · c. */
  public static void combine(
      double own, double[] sum, double x, double[] a, double y, double[] b, double z, double[] c) {
    for (int i = 0; i < sum.length; i++) {
      sum[i] = own * sum[i] + x * a[i] + y * b[i] + z * c[i];
    }
  }

  /** out = a + weight · b. */
  public static void sum(int count, double[] a, double weight, double[] b, double[] out) {
    for (int i = 0; i < count; i++) {
      out[i] = a[i] + weight * b[i];
    }
  }

  /** out = (a - centre) / sd. */
  public static void standardise(int count, double[] a, double centre, double sd, double[] out) {
    double scale = 1 / sd;
    for (int i = 0; i < count; i++) {
      out[i] = (a[i] - centre) * scale;
    }
  }

  /** Unlike the library's, this loop gets the optimising compiler. */
  public static void fill(int count, double value, double[] out) {
    for (int i = 0; i < count; i++) {
      out[i] = value;
    }
  }

  /** sum += a ∘ b, over the length of a. */
  public static void addProduct(double[] a, double[] b, double[] sum) {
    for (int i = 0; i < a.length; i++) {
      sum[i] += a[i] * b[i];
    }
  }

  /** sum += weight · a, over a range of both. */
  public static void addScaledWithin(int from, int to, double weight, double[] a, double[] sum) {
    for (int i = from; i < to; i++) {
      sum[i] += weight * a[i];
    }
  }

  /** a = a ∘ b. */
  public static void multiply(double[] a, double[] b) {
    for (int i = 0; i < a.length; i++) {
      a[i] *= b[i];
    }
  }

  public static double[] scaled(double weight, double[] a) {
    double[] out = new double[a.length];
    addScaled(weight, a, out);
    return out;
  }

  public static double[] filled(int count, double value) {
    double[] out = new double[count];
    Arrays.fill(out, value);
    return out;
  }

  public static double sum(double[] a) {
    double sum = 0;
    for (double value : a) {
      sum += value;
    }
    return sum;
  }

  /** The largest absolute value. */
  public static double largest(double[] a) {
    double largest = 0;
    for (double value : a) {
      largest = Math.max(largest, Math.abs(value));
    }
    return largest;
  }

  public static boolean isFinite(double[] a) {
    for (double value : a) {
      if (!Double.isFinite(value)) {
        return false;
      }
    }
    return true;
  }

  /** The entries at some indices. */
  public static double[] gather(double[] a, int[] indices) {
    double[] out = new double[indices.length];
    for (int i = 0; i < out.length; i++) {
      out[i] = a[indices[i]];
    }
    return out;
  }

  /** The reverse of {@link #gather}. */
  public static void scatter(double[] values, int[] indices, double[] out) {
    for (int i = 0; i < indices.length; i++) {
      out[indices[i]] = values[i];
    }
  }
}
