package io.gradmatch.linalg;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Optional;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.hipparchus.linear.CholeskyDecomposition;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;
import org.junit.jupiter.api.Test;

/** The truth here is Hipparchus's dense algebra. */
class TileCholeskyTest {
  /** A random sparse matrix, which the factor sees with each node's variables in a unit. */
  private record Sample(TilePattern pattern, int[] nodes, RealMatrix dense, double[] units)
      implements TileCholesky.Matrix {
    static Sample of(Random random, int decades) {
      // Half are bands of equal tiles, whose panels line up.
      int band = random.nextBoolean() ? 1 + random.nextInt(3) : 0;
      int[] sizes = random.ints(2 + random.nextInt(6) + band, 1, 45).toArray();
      if (band > 0) {
        Arrays.fill(sizes, 1, sizes.length, sizes[1]);
      }
      BitSet[] later = Stream.generate(BitSet::new).limit(sizes.length).toArray(BitSet[]::new);
      for (int node = 0; node < sizes.length; node++) {
        for (int other = node + 1; other < sizes.length; other++) {
          later[node].set(other, band > 0 ? other <= node + band : random.nextInt(3) == 0);
        }
      }
      int[] nodes =
          IntStream.range(0, sizes.length)
              .flatMap(each -> IntStream.generate(() -> each).limit(sizes[each]))
              .toArray();
      RealMatrix dense = MatrixUtils.createRealMatrix(nodes.length, nodes.length);
      for (int i = 0; i < nodes.length; i++) {
        for (int j = 0; j < i; j++) {
          if (nodes[i] == nodes[j] || later[nodes[j]].get(nodes[i])) {
            dense.setEntry(i, j, random.nextGaussian());
            dense.setEntry(j, i, dense.getEntry(i, j));
          }
        }
        dense.setEntry(i, i, 3 * Math.sqrt(nodes.length));
      }
      double[] units =
          random.doubles(sizes.length).map(u -> Math.pow(10, decades * (2 * u - 1))).toArray();
      return new Sample(new TilePattern(sizes, later), nodes, dense, units);
    }

    @Override
    public void fill(int row, int column, TileCholesky.Tile tile) {
      for (int j = 0; j < pattern.size(column); j++) {
        tile.set(
            j,
            Vectors.scaled(
                1 / (units[row] * units[column]), dense.getColumn(pattern.offset(column) + j)),
            pattern.offset(row));
      }
    }

    @Override
    public double unit(int node) {
      return units[node];
    }

    TileCholesky factor(FloatPrecision precision) {
      TileCholesky factor = new TileCholesky(pattern, precision);
      assertThat(factor.factor(this, 0)).isTrue();
      return factor;
    }

    double[] inUnits(double[] columns) {
      return IntStream.range(0, columns.length)
          .mapToDouble(i -> columns[i] / units[nodes[i % nodes.length]])
          .toArray();
    }
  }

  /** Units of 1e±30 would overflow single precision if they were not taken out. */
  @Property(tries = 60, seed = "3")
  void solvesLikeDenseAlgebraInAnyUnits(@ForAll long seed, @ForAll FloatPrecision precision) {
    Random random = new Random(seed);
    Sample sample = Sample.of(random, 30);
    int n = sample.pattern().rows();
    int columns = 1 + random.nextInt(Substitution.BATCH + 4);
    double[] right = random.doubles((long) n * columns).toArray();
    double[] solved = sample.inUnits(right);
    try (TileCholesky factor = sample.factor(precision)) {
      factor.solve(solved);
    }
    RealMatrix inverse = MatrixUtils.inverse(sample.dense());
    for (int from = 0; from < right.length; from += n) {
      assertThat(sample.inUnits(Arrays.copyOfRange(solved, from, from + n)))
          .containsExactly(
              inverse.operate(Arrays.copyOfRange(right, from, from + n)), within(error(precision)));
    }
  }

  /** Columns in one array, as a matrix holds them. */
  private record Stacked(TilePattern pattern, float[] numbers) implements TileCholesky.Columns {
    @Override
    public float[] of(int node) {
      return numbers;
    }

    @Override
    public int start(int node, int column) {
      return column * pattern.rows() + pattern.offset(node);
    }
  }

  @Property(tries = 60, seed = "5")
  void aPreconditionerSolvesAndThenInvertsLikeDenseAlgebra(
      @ForAll long seed, @ForAll FloatPrecision precision) {
    Random random = new Random(seed);
    Sample sample = Sample.of(random, 30);
    int n = sample.pattern().rows();
    int columns = 1 + random.nextInt(Substitution.BATCH + 4);
    double[] right = random.doubles((long) n * columns).toArray();
    Stacked stacked = new Stacked(sample.pattern(), new float[right.length]);
    Floats.round(right, 0, right.length, 1, stacked.numbers(), 0);
    RealMatrix inverse = MatrixUtils.inverse(sample.dense());
    try (TileCholesky factor = sample.factor(precision)) {
      factor.solve(sample, columns, stacked, stacked);
      assertThat(factor.invert().orElseThrow().at(0, 0, 0, 0) / Math.pow(sample.units()[0], 2))
          .isCloseTo(inverse.getEntry(0, 0), within(error(precision)));
    }
    double[] solved = new double[n];
    for (int from = 0; from < right.length; from += n) {
      Floats.widen(stacked.numbers(), from, n, 1, solved, 0);
      assertThat(solved)
          .containsExactly(
              inverse.operate(Arrays.copyOfRange(right, from, from + n)), within(1e-5));
    }
  }

  @Property(tries = 20, seed = "4")
  void drawsThroughTheUpperFactor(@ForAll long seed, @ForAll FloatPrecision precision) {
    Random random = new Random(seed);
    Sample sample = Sample.of(random, 30);
    double[] noise = random.doubles(sample.pattern().rows()).toArray();
    double[] draw = noise.clone();
    try (TileCholesky factor = sample.factor(precision)) {
      factor.solveUpper(draw);
    }
    assertThat(new CholeskyDecomposition(sample.dense()).getLT().operate(sample.inUnits(draw)))
        .containsExactly(noise, within(10 * error(precision)));
  }

  private static double error(FloatPrecision precision) {
    return precision == FloatPrecision.SINGLE ? 1e-5 : 1e-10;
  }

  @Property(tries = 40, seed = "3")
  void invertsLikeDenseAlgebraInAnyUnits(@ForAll long seed, @ForAll FloatPrecision precision) {
    Sample sample = Sample.of(new Random(seed), 30);
    TilePattern pattern = sample.pattern();
    int[] node = sample.nodes();
    RealMatrix inverse = MatrixUtils.inverse(sample.dense());
    try (TileCholesky factor = sample.factor(precision)) {
      SelectedInverse selected = factor.invert().orElseThrow();
      for (int i = 0; i < node.length; i++) {
        for (int j = 0; j < node.length; j++) {
          if (sample.dense().getEntry(i, j) != 0) {
            assertThat(
                    selected.at(
                            node[i],
                            i - pattern.offset(node[i]),
                            node[j],
                            j - pattern.offset(node[j]))
                        / sample.units()[node[i]]
                        / sample.units()[node[j]])
                .isCloseTo(inverse.getEntry(i, j), within(error(precision)));
          }
        }
      }
    }
  }

  @Test
  void reportsAMatrixThatIsNotPositiveDefinite() {
    assertThat(FloatPrecision.values()).noneMatch(precision -> factorsPair(precision, 2));
  }

  @Test
  void singlePrecisionGivesUpWhereItsDigitsCancel() {
    assertThat(factorsPair(FloatPrecision.SINGLE, 0.999)).isTrue();
    assertThat(factorsPair(FloatPrecision.SINGLE, 0.999999)).isFalse();
    assertThat(factorsPair(FloatPrecision.DOUBLE, 0.999999)).isTrue();
  }

  private static boolean factorsPair(FloatPrecision precision, double correlation) {
    try (TileCholesky factor =
        new TileCholesky(TilePattern.tridiagonal(new int[] {1, 1}), precision)) {
      return factor.factor(
          (row, column, tile) -> tile.set(0, new double[] {row == column ? 1 : correlation}, 0), 0);
    }
  }

  /**
   * In x[i] = 10 x[i + 1] + noise every pivot is 1, but the variances grow a hundredfold in each
   * step.
   */
  @Test
  void singlePrecisionGivesNoVarianceThatItsDigitsCannotHold() {
    assertThat(firstVarianceOfChain(FloatPrecision.SINGLE, 2).orElseThrow())
        .isCloseTo(101, within(0.01));
    assertThat(firstVarianceOfChain(FloatPrecision.SINGLE, 4)).isEmpty();
    assertThat(firstVarianceOfChain(FloatPrecision.DOUBLE, 4).orElseThrow())
        .isCloseTo(1_010_101, within(1e-3));
  }

  private static Optional<Double> firstVarianceOfChain(FloatPrecision precision, int length) {
    int[] sizes = IntStream.generate(() -> 1).limit(length).toArray();
    try (TileCholesky factor = new TileCholesky(TilePattern.tridiagonal(sizes), precision)) {
      TileCholesky.Matrix chain =
          (row, column, tile) ->
              tile.set(0, new double[] {row != column ? -10 : row == 0 ? 1 : 101}, 0);
      assertThat(factor.factor(chain, 0)).isTrue();
      return factor.invert().map(inverse -> inverse.at(0, 0, 0, 0));
    }
  }

  @Test
  void aBandIsEliminatedWithoutFill() {
    int[][] band =
        IntStream.range(0, 50)
            .mapToObj(i -> IntStream.rangeClosed(Math.max(0, i - 3), Math.min(49, i + 3)).toArray())
            .toArray(int[][]::new);
    // Ten products for a full column, and 6, 3 and 1 for the last three.
    assertThat(Elimination.of(band).tileProducts()).isEqualTo(47 * 10 + 10);
  }
}
