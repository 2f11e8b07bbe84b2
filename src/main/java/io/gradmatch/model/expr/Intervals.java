package io.gradmatch.model.expr;

/** Interval arithmetic on a graph: bounds of every node, from bounds of the leaves. */
public final class Intervals {
  private final Graph graph;
  private final int[] operations;
  private final double[] lower;
  private final double[] upper;

  /** For some nodes that are no leaves, in rising order. */
  public Intervals(Graph graph, int[] operations) {
    this.graph = graph;
    this.operations = operations;
    lower = Tape.registers(graph);
    upper = lower.clone();
  }

  /** Bounds a leaf by two values, in any order. */
  public void set(int leaf, double one, double other) {
    lower[leaf] = Math.min(one, other);
    upper[leaf] = Math.max(one, other);
  }

  public double lower(int node) {
    return lower[node];
  }

  public double upper(int node) {
    return upper[node];
  }

  public void run() {
    for (int id : operations) {
      Graph.Node node = graph.node(id);
      int a = node.a();
      int b = node.b();
      lower[id] = node.op().apply(lower[a], lower[b]);
      upper[id] = lower[id];
      if (lower[a] != upper[a] || lower[b] != upper[b]) {
        include(id, node.op().apply(upper[a], upper[b]));
        if (a != b) {
          include(id, node.op().apply(lower[a], upper[b]));
          include(id, node.op().apply(upper[a], lower[b]));
        }
        includeInterior(id, node.op(), a, b);
      }
    }
  }

  /** Between the corners an operation is monotone, but for these peaks and poles. */
  private void includeInterior(int id, Op op, int a, int b) {
    switch (op) {
      case ABS, COSH, SPLINE, MULTIPLY, POWER, WHERE -> {
        if (holdsZero(a) && op == Op.POWER && lower[b] < 0) {
          unbound(id);
        } else if (holdsZero(a)) {
          include(id, op.apply(0, upper[b]));
        }
      }
      case SIN, COS -> {
        double peak = op == Op.SIN ? Math.PI / 2 : 0;
        include(id, passes(a, peak, 2 * Math.PI) ? 1 : upper[id]);
        include(id, passes(a, peak + Math.PI, 2 * Math.PI) ? -1 : lower[id]);
      }
      case TAN, DIVIDE -> {
        if (op == Op.TAN ? passes(a, Math.PI / 2, Math.PI) : holdsZero(b)) {
          unbound(id);
        }
      }
      case EQUAL -> include(id, lower[a] <= upper[b] && lower[b] <= upper[a] ? 1 : 0);
      default -> {}
    }
  }

  private boolean holdsZero(int id) {
    return lower[id] <= 0 && upper[id] >= 0;
  }

  private boolean passes(int id, double phase, double period) {
    return phase + period * Math.ceil((lower[id] - phase) / period) <= upper[id];
  }

  /** Where only a part of the range has a value, nothing is known of it. */
  private void include(int id, double value) {
    if (Double.isNaN(value) != Double.isNaN(lower[id])) {
      unbound(id);
    } else {
      lower[id] = Math.min(lower[id], value);
      upper[id] = Math.max(upper[id], value);
    }
  }

  private void unbound(int id) {
    set(id, -Double.MAX_VALUE, Double.MAX_VALUE);
  }
}
