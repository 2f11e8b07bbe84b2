package io.gradmatch.linalg;

/** Loops over arrays of single precision, as {@link Vectors} has them for double. */
public final class Floats {
  private Floats() {}

  /** Copies numbers, times a scale that takes them to about 1. */
  public static void round(double[] from, int start, int count, double scale, float[] to, int at) {
    for (int i = 0; i < count; i++) {
      to[at + i] = (float) (scale * from[start + i] + FloatStore.FLOOR);
    }
  }

  /** The reverse of {@link #round}. */
  public static void widen(float[] from, int start, int count, double scale, double[] to, int at) {
    for (int i = 0; i < count; i++) {
      to[at + i] = scale * from[start + i];
    }
  }

  /** Fills the first entries of an array with copies of a shorter one. */
  public static void repeat(float[] pattern, int count, float[] out) {
    System.arraycopy(pattern, 0, out, 0, pattern.length);
    for (int done = pattern.length; done < count; done *= 2) {
      System.arraycopy(out, 0, out, done, Math.min(done, count - done));
    }
  }

  /** out = a + b. */
  public static void sum(int count, float[] a, float[] b, float[] out) {
    for (int i = 0; i < count; i++) {
      out[i] = a[i] + b[i];
    }
  }

  /** out = a + b ∘ c. */
  public static void addProduct(int count, float[] a, float[] b, float[] c, float[] out) {
    for (int i = 0; i < count; i++) {
      out[i] = a[i] + b[i] * c[i];
    }
  }
}
