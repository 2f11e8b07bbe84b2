package io.gradmatch.linalg;

import java.util.Arrays;
import org.netlib.util.intW;

/** The inverse of a tile's Cholesky factor. It works by halves, so that most of it is products. */
final class InverseFactor {
  /** Up to this size LAPACK does the work. */
  private static final int SMALLEST_HALVED = 24;

  private InverseFactor() {}

  /** In place, from the lower triangle of a padded tile. False if it is not positive definite. */
  static boolean replace(double[] tile, int n) {
    return replace(tile, n, 0, n, new intW(0));
  }

  private static boolean replace(double[] a, int stride, int from, int n, intW info) {
    int corner = from + from * stride;
    if (n <= SMALLEST_HALVED) {
      Dense.FACTORS.dpotrf("L", n, a, corner, stride, info);
      if (info.val != 0 || !Double.isFinite(a[corner + (n - 1) * (stride + 1)])) {
        return false;
      }
      Dense.FACTORS.dtrtri("L", "N", n, a, corner, stride, info);
      for (int column = 1; column < n; column++) {
        Arrays.fill(a, corner + column * stride, corner + column * stride + column, 0);
      }
      return true;
    }
    int top = (n / 2 + 7) / 8 * 8;
    int rest = n - top;
    int side = corner + top;
    int end = side + top * stride;
    if (!replace(a, stride, from, top, info)) {
      return false;
    }
    Dense.KERNELS.dtrmm("R", "L", "T", "N", rest, top, 1, a, corner, stride, a, side, stride);
    Dense.KERNELS.dgemm(
        "N", "T", rest, rest, top, -1, a, side, stride, a, side, stride, 1, a, end, stride);
    if (!replace(a, stride, from + top, rest, info)) {
      return false;
    }
    Dense.KERNELS.dtrmm("R", "L", "N", "N", rest, top, 1, a, corner, stride, a, side, stride);
    Dense.KERNELS.dtrmm("L", "L", "N", "N", rest, top, -1, a, end, stride, a, side, stride);
    for (int column = top; column < n; column++) {
      Arrays.fill(a, corner + column * stride, corner + column * stride + top, 0);
    }
    return true;
  }
}
