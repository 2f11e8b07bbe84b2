package io.gradmatch.model;

import static java.util.Objects.requireNonNull;

import io.gradmatch.model.expr.Graph;
import io.gradmatch.model.expr.Op;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A term written out as a sum of monomials c(t) · θ · x_i · x_j ..., with at most one parameter and
 * no state twice. This is the class of models that the mean-field method can take. Clamped states,
 * inputs and fixed parameters go into the coefficients.
 */
public final class Polynomial {
  public static final int NO_PARAMETER = -1;
  private static final int MAX_MONOMIALS = 5000;

  /**
   * The unknowns of a monomial.
   *
   * @param states rising
   */
  public record Monomial(int parameter, List<Integer> states) {
    static final Monomial ONE = new Monomial(NO_PARAMETER, List.of());
  }

  /** A part of a term is outside the class. The message names it, and a cure. */
  public static final class NotAffineException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    NotAffineException(String message) {
      super(message);
    }
  }

  private final Model model;
  private final Term term;
  private final Graph graph;
  private final int lanes;
  private final Map<Integer, Map<Monomial, double[]>> nodes = new HashMap<>();

  /** How many nodes read each node. */
  private final Map<Integer, Integer> readers = new HashMap<>();

  private Polynomial(Model model, Term term, int lanes) {
    this.model = model;
    this.term = term;
    this.lanes = lanes;
    graph = term.formula().graph();
  }

  /**
   * The coefficient of each monomial at some times.
   *
   * @param clamped gives the values of a clamped state, by its slot
   */
  public static Map<Monomial, double[]> expand(
      Model model,
      Term term,
      double[] times,
      IntFunction<double[]> clamped,
      IntFunction<double[]> inputs) {
    Polynomial polynomial = new Polynomial(model, term, times.length);
    Formula formula = term.formula();
    polynomial.nodes.put(formula.timeLeaf(), Map.of(Monomial.ONE, times));
    for (int slot = 0; slot < term.states().length; slot++) {
      int state = term.states()[slot];
      polynomial.nodes.put(
          formula.stateLeaf(slot),
          model.isClamped(state)
              ? Map.of(Monomial.ONE, clamped.apply(slot))
              : Map.of(new Monomial(NO_PARAMETER, List.of(state)), polynomial.filled(1)));
    }
    for (int slot = 0; slot < term.parameters().length; slot++) {
      int p = term.parameters()[slot];
      polynomial.nodes.put(
          formula.parameterLeaf(slot),
          model.isFixed(p)
              ? Map.of(Monomial.ONE, polynomial.filled(model.startingValue(p)))
              : Map.of(new Monomial(p, List.of()), polynomial.filled(1)));
    }
    for (int slot = 0; slot < term.inputs().length; slot++) {
      polynomial.nodes.put(
          formula.inputLeaf(slot), Map.of(Monomial.ONE, inputs.apply(term.inputs()[slot])));
    }
    BitSet reachable = polynomial.graph.reachable(formula.root());
    reachable.stream()
        .mapToObj(polynomial.graph::node)
        .filter(node -> !node.isLeaf())
        .flatMap(node -> Stream.of(node.a(), node.b()))
        .forEach(id -> polynomial.readers.merge(id, 1, Integer::sum));
    reachable.stream()
        .filter(id -> !polynomial.nodes.containsKey(id))
        .forEach(id -> polynomial.nodes.put(id, polynomial.expand(id)));
    return polynomial.of(formula.root());
  }

  private double[] filled(double value) {
    double[] values = new double[lanes];
    Arrays.fill(values, value);
    return values;
  }

  private Map<Monomial, double[]> of(int id) {
    return requireNonNull(nodes.get(id));
  }

  private static boolean isKnown(Map<Monomial, double[]> polynomial) {
    return polynomial.size() == 1 && polynomial.containsKey(Monomial.ONE);
  }

  private Map<Monomial, double[]> expand(int id) {
    Graph.Node node = graph.node(id);
    if (node.isLeaf()) {
      return Map.of(Monomial.ONE, filled(graph.evaluate(id, term.loop())));
    }
    Map<Monomial, double[]> a = of(node.a());
    Map<Monomial, double[]> b = of(node.b());
    Op op = node.op();
    boolean isSum = op == Op.ADD || op == Op.SUBTRACT;
    // A long sum grows in place, as copies of its partial sums would cost the square of its length.
    boolean inPlace =
        isSum && !graph.node(node.a()).isLeaf() && readers.getOrDefault(node.a(), 0) == 1;
    Map<Monomial, double[]> out = inPlace ? a : new LinkedHashMap<>(isSum ? a : Map.of());
    if (isSum) {
      b.forEach(
          (monomial, values) ->
              out.put(monomial, apply(op, out.getOrDefault(monomial, filled(0)), values)));
    } else if (op == Op.NEGATE || (isKnown(b) && (op == Op.DIVIDE || isKnown(a)))) {
      a.forEach(
          (monomial, values) ->
              out.put(monomial, apply(op, values, b.getOrDefault(Monomial.ONE, values))));
    } else if (op == Op.MULTIPLY) {
      a.forEach(
          (first, left) ->
              b.forEach(
                  (second, right) ->
                      out.merge(
                          product(id, first, second),
                          apply(op, left, right),
                          (x, y) -> apply(Op.ADD, x, y))));
    } else {
      List<Monomial> inside =
          Stream.concat(op == Op.DIVIDE ? Stream.empty() : a.keySet().stream(), b.keySet().stream())
              .toList();
      throw outside(
          id,
          inside.stream().map(Monomial::parameter).toList(),
          inside.stream().flatMap(monomial -> monomial.states().stream()).toList());
    }
    if (out.size() > MAX_MONOMIALS) {
      throw new NotAffineException(
          "written out, it passes the limit of "
              + Words.count(MAX_MONOMIALS, "term")
              + ". Use the default method.");
    }
    return out;
  }

  private double[] apply(Op op, double[] a, double[] b) {
    return IntStream.range(0, lanes).mapToDouble(i -> op.apply(a[i], b[i])).toArray();
  }

  private Monomial product(int id, Monomial a, Monomial b) {
    List<Integer> twice = a.states().stream().filter(b.states()::contains).toList();
    if (!twice.isEmpty() || (a.parameter() != NO_PARAMETER && b.parameter() != NO_PARAMETER)) {
      throw outside(id, twice.isEmpty() ? List.of(a.parameter(), b.parameter()) : List.of(), twice);
    }
    return new Monomial(
        Math.max(a.parameter(), b.parameter()),
        Stream.concat(a.states().stream(), b.states().stream()).sorted().toList());
  }

  private NotAffineException outside(int id, List<Integer> parameters, List<Integer> states) {
    List<String> parameterNames =
        parameters.stream()
            .filter(p -> p != NO_PARAMETER)
            .distinct()
            .map(model.parameters()::name)
            .toList();
    List<String> stateNames = states.stream().distinct().map(model.states()::name).toList();
    List<String> cures = new ArrayList<>();
    if (!stateNames.isEmpty()) {
      cures.add(
          "add the line 'clamp "
              + String.join(", ", stateNames.subList(0, Math.min(4, stateNames.size())))
              + "' if it is measured");
    }
    if (!parameterNames.isEmpty()) {
      cures.add("hold a parameter fixed, as in --set " + parameterNames.get(0) + "=VALUE");
    }
    return new NotAffineException(
        "the term "
            + Printer.text(model, term, id)
            + " is not affine in "
            + Words.list(Stream.concat(parameterNames.stream(), stateNames.stream()).toList())
            + ". Use the default method, or "
            + String.join(", and ", cures)
            + ".");
  }
}
