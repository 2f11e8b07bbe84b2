package io.gradmatch.inference.block;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Adds the blocks' shares in pairs, 0+1, 2+3, then (0+1)+(2+3), and so on. The rounding then
 * depends on the blocks' numbers alone, and a run of b blocks still shrinks to about 2 log b
 * partial sums.
 */
public final class SumTree {
  private final List<Node> nodes = new ArrayList<>();

  /** The sum of {@code count} blocks from {@code first} on. */
  private record Node(int first, int count, double[] sum) {}

  /** Blocks must come in rising order. */
  public void add(int block, double[] share) {
    push(new Node(block, 1, share));
  }

  /** Adds what {@link #packed} gave for the next run of blocks. */
  public void addPacked(double[][] packed) {
    for (double[] node : packed) {
      push(new Node((int) node[0], (int) node[1], Arrays.copyOfRange(node, 2, node.length)));
    }
  }

  private void push(Node node) {
    Node top = nodes.isEmpty() ? null : nodes.get(nodes.size() - 1);
    if (top != null && top.count() == node.count() && top.first() % (2 * top.count()) == 0) {
      nodes.remove(nodes.size() - 1);
      push(new Node(top.first(), 2 * top.count(), plus(top.sum(), node.sum())));
    } else {
      nodes.add(node);
    }
  }

  private static double[] plus(double[] a, double[] b) {
    double[] sum = a.clone();
    Vectors.addScaled(1, b, sum);
    return sum;
  }

  public double[][] packed() {
    return nodes.stream()
        .map(node -> Samples.concat(new double[] {node.first(), node.count()}, node.sum()))
        .toArray(double[][]::new);
  }

  public double[] total() {
    return nodes.stream().map(Node::sum).reduce(SumTree::plus).orElseThrow();
  }
}
