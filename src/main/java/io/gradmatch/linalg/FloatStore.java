package io.gradmatch.linalg;

import static io.gradmatch.linalg.Dense.FACTORS;
import static io.gradmatch.linalg.Dense.KERNELS;

import java.util.Arrays;
import org.netlib.util.intW;

/** A store in single precision, for numbers that are scaled to about 1. */
final class FloatStore implements Store {
  private static final ArrayPool<float[]> SPARE =
      new ArrayPool<>(float[]::new, array -> array.length);

  /**
   * Is added to what comes in, and lost in its rounding. Products of smaller numbers would be
   * denormal, which some processors compute a hundred times more slowly.
   */
  static final double FLOOR = 1e-14;

  private final float[] data;
  private final intW info = new intW(0);

  FloatStore(int length) {
    data = SPARE.take(length);
  }

  @Override
  public double get(int at) {
    return data[at];
  }

  @Override
  public void set(int at, double value) {
    data[at] = (float) value;
  }

  @Override
  public void clear(int at, int count) {
    Arrays.fill(data, at, at + count, 0);
  }

  @Override
  public void put(double[] from, int start, int count, double scale, int at) {
    Floats.round(from, start, count, scale, data, at);
  }

  @Override
  public void put(float[] from, int start, int count, double scale, int at) {
    copy(from, start, count, scale, data, at);
  }

  @Override
  public void take(int at, int count, double scale, double[] to, int start) {
    Floats.widen(data, at, count, scale, to, start);
  }

  @Override
  public void take(int at, int count, double scale, float[] to, int start) {
    copy(data, at, count, scale, to, start);
  }

  private static void copy(float[] from, int start, int count, double scale, float[] to, int at) {
    System.arraycopy(from, start, to, at, count);
    for (int i = at; scale != 1 && i < at + count; i++) {
      to[i] = (float) (scale * to[i]);
    }
  }

  @Override
  public void copy(int from, int count, int to) {
    System.arraycopy(data, from, data, to, count);
  }

  @Override
  public boolean cholesky(int n, int a, int stride) {
    FACTORS.spotrf("L", n, data, a, stride, info);
    return Dense.succeeded("spotrf", info) && Float.isFinite(data[a + (n - 1) * (stride + 1)]);
  }

  @Override
  public void divide(
      String side, String transpose, int m, int n, int l, int strideL, int b, int strideB) {
    if (side.equals("R") || n > Dense.FEW_COLUMNS) {
      KERNELS.strsm(side, "L", transpose, "N", m, n, 1, data, l, strideL, data, b, strideB);
      return;
    }
    for (int column = 0; column < n; column++) {
      KERNELS.strsv("L", transpose, "N", m, data, l, strideL, data, b + column * strideB, 1);
    }
  }

  @Override
  public void multiplyByUpper(int m, int n, int u, int b, int stride) {
    KERNELS.strmm("R", "U", "T", "N", m, n, 1, data, u, stride, data, b, stride);
  }

  @Override
  public void subtractSymmetric(int m, int n, int a, int strideA, int b, int c, int stride) {
    KERNELS.ssymm("L", "L", m, n, -1, data, a, strideA, data, b, stride, 1, data, c, stride);
  }

  @Override
  public void subtractSquare(int n, int k, int a, int strideA, int c, int strideC) {
    KERNELS.ssyrk("L", "N", n, k, -1, data, a, strideA, 1, data, c, strideC);
  }

  @Override
  public void subtractOuter(int m, int n, int k, int a, int b, int stride, int c, int strideC) {
    KERNELS.sgemm("N", "T", m, n, k, -1, data, a, stride, data, b, stride, 1, data, c, strideC);
  }

  @Override
  public void apply(
      String transpose,
      int m,
      int n,
      int alpha,
      int a,
      int strideA,
      int columns,
      int b,
      int beta,
      int c,
      int stride) {
    if (columns > Dense.FEW_COLUMNS) {
      int rows = transpose.equals("N") ? m : n;
      KERNELS.sgemm(
          transpose,
          "N",
          rows,
          columns,
          m + n - rows,
          alpha,
          data,
          a,
          strideA,
          data,
          b,
          stride,
          beta,
          data,
          c,
          stride);
      return;
    }
    for (int shift = 0; shift < columns * stride; shift += stride) {
      KERNELS.sgemv(
          transpose, m, n, alpha, data, a, strideA, data, b + shift, 1, beta, data, c + shift, 1);
    }
  }

  @Override
  public void release() {
    SPARE.give(data);
  }
}
