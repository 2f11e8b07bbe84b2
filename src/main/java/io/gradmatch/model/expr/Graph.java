package io.gradmatch.model.expr;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleUnaryOperator;

/**
 * An expression graph in which equal subexpressions are one node. A node is an int, and comes after
 * its operands, so every walk is a loop. Constants fold as nodes are made.
 */
public final class Graph {
  private static final int NONE = -1;
  private static final int MAX_UNROLLED_POWER = 16;

  /** A leaf keeps its constant or its slot in {@code value}. One operand is stored twice. */
  public record Node(Op op, int a, int b, double value) {
    public boolean isLeaf() {
      return a == NONE;
    }

    public int slot() {
      return (int) value;
    }
  }

  private final List<Node> nodes = new ArrayList<>();
  private final Map<Node, Integer> ids = new HashMap<>();
  private final BitSet varying = new BitSet();
  private final List<DoubleUnaryOperator> lookups = new ArrayList<>();
  private final Map<DoubleUnaryOperator, Integer> lookupNumbers = new HashMap<>();

  public Node node(int id) {
    return nodes.get(id);
  }

  public int size() {
    return nodes.size();
  }

  public int constant(double value) {
    return intern(new Node(Op.CONSTANT, NONE, NONE, value));
  }

  public int leaf(Op op, int slot) {
    return intern(new Node(op, NONE, NONE, slot));
  }

  public boolean isConstant(int id) {
    return node(id).op() == Op.CONSTANT;
  }

  /** Whether the node reads more than constants and loop variables. */
  public boolean varies(int id) {
    return varying.get(id);
  }

  public int apply(Op op, int a) {
    return apply(op, a, a);
  }

  public int apply(Op op, int a, int b) {
    if (isConstant(a) && isConstant(b)) {
      return constant(op.apply(node(a).value(), node(b).value()));
    }
    int simpler = simplify(op, a, b);
    return simpler != NONE ? simpler : intern(new Node(op, a, b, 0));
  }

  /** A function of a node that does not vary. */
  public int lookup(DoubleUnaryOperator function, int a) {
    if (isConstant(a)) {
      return constant(function.applyAsDouble(node(a).value()));
    }
    Integer known = lookupNumbers.putIfAbsent(function, lookups.size());
    if (known == null) {
      lookups.add(function);
    }
    return intern(new Node(Op.LOOKUP, a, a, known == null ? lookups.size() - 1 : known));
  }

  /** The value of a node that does not vary. */
  public double evaluate(int id, int[] loop) {
    Node node = node(id);
    if (node.isLeaf()) {
      return node.op() == Op.LOOP ? loop[node.slot()] : node.value();
    }
    double a = evaluate(node.a(), loop);
    if (node.op() == Op.LOOKUP) {
      return lookups.get(node.slot()).applyAsDouble(a);
    }
    return node.op().apply(a, node.b() == node.a() ? a : evaluate(node.b(), loop));
  }

  /**
   * By how much a node that does not vary rises with the loop variables; NaN unless that is the
   * same everywhere.
   */
  public double rise(int id) {
    Node node = node(id);
    return switch (node.op()) {
      case CONSTANT -> 0;
      case LOOP -> 1;
      case ADD -> rise(node.a()) + rise(node.b());
      case SUBTRACT -> rise(node.a()) - rise(node.b());
      case NEGATE -> -rise(node.a());
      default -> Double.NaN;
    };
  }

  /** The nodes that the roots read, and the roots. */
  public BitSet reachable(int... roots) {
    BitSet needed = new BitSet();
    Arrays.stream(roots).forEach(needed::set);
    for (int id = needed.length() - 1; id >= 0; id = needed.previousSetBit(id - 1)) {
      if (!node(id).isLeaf()) {
        needed.set(node(id).a());
        needed.set(node(id).b());
      }
    }
    return needed;
  }

  private int simplify(Op op, int a, int b) {
    return switch (op) {
      case ADD -> is(a, 0) ? b : is(b, 0) ? a : NONE;
      case SUBTRACT -> is(b, 0) ? a : is(a, 0) ? apply(Op.NEGATE, b) : NONE;
      case MULTIPLY -> is(a, 0) || is(b, 1) ? a : is(b, 0) || is(a, 1) ? b : NONE;
      case DIVIDE -> is(b, 1) ? a : NONE;
      case WHERE -> is(a, 0) ? a : isConstant(a) || is(b, 0) ? b : NONE;
      case NEGATE -> node(a).op() == Op.NEGATE ? node(a).a() : NONE;
      case POWER -> isConstant(b) ? unrolledPower(a, node(b).value()) : NONE;
      default -> NONE;
    };
  }

  private int unrolledPower(int base, double exponent) {
    if (!Op.isWhole(exponent) || Math.abs(exponent) > MAX_UNROLLED_POWER) {
      return NONE;
    }
    int product = constant(1);
    for (int i = 0; i < Math.abs(exponent); i++) {
      product = apply(Op.MULTIPLY, product, base);
    }
    return exponent < 0 ? apply(Op.DIVIDE, constant(1), product) : product;
  }

  private boolean is(int id, double value) {
    return isConstant(id) && node(id).value() == value;
  }

  private int intern(Node node) {
    Integer known = ids.putIfAbsent(node, nodes.size());
    if (known != null) {
      return known;
    }
    boolean fixedLeaf = node.op() == Op.CONSTANT || node.op() == Op.LOOP;
    varying.set(nodes.size(), node.isLeaf() ? !fixedLeaf : varies(node.a()) || varies(node.b()));
    nodes.add(node);
    return nodes.size() - 1;
  }
}
