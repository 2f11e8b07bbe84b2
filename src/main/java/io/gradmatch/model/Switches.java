package io.gradmatch.model;

import io.gradmatch.model.expr.Graph;
import io.gradmatch.model.expr.Op;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.function.IntUnaryOperator;
import java.util.stream.Stream;

/**
 * The comparisons and roundings of a right-hand side, with all that they read, in one graph. Its
 * leaves are numbered as the model numbers them.
 */
public final class Switches {
  public final Graph graph = new Graph();

  /** The nodes to compute, and those of them that are switches. */
  public final int[] operations;

  public final int[] switches;

  /** The leaves that the switches read, by kind. */
  public final int[] states;

  public final int[] inputs;
  public final int[] parameters;
  public final int time = graph.leaf(Op.TIME, 0);
  public final int settling = graph.leaf(Op.SETTLING, 0);

  private final Model model;
  private final Map<Integer, Integer> totals = new HashMap<>();

  Switches(Model model, Stream<Term> terms) {
    this.model = model;
    BitSet found = new BitSet();
    terms
        .filter(term -> term.formula().hasSwitches())
        .forEach(
            term -> {
              int[] own =
                  Arrays.stream(term.formula().switches()).mapToInt(Formula.Step::result).toArray();
              Arrays.stream(copy(term, own)).forEach(found::set);
            });
    switches = found.stream().filter(id -> graph.node(id).op().isSwitch()).toArray();
    BitSet read = graph.reachable(switches);
    operations = read.stream().filter(id -> !graph.node(id).isLeaf()).toArray();
    states = leaves(read, Op.STATE);
    inputs = leaves(read, Op.INPUT);
    parameters = leaves(read, Op.PARAMETER);
  }

  private int[] leaves(BitSet read, Op kind) {
    return read.stream().filter(id -> graph.node(id).op() == kind).toArray();
  }

  /** Copies some nodes of a term, and returns the copies. */
  private int[] copy(Term term, int... roots) {
    Formula formula = term.formula();
    Graph own = formula.graph();
    BitSet read = own.reachable(roots);
    int[] copies = new int[own.size()];
    copies[formula.timeLeaf()] = time;
    copies[formula.settlingLeaf()] = settling;
    copyLeaves(read, term.states(), formula::stateLeaf, k -> graph.leaf(Op.STATE, k), copies);
    copyLeaves(
        read, term.parameters(), formula::parameterLeaf, p -> graph.leaf(Op.PARAMETER, p), copies);
    copyLeaves(read, term.inputs(), formula::inputLeaf, this::input, copies);
    IntUnaryOperator copy =
        id -> own.varies(id) ? copies[id] : graph.constant(own.evaluate(id, term.loop()));
    for (Formula.Step step : formula.valueSteps()) {
      if (read.get(step.result())) {
        copies[step.result()] =
            graph.apply(step.op(), copy.applyAsInt(step.a()), copy.applyAsInt(step.b()));
      }
    }
    return Arrays.stream(roots).map(copy).toArray();
  }

  private static void copyLeaves(
      BitSet read, int[] members, IntUnaryOperator leaf, IntUnaryOperator copy, int[] copies) {
    for (int slot = 0; slot < members.length; slot++) {
      if (read.get(leaf.applyAsInt(slot))) {
        copies[leaf.applyAsInt(slot)] = copy.applyAsInt(members[slot]);
      }
    }
  }

  /** A global sum is written out. */
  private int input(int input) {
    int total = input - model.inputs().size();
    if (total < 0) {
      return graph.leaf(Op.INPUT, input);
    }
    Integer sum = totals.get(total);
    if (sum == null) {
      sum = graph.constant(0);
      for (Term term : model.totals().get(total).terms()) {
        sum = graph.apply(Op.ADD, sum, copy(term, term.formula().root())[0]);
      }
      totals.put(total, sum);
    }
    return sum;
  }
}
