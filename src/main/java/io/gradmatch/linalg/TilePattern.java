package io.gradmatch.linalg;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Where the Cholesky factor of a matrix of tiles has entries. A node is a row of tiles. */
public final class TilePattern {
  private final int[] sizes;
  private final int[] offsets;
  private final int[][] below;
  private final List<Span> uncoupledParts = new ArrayList<>();
  private @Nullable Panels panels;

  /**
   * Computes the fill of eliminating the nodes in their order.
   *
   * @param later for each node, the later nodes that it is coupled with; they gain the fill
   */
  public TilePattern(int[] sizes, BitSet[] later) {
    this.sizes = sizes;
    int count = sizes.length;
    offsets = new int[count + 1];
    below = new int[count][];
    for (int node = 0; node < count; node++) {
      offsets[node + 1] = offsets[node] + sizes[node];
      below[node] = later[node].stream().toArray();
      if (below[node].length > 0) {
        int parent = below[node][0];
        later[parent].or(later[node]);
        later[parent].clear(parent);
      }
    }
    for (int node = 0, first = 0, reach = 0; node < count; node++) {
      reach = Math.max(reach, below[node].length == 0 ? node : below[node][below[node].length - 1]);
      if (reach == node) {
        uncoupledParts.add(new Span(first, node + 1));
        first = node + 1;
      }
    }
  }

  /** The runs of nodes that share no tile with any other. */
  List<Span> uncoupledParts() {
    return uncoupledParts;
  }

  /** The pattern in which each node is coupled with the next one only. */
  public static TilePattern tridiagonal(int[] sizes) {
    BitSet[] later = new BitSet[sizes.length];
    for (int node = 0; node < sizes.length; node++) {
      later[node] = new BitSet();
      later[node].set(node + 1, node + 1 < sizes.length);
    }
    return new TilePattern(sizes, later);
  }

  /** Many patterns are only asked for their cost, so this is computed late. */
  synchronized Panels panels() {
    panels = panels == null ? new Panels(this) : panels;
    return panels;
  }

  public int nodes() {
    return sizes.length;
  }

  public int size(int node) {
    return sizes[node];
  }

  /** The node's first row in the whole matrix. */
  public int offset(int node) {
    return offsets[node];
  }

  public int rows() {
    return offsets[sizes.length];
  }

  /** The later nodes that have a tile in this node's column, rising. */
  int[] below(int node) {
    return below[node];
  }

  /** A tile's index in its column: 0 on the diagonal, and negative if there is no such tile. */
  int index(int row, int column) {
    if (row == column) {
      return 0;
    }
    int found = Arrays.binarySearch(below[column], row);
    return found < 0 ? -1 : found + 1;
  }

  /** The arithmetic of a Cholesky factorisation that wastes nothing. */
  public double flops() {
    double sum = 0;
    for (int node = 0; node < sizes.length; node++) {
      double width = sizes[node];
      double height = height(node);
      sum += width * (width * width / 3 + width * height + height * height);
    }
    return sum;
  }

  /** The doubles that the factor holds. */
  public long entries() {
    return IntStream.range(0, sizes.length)
        .mapToLong(node -> (long) sizes[node] * (sizes[node] + height(node)))
        .sum();
  }

  private int height(int node) {
    return Arrays.stream(below[node]).map(row -> sizes[row]).sum();
  }
}
