package io.gradmatch.ode;

import static java.util.Objects.requireNonNull;

import io.gradmatch.linalg.SparseLu;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.support.IntList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;

/** ∂f/∂x at one point, with the global sums held, and the factors of I - c ∂f/∂x. */
final class SparseJacobian {
  /** With more arithmetic in a factorisation, an implicit method does not pay. */
  private static final double MAX_FLOPS = 1e9;

  /** Finding a pattern takes long, and all threads and experiments of a model share it. */
  private static final Map<Model, Optional<Structure>> STRUCTURES = new WeakHashMap<>();

  private final Dynamics dynamics;
  private final double[] entries;
  private @Nullable Structure structure;
  private @Nullable SparseLu factors;

  /** The pattern of the factors, and where each of the entries lies in it. */
  private record Structure(SparseLu.Pattern pattern, int[] positions) {}

  SparseJacobian(Dynamics dynamics) {
    this.dynamics = dynamics;
    entries = new double[dynamics.partials()];
  }

  /** Takes the derivatives that the equations' frames hold, but for the rows of held states. */
  void update(BitSet held) {
    int at = 0;
    for (Dynamics.Batch batch : dynamics.equations()) {
      for (int slot = 0; slot < batch.states().length; slot++, at += batch.targets().length) {
        System.arraycopy(batch.frame().byState(slot), 0, entries, at, batch.targets().length);
        for (int lane = 0; !held.isEmpty() && lane < batch.targets().length; lane++) {
          entries[at + lane] *= held.get(batch.targets()[lane]) ? 0 : 1;
        }
      }
    }
  }

  /** With a column for each equation. */
  double[] denseTransposed() {
    int n = dynamics.size();
    double[] dense = new double[n * n];
    int at = 0;
    for (Dynamics.Batch batch : dynamics.equations()) {
      for (int[] states : batch.states()) {
        for (int lane = 0; lane < states.length; lane++) {
          dense[states[lane] + batch.targets()[lane] * n] += entries[at++];
        }
      }
    }
    return dense;
  }

  /** About the largest |λ|, by power iteration. */
  double fastestRate() {
    double[] vector = new SplittableRandom(1).doubles(dynamics.size(), -1, 1).toArray();
    double logGrowth = 0;
    int rounds = 5;
    for (int round = -rounds; round < rounds; round++) {
      double[] next = new double[vector.length];
      int at = 0;
      for (Dynamics.Batch batch : dynamics.equations()) {
        for (int[] states : batch.states()) {
          for (int lane = 0; lane < states.length; lane++) {
            next[batch.targets()[lane]] += entries[at++] * vector[states[lane]];
          }
        }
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
        structure = STRUCTURES.computeIfAbsent(dynamics.model(), this::analyse).orElse(null);
      }
      factors = structure == null ? null : new SparseLu(structure.pattern());
    }
    return structure != null;
  }

  private Optional<Structure> analyse(Model model) {
    int[][] rows = new int[dynamics.size()][];
    Arrays.setAll(rows, state -> model.equation(state).states());
    return SparseLu.Pattern.of(rows, MAX_FLOPS)
        .map(
            pattern -> {
              IntList positions = new IntList();
              for (Dynamics.Batch batch : dynamics.equations()) {
                for (int[] states : batch.states()) {
                  for (int lane = 0; lane < states.length; lane++) {
                    positions.add(pattern.position(batch.targets()[lane], states[lane]));
                  }
                }
              }
              return new Structure(pattern, positions.toArray());
            });
  }

  /** The factors of I - c ∂f/∂x, which last until the next call. {@link #canFactor} comes first. */
  SparseLu factor(double c) {
    requireNonNull(factors).factorShifted(-c, entries, requireNonNull(structure).positions());
    return factors;
  }

  double flops() {
    return requireNonNull(structure).pattern().flops();
  }
}
