package io.gradmatch.model;

import io.gradmatch.model.expr.Op;
import io.gradmatch.model.expr.Tape;
import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Evaluates a formula on many paths at once, a lane each. An array of one number stands for all
 * lanes, and what reads only such numbers is computed once. Leaves are not copied. It belongs to
 * one thread.
 */
public final class LaneFrame {

  private static final double[] UNIFORM = {};

  private final Formula formula;
  private final Formula.Step[] steps;
  private final double[] numbers;

  /** By node, its lanes, or {@link #UNIFORM} where its number holds for all. */
  private final double[][] lanes;

  private final double[][] room;

  public LaneFrame(Formula formula) {
    this.formula = formula;
    steps = formula.valueSteps();
    numbers = Tape.registers(formula.graph());
    lanes = new double[numbers.length][];
    Arrays.fill(lanes, UNIFORM);
    room = lanes.clone();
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
    lanes[leaf] = values.length == 1 ? UNIFORM : values;
  }

  /** Fills {@code out}, whose length is the number of lanes. */
  public void evaluate(double time, double[] constants, double[] out) {
    numbers[formula.timeLeaf()] = time;
    for (int i = 0; i < constants.length; i++) {
      numbers[formula.constantNode(i)] = constants[i];
    }
    int root = formula.root();
    for (Formula.Step step : steps) {
      run(step, step.result() == root, out);
    }
    if (lanes[root].length == 0) {
      Arrays.fill(out, numbers[root]);
    } else if (steps.length == 0) {
      System.arraycopy(lanes[root], 0, out, 0, out.length);
    }
  }

  private void run(Formula.Step step, boolean isRoot, double[] last) {
    Op op = step.op();
    int result = step.result();
    double[] a = lanes[step.a()];
    double[] b = lanes[step.b()];
    double x = numbers[step.a()];
    double y = numbers[step.b()];
    if (a.length + b.length == 0) {
      numbers[result] = op == Op.MULTIPLY ? x * y : op == Op.ADD ? x + y : op.apply(x, y);
      lanes[result] = UNIFORM;
      return;
    }
    if (!isRoot && room[result].length != last.length) {
      room[result] = new double[last.length];
    }
    double[] out = isRoot ? last : room[result];
    lanes[result] = out;
    boolean isSum = op == Op.ADD || op == Op.SUBTRACT;
    double sign = op == Op.ADD ? 1 : -1;
    if (op == Op.NEGATE) {
      affine(-1, a, 0, out);
    } else if (b.length == 0 && (isSum || op == Op.MULTIPLY || op == Op.DIVIDE)) {
      affine(isSum ? 1 : op == Op.DIVIDE ? 1 / y : y, a, isSum ? sign * y : 0, out);
    } else if (a.length == 0 && (isSum || op == Op.MULTIPLY)) {
      affine(isSum ? sign : x, b, isSum ? x : 0, out);
    } else if (isSum) {
      sum(a, sign, b, out);
    } else if (op == Op.MULTIPLY || (op == Op.POWER && b.length == 0 && y == 2)) {
      multiply(a, op == Op.POWER ? a : b, out);
    } else {
      for (int i = 0; i < out.length; i++) {
        out[i] = op.apply(a.length == 0 ? x : a[i], b.length == 0 ? y : b[i]);
      }
    }
  }

  private static void affine(double factor, double[] a, double offset, double[] out) {
    for (int i = 0; i < out.length; i++) {
      out[i] = factor * a[i] + offset;
    }
  }

  private static void multiply(double[] a, double[] b, double[] out) {
    for (int i = 0; i < out.length; i++) {
      out[i] = a[i] * b[i];
    }
  }

  private static void sum(double[] a, double sign, double[] b, double[] out) {
    for (int i = 0; i < out.length; i++) {
      out[i] = a[i] + sign * b[i];
    }
  }
}
