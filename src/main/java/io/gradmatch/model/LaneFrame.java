package io.gradmatch.model;

import io.gradmatch.model.LaneKernel.Operand;
import io.gradmatch.model.LaneKernel.Place;
import io.gradmatch.model.expr.Op;
import io.gradmatch.model.expr.Tape;
import io.gradmatch.simd.Simd;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Evaluates the terms of one formula on many paths at once, a lane each. Its sources and results
 * are rows of lanes in flat arrays. What reads only sources that all lanes share is computed once.
 * It belongs to one thread.
 */
public final class LaneFrame {

  /** Vector code is slow until it is compiled, which fewer terms would not repay. */
  private static final int MIN_TERMS_FOR_VECTORS = 8;

  /**
   * A term with its rows.
   *
   * @param sources in the order of its states, parameters and inputs
   */
  public record Member(Term term, int[] sources, int result) {}

  /** The formula for one choice of the leaves that differ among the lanes. */
  private record Program(Formula.Step[] uniform, LaneKernel[] kernels) {}

  private final Formula formula;
  private final int terms;
  private final int nodes;
  private final boolean readsTime;
  private final int[] leaves;

  /** As {@link LaneKernel#run} takes them. */
  private final double[] numbers;

  private final int[] rows;
  private double[] between = {};

  /** By the sources that differ among the lanes. */
  private final Map<BitSet, Program> programs = new HashMap<>();

  public LaneFrame(List<Member> members) {
    Term first = members.get(0).term;
    formula = first.formula();
    terms = members.size();
    readsTime = formula.mentionsTime();
    double[] constants = Tape.registers(formula.graph());
    nodes = constants.length;
    leaves =
        Stream.of(
                IntStream.range(0, first.states().length).map(formula::stateLeaf),
                IntStream.range(0, first.parameters().length).map(formula::parameterLeaf),
                IntStream.range(0, first.inputs().length).map(formula::inputLeaf))
            .flatMapToInt(each -> each)
            .toArray();
    numbers = new double[terms * (nodes + 1)];
    rows = new int[numbers.length];
    for (int term = 0, at = 0; term < terms; term++, at += nodes + 1) {
      Member member = members.get(term);
      System.arraycopy(constants, 0, numbers, at, nodes);
      for (int i = 0; i < member.term.constants().length; i++) {
        numbers[at + formula.constantNode(i)] = member.term.constants()[i];
      }
      for (int slot = 0; slot < leaves.length; slot++) {
        rows[at + leaves[slot]] = member.sources[slot];
      }
      rows[at + nodes] = member.result;
    }
  }

  /**
   * Fills the terms' rows of {@code results}. Every source must hold all its lanes.
   *
   * @param varying the sources whose lanes may differ
   */
  public void evaluate(double time, BitSet varying, int lanes, double[] sources, double[] results) {
    Program program = programs.get(varying);
    if (program == null) {
      program = compile(varying);
      programs.put((BitSet) varying.clone(), program);
    }
    int timeLeaf = formula.timeLeaf();
    for (int at = 0;
        (readsTime || program.uniform.length > 0) && at < numbers.length;
        at += nodes + 1) {
      numbers[at + timeLeaf] = time;
      for (int leaf : leaves) {
        numbers[at + leaf] = sources[rows[at + leaf] * lanes];
      }
      for (Formula.Step step : program.uniform) {
        numbers[at + step.result()] =
            step.op().apply(numbers[at + step.a()], numbers[at + step.b()]);
      }
    }
    // What one kernel leaves for another is kept for one term at a time.
    int batch = program.kernels.length == 1 ? terms : 1;
    if (program.kernels.length > 1 && between.length < nodes * lanes) {
      between = new double[nodes * lanes];
    }
    for (int term = 0; term < terms; term += batch) {
      for (LaneKernel kernel : program.kernels) {
        kernel.run(term, term + batch, lanes, numbers, rows, sources, between, results);
      }
    }
  }

  private Program compile(BitSet sources) {
    Place[] places = new Place[nodes];
    Arrays.fill(places, Place.NUMBER);
    Arrays.stream(leaves).forEach(leaf -> places[leaf] = Place.FIRST_LANE);
    for (int at = 0; at < rows.length; at += nodes + 1) {
      for (int leaf : leaves) {
        places[leaf] = sources.get(rows[at + leaf]) ? Place.SOURCE : places[leaf];
      }
    }
    List<Formula.Step> uniform = new ArrayList<>();
    List<List<Formula.Step>> runs = new ArrayList<>(List.of(new ArrayList<>()));
    // By node, the last run that reads it.
    int[] lastRead = new int[nodes];
    for (Formula.Step given : formula.valueSteps()) {
      boolean isSquare =
          given.op() == Op.POWER
              && formula.graph().isConstant(given.b())
              && numbers[given.b()] == 2;
      Formula.Step step =
          isSquare ? new Formula.Step(Op.MULTIPLY, given.a(), given.a(), given.result()) : given;
      if (places[step.a()].isUniform() && places[step.b()].isUniform()) {
        uniform.add(step);
        continue;
      }
      places[step.result()] = Place.BETWEEN;
      List<Formula.Step> last = runs.get(runs.size() - 1);
      if (last.size() == LaneKernel.MAX_STEPS
          || (!last.isEmpty()
              && LaneKernel.isArithmetic(last.get(0).op()) != LaneKernel.isArithmetic(step.op()))) {
        runs.add(new ArrayList<>());
      }
      runs.get(runs.size() - 1).add(step);
      lastRead[step.a()] = runs.size() - 1;
      lastRead[step.b()] = runs.size() - 1;
    }
    return new Program(
        uniform.toArray(Formula.Step[]::new),
        IntStream.range(0, runs.size())
            .mapToObj(
                run ->
                    shape(
                        runs.get(run),
                        places,
                        node -> lastRead[node] > run,
                        run == runs.size() - 1))
            .map(LaneKernel::of)
            .toArray(LaneKernel[]::new));
  }

  private LaneKernel.Shape shape(
      List<Formula.Step> steps, Place[] places, Predicate<Integer> isReadLater, boolean isLast) {
    List<Integer> results = steps.stream().map(Formula.Step::result).toList();
    List<Integer> root = isLast ? List.of(formula.root()) : List.of();
    return new LaneKernel.Shape(
        steps,
        Stream.concat(steps.stream().flatMap(step -> Stream.of(step.a(), step.b())), root.stream())
            .distinct()
            .filter(node -> !results.contains(node))
            .map(node -> new Operand(node, places[node]))
            .toList(),
        Stream.concat(
                results.stream().filter(isReadLater).map(node -> new Operand(node, Place.BETWEEN)),
                root.stream().map(node -> new Operand(node, Place.RESULT)))
            .toList(),
        nodes,
        terms >= MIN_TERMS_FOR_VECTORS
            && steps.stream().allMatch(step -> LaneKernel.isArithmetic(step.op()))
            && Simd.loaded().isOn());
  }
}
