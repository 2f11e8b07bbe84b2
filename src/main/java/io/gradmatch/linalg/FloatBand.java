package io.gradmatch.linalg;

import static io.gradmatch.linalg.Dense.KERNELS;

import java.util.Arrays;
import java.util.List;

/**
 * A {@link BandMatrix} in single precision. It is divided by its largest entry, so that no choice
 * of units takes it out of range.
 */
public final class FloatBand {
  /** Smaller entries are dropped, since their products would be denormal, and so slow. */
  private static final double NEGLIGIBLE = 1e-12;

  private final List<Span> spans;
  private final double largest;
  private final float[][] strips;

  FloatBand(List<Span> spans, double[][] entries) {
    this.spans = spans;
    largest =
        Arrays.stream(entries).mapToDouble(Vectors::largest).reduce(Double.MIN_NORMAL, Math::max);
    strips = Arrays.stream(entries).map(this::rounded).toArray(float[][]::new);
  }

  private float[] rounded(double[] entries) {
    float[] out = new float[entries.length];
    for (int i = 0; i < out.length; i++) {
      double share = entries[i] / largest;
      out[i] = Math.abs(share) < NEGLIGIBLE ? 0 : (float) share;
    }
    return out;
  }

  /** What the entries were divided by. */
  public double largest() {
    return largest;
  }

  /**
   * out = alpha · this · x + beta · out, for {@code count} columns. Both arrays must have room for
   * one more. Rows that are not wanted may be left as they are.
   */
  public void apply(int count, double alpha, float[] x, Span wanted, float beta, float[] out) {
    int size = spans.get(spans.size() - 1).to();
    for (int a = 0; a < strips.length; a++) {
      Span rows = spans.get(a);
      Span columns = BandMatrix.reach(spans, a);
      if (rows.overlaps(wanted)) {
        KERNELS.sgemm(
            "N",
            "N",
            rows.size(),
            count,
            columns.size(),
            (float) alpha,
            strips[a],
            0,
            rows.size(),
            x,
            columns.from(),
            size,
            beta,
            out,
            rows.from(),
            size);
      }
    }
  }
}
