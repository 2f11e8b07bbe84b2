package io.gradmatch.inference.linear;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.TilePattern;
import io.gradmatch.support.IntList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/**
 * The order of the tiles in a subproblem's Hessian. A node is a state over one span of time, or a
 * local parameter. With several spans the order is by time first, and spans that are not neighbours
 * count as uncoupled, so the cost is linear in the length of the series.
 */
final class TileOrdering {
  private static final Span SINGLE = new Span(0, 1);

  private final Block block;
  private final List<Span> spans;
  private final int[] spanAt;
  private final int[][] nodesOf;
  private final int[] indices;
  private final Span[] spanOfNode;
  private final TilePattern pattern;

  /** The tiles of a subproblem's states over these spans of time, and of its local parameters. */
  static TileOrdering of(Subproblem subproblem, List<Span> spans) {
    return subproblem.derived(spans, TileOrdering.class, () -> new TileOrdering(subproblem, spans));
  }

  private TileOrdering(Subproblem subproblem, List<Span> spans) {
    int[] order = subproblem.order();
    block = subproblem.block();
    this.spans = spans;
    spanAt = new int[spans.get(spans.size() - 1).to()];
    Arrays.fill(spanAt, -1);
    nodesOf = new int[block.size()][0];
    Arrays.stream(order)
        .forEach(index -> nodesOf[index] = new int[block.isState(index) ? spans.size() : 1]);
    IntList nodes = new IntList();
    List<Span> covered = new ArrayList<>();
    for (int span = 0; span < spans.size(); span++) {
      Arrays.fill(spanAt, spans.get(span).from(), spans.get(span).to(), span);
      for (int index : order) {
        if (block.isState(index) || span == spans.size() - 1) {
          nodesOf[index][block.isState(index) ? span : 0] = nodes.size();
          nodes.add(index);
          covered.add(block.isState(index) ? spans.get(span) : SINGLE);
        }
      }
    }
    indices = nodes.toArray();
    spanOfNode = covered.toArray(Span[]::new);
    BitSet[] later = new BitSet[indices.length];
    Arrays.setAll(later, node -> coupledLater(node, subproblem.neighbours(indices[node])));
    pattern = new TilePattern(covered.stream().mapToInt(Span::size).toArray(), later);
  }

  private BitSet coupledLater(int node, int[] neighbours) {
    BitSet later = new BitSet();
    int own = spanAt[Math.max(spanOfNode[node].from(), spans.get(0).from())];
    for (int other : neighbours) {
      boolean bothStates = block.isState(other) && block.isState(indices[node]);
      int[] nodes = nodesOf[other];
      for (int span = bothStates ? own : 0;
          span < (bothStates ? Math.min(own + 2, nodes.length) : nodes.length);
          span++) {
        later.set(nodes[span], nodes[span] > node);
      }
    }
    return later;
  }

  TilePattern pattern() {
    return pattern;
  }

  /** From the first span to the last. */
  Span times() {
    return new Span(spans.get(0).from(), spanAt.length);
  }

  int index(int node) {
    return indices[node];
  }

  Span span(int node) {
    return spanOfNode[node];
  }

  /** The node that holds one number of a variable, or -1. */
  int node(int index, int point) {
    int[] nodes = nodesOf[index];
    if (nodes.length == 0 || !block.isState(index)) {
      return nodes.length == 0 ? -1 : nodes[0];
    }
    return point >= spanAt.length || spanAt[point] < 0 ? -1 : nodes[spanAt[point]];
  }

  /** The fields as the columns of one matrix. */
  double[] gather(List<double[][]> fields) {
    double[] flat = new double[pattern.rows() * fields.size()];
    for (int column = 0; column < fields.size(); column++) {
      for (int node = 0; node < indices.length; node++) {
        System.arraycopy(
            fields.get(column)[indices[node]],
            spanOfNode[node].from(),
            flat,
            column * pattern.rows() + pattern.offset(node),
            pattern.size(node));
      }
    }
    return flat;
  }

  /** Writes back what lies in a span of time. */
  void scatter(double[] flat, Span kept, List<double[][]> fields) {
    for (int node = 0; node < indices.length; node++) {
      Span span = spanOfNode[node];
      int from = block.isState(indices[node]) ? Math.max(span.from(), kept.from()) : 0;
      int to = block.isState(indices[node]) ? Math.min(span.to(), kept.to()) : 1;
      for (int column = 0; from < to && column < fields.size(); column++) {
        System.arraycopy(
            flat,
            column * pattern.rows() + pattern.offset(node) + from - span.from(),
            fields.get(column)[indices[node]],
            from,
            to - from);
      }
    }
  }
}
