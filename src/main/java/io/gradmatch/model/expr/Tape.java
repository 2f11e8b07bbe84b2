package io.gradmatch.model.expr;

import io.gradmatch.support.IntList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/**
 * Some operations of a graph, run on an array with a register for each node. They are sorted by
 * depth and then by kind, so most run in loops without a branch.
 */
public final class Tape {
  private final Op[] kinds;
  private final int[] ends;
  private final int[] first;
  private final int[] second;
  private final int[] results;

  /**
   * Of the nodes in a set that are no leaves. What they read outside it must be computed before.
   */
  public Tape(Graph graph, BitSet nodes) {
    int[] depths = new int[graph.size()];
    long[] keys = new long[nodes.cardinality()];
    int count = 0;
    for (int id = nodes.nextSetBit(0); id >= 0; id = nodes.nextSetBit(id + 1)) {
      Graph.Node node = graph.node(id);
      if (!node.isLeaf()) {
        depths[id] = 1 + Math.max(depths[node.a()], depths[node.b()]);
        keys[count++] = (long) depths[id] << 40 | (long) rank(node.op()) << 32 | id;
      }
    }
    Arrays.sort(keys, 0, count);
    first = new int[count];
    second = new int[count];
    results = new int[count];
    List<Op> ops = new ArrayList<>();
    IntList starts = new IntList();
    for (int i = 0; i < count; i++) {
      results[i] = (int) keys[i];
      Graph.Node node = graph.node(results[i]);
      first[i] = node.a();
      second[i] = node.b();
      if (i + 1 == count || graph.node((int) keys[i + 1]).op() != node.op()) {
        ops.add(node.op());
        starts.add(i + 1);
      }
    }
    kinds = ops.toArray(Op[]::new);
    ends = starts.toArray();
  }

  private static int rank(Op op) {
    return op == Op.MULTIPLY
        ? 0
        : op == Op.ADD ? 1 : op == Op.SUBTRACT ? 2 : op == Op.DIVIDE ? 3 : 4;
  }

  /** Registers for a graph, with its constants filled in. */
  public static double[] registers(Graph graph) {
    double[] registers = new double[graph.size()];
    Arrays.setAll(registers, id -> graph.isConstant(id) ? graph.node(id).value() : 0);
    return registers;
  }

  public int size() {
    return results.length;
  }

  /** If locked, comparisons keep their last results. */
  public void run(double[] r, boolean locked) {
    for (int run = 0, i = 0; run < ends.length; run++) {
      Op op = kinds[run];
      int end = ends[run];
      if (op == Op.MULTIPLY) {
        do {
          r[results[i]] = r[first[i]] * r[second[i]];
        } while (++i != end);
      } else if (op == Op.ADD) {
        do {
          r[results[i]] = r[first[i]] + r[second[i]];
        } while (++i != end);
      } else if (op == Op.SUBTRACT) {
        do {
          r[results[i]] = r[first[i]] - r[second[i]];
        } while (++i != end);
      } else if (op == Op.DIVIDE) {
        do {
          r[results[i]] = r[first[i]] / r[second[i]];
        } while (++i != end);
      } else if (locked && op.isSwitch()) {
        i = end;
      } else {
        do {
          r[results[i]] = op == Op.NEGATE ? -r[first[i]] : op.apply(r[first[i]], r[second[i]]);
        } while (++i != end);
      }
    }
  }
}
