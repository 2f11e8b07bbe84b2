package io.gradmatch.model;

import io.gradmatch.model.expr.Op;
import io.gradmatch.model.expr.Tape;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Evaluates a formula on many paths at once, a lane each. An array of one number stands for all
 * lanes, and what reads only such numbers is computed once. Leaves are not copied. It belongs to
 * one thread.
 */
public final class LaneFrame {

  /**
   * The formula for one choice of the leaves that differ among the lanes.
   *
   * @param between the nodes that one kernel leaves for another
   */
  private record Program(
      Formula.Step[] uniform, LaneKernel[] kernels, int[] between, boolean varies) {}

  private final Formula formula;
  private final double[] numbers;
  private final double[][] lanes;
  private final boolean[] varies;
  private final Map<BitSet, Program> programs = new HashMap<>();
  private @Nullable Program program;

  public LaneFrame(Formula formula) {
    this.formula = formula;
    numbers = Tape.registers(formula.graph());
    lanes = new double[numbers.length][0];
    varies = new boolean[numbers.length];
  }

  /** The leaves that a term's slots read, in the order of its states, parameters and inputs. */
  public int[] leaves(Term term) {
    return Stream.of(
            IntStream.range(0, term.states().length).map(formula::stateLeaf),
            IntStream.range(0, term.parameters().length).map(formula::parameterLeaf),
            IntStream.range(0, term.inputs().length).map(formula::inputLeaf))
        .flatMapToInt(each -> each)
        .toArray();
  }

  public void set(int leaf, double[] values) {
    numbers[leaf] = values[0];
    lanes[leaf] = values;
    if (varies[leaf] == (values.length == 1)) {
      varies[leaf] = !varies[leaf];
      program = null;
    }
  }

  /** Fills {@code out}, whose length is the number of lanes. */
  public void evaluate(double time, double[] constants, double[] out) {
    Program current = program == null ? choose() : program;
    numbers[formula.timeLeaf()] = time;
    for (int i = 0; i < constants.length; i++) {
      numbers[formula.constantNode(i)] = constants[i];
    }
    for (Formula.Step step : current.uniform) {
      numbers[step.result()] = step.op().apply(numbers[step.a()], numbers[step.b()]);
    }
    int root = formula.root();
    if (!current.varies) {
      Arrays.fill(out, numbers[root]);
    } else if (current.kernels.length == 0) {
      System.arraycopy(lanes[root], 0, out, 0, out.length);
    } else {
      for (int node : current.between) {
        lanes[node] = lanes[node].length < out.length ? new double[out.length] : lanes[node];
      }
      lanes[root] = out;
      for (LaneKernel kernel : current.kernels) {
        kernel.run(lanes, numbers, out.length);
      }
    }
  }

  private Program choose() {
    BitSet leaves = new BitSet();
    for (int node = 0; node < varies.length; node++) {
      leaves.set(node, varies[node]);
    }
    program = programs.computeIfAbsent(leaves, this::compile);
    return program;
  }

  private Program compile(BitSet leaves) {
    BitSet varying = (BitSet) leaves.clone();
    List<Formula.Step> uniform = new ArrayList<>();
    List<List<Formula.Step>> runs = new ArrayList<>();
    // By node, the last run that reads it.
    int[] lastRead = new int[numbers.length];
    for (Formula.Step given : formula.valueSteps()) {
      boolean isSquare =
          given.op() == Op.POWER
              && formula.graph().isConstant(given.b())
              && numbers[given.b()] == 2;
      Formula.Step step =
          isSquare ? new Formula.Step(Op.MULTIPLY, given.a(), given.a(), given.result()) : given;
      if (!varying.get(step.a()) && !varying.get(step.b())) {
        uniform.add(step);
        continue;
      }
      varying.set(step.result());
      List<Formula.Step> last = runs.isEmpty() ? List.of() : runs.get(runs.size() - 1);
      if (last.isEmpty()
          || last.size() == LaneKernel.MAX_STEPS
          || LaneKernel.isArithmetic(last.get(0).op()) != LaneKernel.isArithmetic(step.op())) {
        runs.add(new ArrayList<>());
      }
      runs.get(runs.size() - 1).add(step);
      lastRead[step.a()] = runs.size() - 1;
      lastRead[step.b()] = runs.size() - 1;
    }
    lastRead[formula.root()] = runs.size();
    List<LaneKernel.Shape> shapes =
        IntStream.range(0, runs.size())
            .mapToObj(run -> shape(runs.get(run), varying, node -> lastRead[node] > run))
            .toList();
    return new Program(
        uniform.toArray(Formula.Step[]::new),
        shapes.stream().map(LaneKernel::of).toArray(LaneKernel[]::new),
        shapes.stream()
            .flatMap(shape -> shape.writes().stream())
            .mapToInt(node -> node)
            .filter(node -> node != formula.root())
            .toArray(),
        varying.get(formula.root()));
  }

  private static LaneKernel.Shape shape(
      List<Formula.Step> steps, BitSet varying, Predicate<Integer> isReadLater) {
    List<Integer> results = steps.stream().map(Formula.Step::result).toList();
    return new LaneKernel.Shape(
        steps,
        steps.stream()
            .flatMap(step -> Stream.of(step.a(), step.b()))
            .distinct()
            .filter(node -> !results.contains(node))
            .map(node -> new LaneKernel.Operand(node, !varying.get(node)))
            .toList(),
        results.stream().filter(isReadLater).toList());
  }
}
