package io.gradmatch.model;

import static java.util.Objects.requireNonNull;

import io.gradmatch.model.expr.Derivatives;
import io.gradmatch.model.expr.Graph;
import io.gradmatch.model.expr.Op;
import io.gradmatch.model.expr.Tape;
import io.gradmatch.support.IntList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;

/**
 * A model's equations and triggers in one graph, so that what they share, such as the rate of a
 * reaction, is computed once. What stays the same during an integration is a <i>coefficient</i>: a
 * leaf of that graph, and a node of a second one over the parameters and an experiment's constants.
 */
public final class MergedTerms {
  /**
   * Its leaves come first: the states, the inputs and the time. The inputs end with two for each
   * delayed state: its past value, and the weight of its present one, which is 1 where nothing is
   * delayed.
   */
  public final Graph graph = new Graph();

  /** Its leaves come first: the parameters, the inputs and whether the system settles. */
  public final Graph fixed = new Graph();

  public final int[] equations;
  public final int[] triggers;

  /** For each coefficient, its node in the fixed graph, and its leaf in the other. */
  public final int[] coefficients;

  public final int[] coefficientLeaves;

  /** Those of the equations, and those of the coefficients. */
  public final Partials byState;

  public final Partials byCoefficient;
  public final Partials byParameter;

  /** Empty unless the model has delays. */
  public final Partials byInput;

  /** The comparisons that can turn in the course of time. */
  public final int[] switches;

  /** The whole fixed graph; then the parts of the other that follow from the coefficients alone. */
  public final Tape ofParameters;

  public final Tape ofCoefficients;
  public final Tape ofValues;

  /** It goes on from the values. */
  public final Tape ofDerivatives;

  public final Tape ofSwitches;

  private final Map<Integer, Integer> numbers = new LinkedHashMap<>();

  /** A sparse matrix of derivatives, by row. */
  public record Partials(int[] rows, int[] columns, int[] nodes) {
    static Partials of(Graph graph, int[] roots, Op leaves) {
      IntList rows = new IntList();
      IntList columns = new IntList();
      IntList nodes = new IntList();
      int zero = graph.constant(0);
      for (int row = 0; row < roots.length; row++) {
        Derivatives derivatives = new Derivatives(graph, roots[row]);
        BitSet read = graph.reachable(roots[row]);
        for (int id = read.nextSetBit(0); id >= 0; id = read.nextSetBit(id + 1)) {
          if (graph.node(id).op() == leaves && derivatives.by(id) != zero) {
            rows.add(row);
            columns.add(graph.node(id).slot());
            nodes.add(derivatives.by(id));
          }
        }
      }
      return new Partials(rows.toArray(), columns.toArray(), nodes.toArray());
    }
  }

  MergedTerms(RightHandSide side) {
    Model model = side.model();
    int inputs = model.inputs().size() + 2 * model.delays().size();
    IntStream.range(0, side.size()).forEach(k -> graph.leaf(Op.STATE, k));
    IntStream.range(0, inputs).forEach(i -> graph.leaf(Op.INPUT, i));
    graph.leaf(Op.TIME, 0);
    BitSet changing = new BitSet();
    changing.set(0, graph.size());
    IntStream.range(0, model.parameters().size()).forEach(p -> fixed.leaf(Op.PARAMETER, p));
    IntStream.range(0, inputs).forEach(i -> fixed.leaf(Op.INPUT, i));
    fixed.leaf(Op.SETTLING, 0);
    equations = IntStream.range(0, side.size()).map(k -> add(model, side.equation(k))).toArray();
    triggers =
        model.timeline().events().stream().mapToInt(event -> add(model, event.trigger())).toArray();
    coefficients = numbers.keySet().stream().mapToInt(Integer::intValue).toArray();
    coefficientLeaves =
        IntStream.range(0, coefficients.length).map(i -> graph.leaf(Op.PARAMETER, i)).toArray();
    byState = Partials.of(graph, equations, Op.STATE);
    byCoefficient = Partials.of(graph, equations, Op.PARAMETER);
    byInput = Partials.of(graph, model.delays().size() > 0 ? equations : new int[0], Op.INPUT);
    byParameter = Partials.of(fixed, coefficients, Op.PARAMETER);
    for (int id = 0; id < graph.size(); id++) {
      Graph.Node node = graph.node(id);
      if (!node.isLeaf() && (changing.get(node.a()) || changing.get(node.b()))) {
        changing.set(id);
      }
    }
    BitSet values = graph.reachable(equations);
    BitSet derivatives = graph.reachable(byState.nodes());
    derivatives.or(graph.reachable(byCoefficient.nodes()));
    derivatives.or(graph.reachable(byInput.nodes()));
    BitSet all = graph.reachable(triggers);
    all.or(values);
    switches =
        all.stream().filter(id -> changing.get(id) && graph.node(id).op().isSwitch()).toArray();
    BitSet switching = graph.reachable(switches);
    switching.or(graph.reachable(triggers));
    all.or(derivatives);
    all.andNot(changing);
    derivatives.andNot(values);
    List.of(values, derivatives, switching).forEach(nodes -> nodes.and(changing));
    BitSet known = fixed.reachable(coefficients);
    known.or(fixed.reachable(byParameter.nodes()));
    ofParameters = new Tape(fixed, known);
    ofCoefficients = new Tape(graph, all);
    ofValues = new Tape(graph, values);
    ofDerivatives = new Tape(graph, derivatives);
    ofSwitches = new Tape(graph, switching);
  }

  /** Copies a term. While it does, a node of the fixed graph is written as its complement. */
  private int add(Model model, Term term) {
    Formula formula = term.formula();
    Graph own = formula.graph();
    Map<Integer, Integer> copies = new HashMap<>();
    copies.put(formula.timeLeaf(), graph.leaf(Op.TIME, 0));
    copies.put(formula.settlingLeaf(), ~fixed.leaf(Op.SETTLING, 0));
    for (int slot = 0; slot < term.states().length; slot++) {
      copies.put(formula.stateLeaf(slot), graph.leaf(Op.STATE, term.states()[slot]));
    }
    for (int slot = 0; slot < term.parameters().length; slot++) {
      copies.put(formula.parameterLeaf(slot), ~fixed.leaf(Op.PARAMETER, term.parameters()[slot]));
    }
    for (int slot = 0; slot < term.inputs().length; slot++) {
      int input = term.inputs()[slot];
      copies.put(
          formula.inputLeaf(slot),
          model.isConstant(input) ? ~fixed.leaf(Op.INPUT, input) : input(model, input));
    }
    IntUnaryOperator copy =
        id ->
            own.varies(id)
                ? requireNonNull(copies.get(id))
                : ~fixed.constant(own.evaluate(id, term.loop()));
    for (Formula.Step step : formula.valueSteps()) {
      int a = copy.applyAsInt(step.a());
      int b = copy.applyAsInt(step.b());
      copies.put(
          step.result(),
          a < 0 && b < 0
              ? ~fixed.apply(step.op(), ~a, ~b)
              : graph.apply(step.op(), operand(a), operand(b)));
    }
    return operand(copy.applyAsInt(formula.root()));
  }

  private int input(Model model, int input) {
    int leaf = graph.leaf(Op.INPUT, input);
    int delayed = input - model.inputs().size();
    if (delayed < 0) {
      return leaf;
    }
    int weight = graph.leaf(Op.INPUT, input + model.delays().size());
    int present = graph.leaf(Op.STATE, model.delays().state(delayed));
    return graph.apply(Op.ADD, leaf, graph.apply(Op.MULTIPLY, weight, present));
  }

  private int operand(int node) {
    if (node >= 0) {
      return node;
    }
    return fixed.isConstant(~node)
        ? graph.constant(fixed.node(~node).value())
        : graph.leaf(Op.PARAMETER, numbers.computeIfAbsent(~node, absent -> numbers.size()));
  }
}
