package io.gradmatch.model;

import io.gradmatch.model.expr.Derivatives;
import io.gradmatch.model.expr.Graph;
import io.gradmatch.model.expr.Op;
import io.gradmatch.model.syntax.Token;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A compiled expression with its derivatives. It reads states and parameters through slots, such as
 * {@code x[k-1]}, so one formula serves every member of a family. {@link Term} binds the slots.
 */
public final class Formula {
  /** A reference to a family's member, whose indices are nodes over the loop variables. */
  record Slot(Family family, List<Integer> indices, Token token) {}

  /** The formula holds for the members where this node lies in the range: a sum's length, say. */
  record Guard(int node, double from, double to) {}

  record Step(Op op, int a, int b, int result) {}

  private final Graph graph;
  private final int root;
  private final List<Slot> states;
  private final List<Slot> parameters;
  private final List<Slot> inputs;
  private final List<Guard> guards;
  private final List<Token> loopVariables;
  private final int timeLeaf;
  private final int settlingLeaf;

  /** The nodes that differ among the members, and that a frame takes as given. */
  private final int[] constantNodes;

  private final Step[] switches;
  private final int[] stateLeaves;
  private final int[] parameterLeaves;
  private final int[] inputLeaves;
  private final int[] byState;
  private final int[] byParameter;
  private final int[] byInput;
  private final boolean readsTime;
  private final BitSet needed;
  private final Step[] valueSteps;
  private final Step[] allSteps;

  /** The nodes that change while the parameters stay. A comparison may be locked, so it counts. */
  private final BitSet changing = new BitSet();

  Formula(
      Graph graph,
      int root,
      List<Slot> states,
      List<Slot> parameters,
      List<Slot> inputs,
      List<Guard> guards,
      List<Token> loopVariables) {
    this.graph = graph;
    this.root = root;
    this.guards = guards;
    this.loopVariables = loopVariables;
    // A slot that folded away, as in 0 * x, is not read and couples nothing.
    BitSet read = graph.reachable(root);
    stateLeaves = leaves(Op.STATE, states.size()).filter(read::get).toArray();
    parameterLeaves = leaves(Op.PARAMETER, parameters.size()).filter(read::get).toArray();
    inputLeaves = leaves(Op.INPUT, inputs.size()).filter(read::get).toArray();
    this.inputs = slotsOf(inputLeaves, inputs);
    this.states = slotsOf(stateLeaves, states);
    this.parameters = slotsOf(parameterLeaves, parameters);
    timeLeaf = graph.leaf(Op.TIME, 0);
    settlingLeaf = graph.leaf(Op.SETTLING, 0);
    readsTime = readSmoothly(root).get(timeLeaf);
    Derivatives derivatives = new Derivatives(graph, root);
    byState = Arrays.stream(stateLeaves).map(derivatives::by).toArray();
    byParameter = Arrays.stream(parameterLeaves).map(derivatives::by).toArray();
    byInput = Arrays.stream(inputLeaves).map(derivatives::by).toArray();
    needed = graph.reachable(root, timeLeaf, settlingLeaf);
    Stream.of(byState, byParameter, byInput).map(graph::reachable).forEach(needed::or);
    valueSteps = steps(read);
    allSteps = steps(needed);
    Stream.of(stateLeaves, inputLeaves, new int[] {timeLeaf})
        .flatMapToInt(Arrays::stream)
        .forEach(changing::set);
    for (Step step : allSteps) {
      changing.set(
          step.result(), changing.get(step.a()) || changing.get(step.b()) || step.op().isSwitch());
    }
    switches = Arrays.stream(valueSteps).filter(step -> step.op().isSwitch()).toArray(Step[]::new);
    BitSet used = new BitSet();
    Stream.of(new int[] {root}, byState, byParameter, byInput)
        .flatMapToInt(Arrays::stream)
        .forEach(used::set);
    for (Step step : allSteps) {
      used.set(step.a());
      used.set(step.b());
    }
    constantNodes =
        used.stream().filter(id -> !graph.varies(id) && !graph.isConstant(id)).toArray();
    needed.stream()
        .filter(id -> !graph.varies(id) && !used.get(id))
        .boxed()
        .toList()
        .forEach(needed::clear);
  }

  /** What a node reads other than through a switch or a spline. */
  private BitSet readSmoothly(int top) {
    BitSet reached = new BitSet();
    reached.set(top);
    for (int id = top; id >= 0; id = reached.previousSetBit(id - 1)) {
      Graph.Node node = graph.node(id);
      if (!node.isLeaf() && !node.op().isSwitch() && node.op() != Op.SPLINE) {
        reached.set(node.a());
        reached.set(node.b());
      }
    }
    return reached;
  }

  /** The slots of the states that a side of an equality follows. */
  IntStream equatedStates() {
    BitSet read = new BitSet();
    Arrays.stream(switches)
        .filter(step -> step.op() == Op.EQUAL)
        .flatMapToInt(step -> IntStream.of(step.a(), step.b()))
        .forEach(side -> read.or(readSmoothly(side)));
    return IntStream.range(0, stateLeaves.length).filter(slot -> read.get(stateLeaves[slot]));
  }

  boolean mentionsTime() {
    return graph.reachable(root).get(timeLeaf);
  }

  boolean isZero() {
    return graph.isConstant(root) && graph.node(root).value() == 0;
  }

  /** Whether a comparison can turn in the course of time. */
  public boolean hasSwitches() {
    return switches.length > 0;
  }

  private BitSet readBySwitches() {
    return graph.reachable(Arrays.stream(switches).mapToInt(Step::result).toArray());
  }

  /** Whether a comparison reads a parameter. */
  public boolean switchesOnParameters() {
    BitSet read = readBySwitches();
    return Arrays.stream(parameterLeaves).anyMatch(read::get);
  }

  /** The slots of the inputs that a comparison reads. */
  IntStream switchingInputs() {
    BitSet read = readBySwitches();
    return IntStream.range(0, inputLeaves.length).filter(slot -> read.get(inputLeaves[slot]));
  }

  boolean changes(Step step) {
    return changing.get(step.result());
  }

  Step[] switches() {
    return switches;
  }

  /** Those of one evaluation. */
  public int operations() {
    return valueSteps.length;
  }

  public Frame newFrame(int lanes) {
    return new Frame(this, lanes);
  }

  /** Whether the expression is affine in the parameters of some slots, all together. */
  public boolean isAffineIn(int[] slots) {
    BitSet read = graph.reachable(Arrays.stream(slots).map(slot -> byParameter[slot]).toArray());
    return Arrays.stream(slots).noneMatch(slot -> read.get(parameterLeaves[slot]));
  }

  /** Whether the expression is one state and nothing else. */
  public boolean isPlainState() {
    return graph.node(root).op() == Op.STATE;
  }

  /** Whether it could hold a pulse in time that no switch announces. */
  public boolean readsTime() {
    return readsTime;
  }

  /**
   * Whether each state that it reads moves along with the loop variable, and all else does so or
   * stays. It is then valid between any two members for which it is.
   */
  boolean isStencil() {
    return guards.stream().allMatch(guard -> !Double.isNaN(graph.rise(guard.node())))
        && states.stream()
            .allMatch(slot -> slot.indices().size() == 1 && graph.rise(slot.indices().get(0)) == 1)
        && Stream.concat(parameters.stream(), inputs.stream())
            .flatMap(slot -> slot.indices().stream())
            .allMatch(index -> !Double.isNaN(graph.rise(index)));
  }

  boolean holdsFor(int[] loop) {
    for (Guard guard : guards) {
      double value = graph.evaluate(guard.node(), loop);
      if (!(value >= guard.from() && value <= guard.to())) {
        return false;
      }
    }
    return true;
  }

  Term bind(int[] loop) {
    double[] constants = new double[constantNodes.length];
    Arrays.setAll(constants, i -> graph.evaluate(constantNodes[i], loop));
    return new Term(
        this,
        loop,
        constants,
        members(states, loop),
        members(parameters, loop),
        members(inputs, loop));
  }

  private int[] members(List<Slot> slots, int[] loop) {
    int[] members = new int[slots.size()];
    for (int i = 0; i < members.length; i++) {
      Slot slot = slots.get(i);
      double[] indices = new double[slot.indices().size()];
      Arrays.setAll(indices, axis -> graph.evaluate(slot.indices().get(axis), loop));
      members[i] = slot.family().member(indices);
      if (members[i] < 0) {
        throw slot.token()
            .error(slot.family().explainMissing(indices, Loops.describe(loopVariables, loop)));
      }
    }
    return members;
  }

  private IntStream leaves(Op op, int count) {
    return IntStream.range(0, count).map(slot -> graph.leaf(op, slot));
  }

  private List<Slot> slotsOf(int[] leaves, List<Slot> all) {
    return Arrays.stream(leaves).mapToObj(leaf -> all.get(graph.node(leaf).slot())).toList();
  }

  private Step[] steps(BitSet nodes) {
    return nodes.stream()
        .filter(id -> !graph.node(id).isLeaf() && graph.varies(id))
        .mapToObj(id -> new Step(graph.node(id).op(), graph.node(id).a(), graph.node(id).b(), id))
        .toArray(Step[]::new);
  }

  Graph graph() {
    return graph;
  }

  int root() {
    return root;
  }

  Token stateToken(int slot) {
    return states.get(slot).token();
  }

  BitSet neededNodes() {
    return needed;
  }

  int timeLeaf() {
    return timeLeaf;
  }

  int settlingLeaf() {
    return settlingLeaf;
  }

  int constantNode(int number) {
    return constantNodes[number];
  }

  int stateLeaf(int slot) {
    return stateLeaves[slot];
  }

  int parameterLeaf(int slot) {
    return parameterLeaves[slot];
  }

  int inputLeaf(int slot) {
    return inputLeaves[slot];
  }

  int byState(int slot) {
    return byState[slot];
  }

  int byParameter(int slot) {
    return byParameter[slot];
  }

  int byInput(int slot) {
    return byInput[slot];
  }

  Step[] valueSteps() {
    return valueSteps;
  }

  Step[] allSteps() {
    return allSteps;
  }
}
