package io.gradmatch.ode;

import static java.util.Objects.requireNonNull;

import io.gradmatch.linalg.SparseLu;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.RightHandSide;
import io.gradmatch.support.IntList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.WeakHashMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** ∂f/∂x at one point, with the global sums held, and the factors of I - c ∂f/∂x. */
final class SparseJacobian {
  /** With more arithmetic in a factorisation, an implicit method does not pay. */
  private static final double MAX_FLOPS = 1e9;

  /** Finding a pattern takes long, and all threads and experiments of a model share it. */
  private static final Map<RightHandSide, Optional<Structure>> STRUCTURES = new WeakHashMap<>();

  private final RightHandSide side;
  private final Equations equations;
  private final int size;
  private final int[] rows;
  private final int[] columns;
  private final double[] entries;
  private @Nullable Structure structure;
  private List<SparseLu> factors = List.of();

  /** The pattern of the factors, and where each of the entries lies in it. */
  private record Structure(SparseLu.Pattern pattern, int[] positions) {}

  SparseJacobian(RightHandSide side, Equations equations) {
    this.side = side;
    this.equations = equations;
    size = side.size();
    rows = equations.rows();
    columns = equations.columns();
    entries = new double[rows.length];
  }

  int entries() {
    return entries.length;
  }

  /** Takes the derivatives that the equations last found, but for the rows of held states. */
  void update(BitSet held) {
    equations.jacobian(entries);
    for (int i = held.isEmpty() ? entries.length : 0; i < entries.length; i++) {
      entries[i] = held.get(rows[i]) ? 0 : entries[i];
    }
  }

  /** Adds (∂f/∂x) S. Both vectors hold the states first. */
  void addProduct(int directions, double[] y, double[] out) {
    for (int i = 0; i < entries.length; i++) {
      Vectors.addScaled(
          directions,
          entries[i],
          y,
          size + columns[i] * directions,
          out,
          size + rows[i] * directions);
    }
  }

  /** With a column for each equation. */
  double[] denseTransposed() {
    double[] dense = new double[size * size];
    for (int i = 0; i < entries.length; i++) {
      dense[columns[i] + rows[i] * size] += entries[i];
    }
    return dense;
  }

  /** About the largest |λ|, by power iteration. */
  double fastestRate() {
    double[] vector = new SplittableRandom(1).doubles(size, -1, 1).toArray();
    double logGrowth = 0;
    int rounds = 5;
    for (int round = -rounds; round < rounds; round++) {
      double[] next = new double[size];
      for (int i = 0; i < entries.length; i++) {
        next[rows[i]] += entries[i] * vector[columns[i]];
      }
      double norm = Math.sqrt(Vectors.dot(next, next));
      logGrowth += round < 0 ? 0 : Math.log(norm);
      vector = Vectors.scaled(1 / norm, next);
    }
    return Math.exp(logGrowth / rounds);
  }

  /** False if the factors would fill in too much. */
  boolean canFactor() {
    if (structure == null) {
      synchronized (STRUCTURES) {
        structure = STRUCTURES.computeIfAbsent(side, absent -> analyse()).orElse(null);
      }
      factors =
          structure == null
              ? List.of()
              : List.of(new SparseLu(structure.pattern()), new SparseLu(structure.pattern()));
    }
    return structure != null;
  }

  private Optional<Structure> analyse() {
    List<IntList> byRow = Stream.generate(IntList::new).limit(size).toList();
    IntStream.range(0, rows.length).forEach(i -> byRow.get(rows[i]).add(columns[i]));
    return SparseLu.Pattern.of(
            byRow.stream().map(IntList::toArray).toArray(int[][]::new), MAX_FLOPS)
        .map(
            pattern ->
                new Structure(
                    pattern,
                    IntStream.range(0, rows.length)
                        .map(i -> pattern.position(rows[i], columns[i]))
                        .toArray()));
  }

  /**
   * The factors of I - c ∂f/∂x, which last until the next call for the same purpose. {@link
   * #canFactor} comes first.
   */
  SparseLu factor(double c, boolean forSensitivities) {
    SparseLu own = factors.get(forSensitivities ? 1 : 0);
    own.factorShifted(-c, entries, requireNonNull(structure).positions());
    return own;
  }

  double flops() {
    return requireNonNull(structure).pattern().flops();
  }
}
