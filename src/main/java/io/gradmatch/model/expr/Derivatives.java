package io.gradmatch.model.expr;

import java.util.Arrays;

/**
 * Symbolic derivatives of one node by all its leaves. They are taken in reverse, from the root
 * down, so together they are only a few times as large as the expression.
 */
public final class Derivatives {
  private final Graph graph;
  private final int[] byNode;
  private final boolean branches;

  public Derivatives(Graph graph, int root) {
    this.graph = graph;
    branches = graph.reachable(root).stream().anyMatch(id -> graph.node(id).op() == Op.WHERE);
    int zero = graph.constant(0);
    byNode = new int[graph.size()];
    Arrays.fill(byNode, zero);
    byNode[root] = graph.constant(1);
    for (int id = root; id >= 0; id--) {
      if (byNode[id] != zero && graph.varies(id) && !graph.node(id).isLeaf()) {
        passDown(id);
      }
    }
  }

  /** The node that computes the derivative by a leaf. */
  public int by(int leaf) {
    return byNode[leaf];
  }

  private void passDown(int id) {
    Graph.Node node = graph.node(id);
    int a = node.a();
    int b = node.b();
    int one = graph.constant(1);
    switch (node.op()) {
      case ADD -> chain(id, a, one, b, one);
      case SUBTRACT -> chain(id, a, one, b, graph.constant(-1));
      case MULTIPLY -> chain(id, a, b, b, a);
      case DIVIDE -> chain(id, a, over(one, b), b, graph.apply(Op.NEGATE, over(id, b)));
      case POWER ->
          chain(
              id,
              a,
              graph.apply(Op.POWER_BY_BASE, a, b),
              b,
              graph.apply(Op.POWER_BY_EXPONENT, a, b));
      case WHERE -> chain(id, b, graph.apply(Op.WHERE, a, one));
      // These are level, or read only the time.
      case LESS, AT_MOST, EQUAL, FLOOR, CEIL, FACTORIAL, SPLINE -> {}
      case MIN, MAX -> {
        int first =
            node.op() == Op.MIN ? graph.apply(Op.IS_LESS, a, b) : graph.apply(Op.IS_LESS, b, a);
        chain(id, a, first, b, graph.apply(Op.SUBTRACT, one, first));
      }
      default -> chain(id, a, derivative(node.op(), a, id));
    }
  }

  /** The derivative of a function of one argument {@code a}, whose value is {@code value}. */
  private int derivative(Op function, int a, int value) {
    int one = graph.constant(1);
    return switch (function) {
      case NEGATE -> graph.constant(-1);
      case EXP -> value;
      case LOG -> over(one, a);
      case LOG10 -> over(graph.constant(1 / Math.log(10)), a);
      case SQRT -> graph.apply(Op.POWER_BY_BASE, a, graph.constant(0.5));
      case SIN -> graph.apply(Op.COS, a);
      case COS -> graph.apply(Op.NEGATE, graph.apply(Op.SIN, a));
      case TAN -> graph.apply(Op.ADD, one, times(value, value));
      case TANH -> graph.apply(Op.SUBTRACT, one, times(value, value));
      case ASIN, ACOS ->
          over(
              graph.constant(function == Op.ASIN ? 1 : -1),
              graph.apply(Op.SQRT, graph.apply(Op.SUBTRACT, one, times(a, a))));
      case ATAN -> over(one, graph.apply(Op.ADD, one, times(a, a)));
      case SINH -> graph.apply(Op.COSH, a);
      case COSH -> graph.apply(Op.SINH, a);
      case ABS -> graph.apply(Op.SIGN, a);
      default -> throw new IllegalStateException("no derivative of " + function);
    };
  }

  private void chain(int id, int a, int byA, int b, int byB) {
    chain(id, a, byA);
    chain(id, b, byB);
  }

  private void chain(int id, int operand, int local) {
    if (graph.varies(operand)) {
      int product = times(byNode[id], local);
      // A branch that is not taken may have no value.
      byNode[operand] =
          graph.apply(
              Op.ADD,
              byNode[operand],
              branches ? graph.apply(Op.WHERE, byNode[id], product) : product);
    }
  }

  private int times(int a, int b) {
    return graph.apply(Op.MULTIPLY, a, b);
  }

  private int over(int a, int b) {
    return graph.apply(Op.DIVIDE, a, b);
  }
}
