package io.gradmatch.linalg;

import io.gradmatch.simd.KernelWriter;
import io.gradmatch.simd.Simd;
import io.gradmatch.simd.Value;
import java.lang.invoke.MethodHandles;
import java.util.Arrays;

/** Adds a product to a tile of a matrix, whose sums stay in vector registers all the while. */
abstract class ProductKernel {
  private static final int LANES = Simd.loaded().lanes();

  /** Eight sums keep both multipliers busy. The JIT would spill more. */
  private static final int VECTORS = 2;

  static final int ROWS = VECTORS * LANES;
  static final int COLUMNS = 4;

  /** For a b, and for a bᵀ. */
  static final ProductKernel PLAIN = compile(false);

  static final ProductKernel TRANSPOSED = compile(true);

  /**
   * Each array comes with the index of its first entry and the distance of its columns.
   *
   * @param rowFactors from {@code atRow} on, one for each row of the product
   * @param columnFactors one for each column
   */
  abstract void run(
      int depth,
      double[] a,
      int atA,
      int strideA,
      double[] b,
      int atB,
      int strideB,
      double[] c,
      int atC,
      int strideC,
      double[] rowFactors,
      int atRow,
      double[] columnFactors);

  private static ProductKernel compile(boolean transposed) {
    return KernelWriter.compile(
        ProductKernel.class,
        MethodHandles.lookup(),
        code -> store(code, multiply(code, transposed)));
  }

  private static Value[][] multiply(KernelWriter code, boolean transposed) {
    Value.Variable[][] sums = new Value.Variable[COLUMNS][VECTORS];
    for (Value.Variable[] column : sums) {
      Arrays.setAll(column, i -> code.number(0).broadcast().held());
    }
    Value.Variable atA = code.argument(2).held();
    Value.Variable atB = code.argument(5).held();
    Value strideB = code.argument(6);
    Value.Variable done = code.index(0).held();
    code.repeat(
        done,
        code.argument(0),
        1,
        () -> {
          Value[] left = new Value[VECTORS];
          Arrays.setAll(left, i -> code.argument(1).vectorAt(atA.plus(i * LANES)).held());
          for (int j = 0; j < COLUMNS; j++) {
            Value at = transposed ? atB.plus(j) : atB.plus(strideB.times(j)).plus(done);
            Value right = code.argument(4).at(at).broadcast().held();
            for (int i = 0; i < VECTORS; i++) {
              sums[j][i].set(left[i].timesPlus(right, sums[j][i]));
            }
          }
          atA.set(atA.plus(code.argument(3)));
          if (transposed) {
            atB.set(atB.plus(strideB));
          }
        });
    return sums;
  }

  private static void store(KernelWriter code, Value[][] sums) {
    Value c = code.argument(7);
    for (int j = 0; j < COLUMNS; j++) {
      Value ofColumn = code.argument(12).at(code.index(j)).broadcast().held();
      Value top = code.argument(8).plus(code.argument(9).times(j)).held();
      for (int i = 0; i < VECTORS; i++) {
        Value factor =
            code.argument(10).vectorAt(code.argument(11).plus(i * LANES)).times(ofColumn);
        Value at = top.plus(i * LANES);
        c.put(at, factor.timesPlus(sums[j][i], c.vectorAt(at)));
      }
    }
  }
}
