package io.gradmatch.linalg;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntUnaryOperator;

/**
 * Where a factor lies in its store. The tiles of a column are stacked into one tall panel, so that
 * one call of BLAS deals with several. Sizes are rounded up to the width of its kernels, which
 * makes a tile of 63 a fifth faster. The added rows and columns are those of the identity.
 *
 * <p>A gap of its own width follows each panel. Along a band, the panels then line up as the
 * columns of one matrix do, as in LAPACK's band storage.
 */
final class Panels {
  private static final int KERNEL_WIDTH = 4;
  private static final int SMALLEST_ROUNDED = 16;

  /** Columns that are a multiple of this apart would evict each other from the cache. */
  private static final int ALIASED_STRIDE = 128;

  private final TilePattern pattern;
  private final int[] offsets;
  private final int[] starts;
  private final int[][] tops;
  private final Run[][] bands;
  private final Run[][][] overlaps;
  private final BitSet linedUp = new BitSet();

  /** Rows of a panel from {@code source} on, which also follow each other from {@code target}. */
  record Run(int source, int target, int rows) {}

  Panels(TilePattern pattern) {
    this.pattern = pattern;
    int nodes = pattern.nodes();
    offsets = new int[nodes + 1];
    starts = new int[nodes + 1];
    tops = new int[nodes][];
    for (int node = 0; node < nodes; node++) {
      int[] below = pattern.below(node);
      tops[node] = new int[below.length + 2];
      for (int index = 0; index <= below.length; index++) {
        tops[node][index + 1] = tops[node][index] + size(row(node, index));
      }
      offsets[node + 1] = offsets[node] + size(node);
      starts[node + 1] =
          Math.addExact(starts[node], Math.multiplyExact(stride(node) + 1, size(node)));
    }
    bands = new Run[nodes][];
    overlaps = new Run[nodes][][];
    for (int node = 0; node < nodes; node++) {
      bands[node] = runs(node, 1, row -> offsets[row]);
      overlaps[node] = new Run[tiles(node)][];
      for (int index = 1; index < tiles(node); index++) {
        int later = row(node, index);
        overlaps[node][index] = runs(node, index + 1, row -> top(later, pattern.index(row, later)));
      }
      linedUp.set(node, linesUp(node));
    }
  }

  private boolean linesUp(int column) {
    for (int index = 1; index < tiles(column); index++) {
      if (row(column, index) != column + index || stride(column + index) != stride(column + 1)) {
        return false;
      }
    }
    return tiles(column) > 1;
  }

  private Run[] runs(int column, int first, IntUnaryOperator targetOf) {
    List<Run> runs = new ArrayList<>();
    for (int index = first, end = first; index < tiles(column); index = end) {
      int source = top(column, index);
      int target = targetOf.applyAsInt(row(column, index));
      while (end < tiles(column)
          && targetOf.applyAsInt(row(column, end)) - target == top(column, end) - source) {
        end++;
      }
      runs.add(new Run(source, target, top(column, end) - source));
    }
    return runs.toArray(Run[]::new);
  }

  /** A node's size as it is held. */
  int size(int node) {
    int size = pattern.size(node);
    return size < SMALLEST_ROUNDED ? size : (size + KERNEL_WIDTH - 1) / KERNEL_WIDTH * KERNEL_WIDTH;
  }

  /** The node's first row in a vector. */
  int offset(int node) {
    return offsets[node];
  }

  /** The length of a vector. */
  int rows() {
    return offsets[offsets.length - 1];
  }

  /** The tiles of a panel: the diagonal one at index 0, then those below it. */
  int tiles(int column) {
    return tops[column].length - 1;
  }

  /** The node of a tile's rows. */
  int row(int column, int index) {
    return index == 0 ? column : pattern.below(column)[index - 1];
  }

  /** A tile's first row in its panel. */
  int top(int column, int index) {
    return tops[column][index];
  }

  int height(int column) {
    return top(column, tiles(column));
  }

  int stride(int column) {
    return height(column) + (height(column) % ALIASED_STRIDE == 0 ? 16 : 0);
  }

  int start(int column) {
    return starts[column];
  }

  /** The first index after the factor. */
  int end() {
    return starts[starts.length - 1];
  }

  /** The rows below the diagonal tile, and where they lie in a vector. */
  Run[] band(int column) {
    return bands[column];
  }

  /** Whether all that a column updates is one triangle, from the next panel's start on. */
  boolean updatesOneTriangle(int column) {
    return linedUp.get(column);
  }

  /** The rows below a tile, and where they lie in the panel of that tile's own node. */
  Run[] overlap(int column, int index) {
    return overlaps[column][index];
  }
}
