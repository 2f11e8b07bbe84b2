package io.gradmatch.model;

import io.gradmatch.model.expr.Graph;
import io.gradmatch.model.expr.Op;
import java.util.Arrays;
import java.util.BitSet;

/**
 * Evaluates a formula over many lanes at once: the points of a time grid, or the members of a
 * family. Each operation is one loop over the lanes. Fill the leaves, run, and read the outputs. A
 * frame belongs to one thread.
 */
public final class Frame {
  private final Formula formula;
  private final double[][] registers;
  private final int lanes;
  private Formula.Step[] valueSteps;
  private Formula.Step[] allSteps;
  private Formula.Step[] parameterSteps = {};
  private boolean locked;

  Frame(Formula formula, int lanes) {
    this.formula = formula;
    this.lanes = lanes;
    valueSteps = formula.valueSteps();
    allSteps = formula.allSteps();
    Graph graph = formula.graph();
    registers = new double[graph.size()][];
    BitSet needed = formula.neededNodes();
    for (int id = needed.nextSetBit(0); id >= 0; id = needed.nextSetBit(id + 1)) {
      registers[id] = new double[lanes];
      if (graph.isConstant(id)) {
        Arrays.fill(registers[id], graph.node(id).value());
      }
    }
  }

  public int lanes() {
    return lanes;
  }

  public double[] time() {
    return registers[formula.timeLeaf()];
  }

  /** It holds 0 until it is filled. */
  public double[] settling() {
    return registers[formula.settlingLeaf()];
  }

  /** One of a term's constants. */
  public double[] constant(int number) {
    return registers[formula.constantNode(number)];
  }

  public double[] state(int slot) {
    return registers[formula.stateLeaf(slot)];
  }

  public double[] parameter(int slot) {
    return registers[formula.parameterLeaf(slot)];
  }

  public double[] input(int slot) {
    return registers[formula.inputLeaf(slot)];
  }

  public double[] value() {
    return registers[formula.root()];
  }

  public double[] byState(int slot) {
    return registers[formula.byState(slot)];
  }

  public double[] byParameter(int slot) {
    return registers[formula.byParameter(slot)];
  }

  public double[] byInput(int slot) {
    return registers[formula.byInput(slot)];
  }

  /** Computes the value in the first {@code count} lanes. */
  public void evaluate(int count) {
    run(valueSteps, count);
  }

  /** Computes the value and its derivatives in the first {@code count} lanes. */
  public void differentiate(int count) {
    run(allSteps, count);
  }

  /** Computes what follows from the parameters alone. From now on, call it whenever they change. */
  public void holdParameters() {
    if (allSteps == formula.allSteps()) {
      parameterSteps =
          Arrays.stream(allSteps)
              .filter(step -> !formula.changes(step))
              .toArray(Formula.Step[]::new);
      valueSteps = Arrays.stream(valueSteps).filter(formula::changes).toArray(Formula.Step[]::new);
      allSteps = Arrays.stream(allSteps).filter(formula::changes).toArray(Formula.Step[]::new);
    }
    run(parameterSteps, lanes);
  }

  /** Those of one evaluation with derivatives, in all lanes. */
  public int operations() {
    return allSteps.length * lanes;
  }

  /** While locked, comparisons keep their last results, so that the formula is smooth. */
  public void lock(boolean locks) {
    locked = locks;
  }

  /**
   * The first comparison whose locked result is no longer true, as switch · lanes + lane; or -1.
   */
  public int turnedSwitch() {
    Formula.Step[] switches = formula.switches();
    for (int i = 0; i < switches.length * lanes; i++) {
      Formula.Step step = switches[i / lanes];
      if (step.op().apply(registers[step.a()][i % lanes], registers[step.b()][i % lanes])
          != registers[step.result()][i % lanes]) {
        return i;
      }
    }
    return -1;
  }

  /** The difference between the two sides of such a comparison. */
  public double margin(int turned) {
    Formula.Step step = formula.switches()[turned / lanes];
    return registers[step.a()][turned % lanes]
        - (step.op().isComparison() ? registers[step.b()][turned % lanes] : 0);
  }

  /** A loop over one lane would cost several times its arithmetic. */
  private void runScalar(Formula.Step[] steps) {
    for (Formula.Step step : steps) {
      Op op = step.op();
      double a = registers[step.a()][0];
      double b = registers[step.b()][0];
      registers[step.result()][0] =
          op == Op.MULTIPLY
              ? a * b
              : op == Op.ADD ? a + b : op == Op.SUBTRACT ? a - b : op.apply(a, b);
    }
  }

  private void run(Formula.Step[] steps, int count) {
    if (count == 1 && !locked) {
      runScalar(steps);
      return;
    }
    for (Formula.Step step : steps) {
      if (!locked || !step.op().isSwitch()) {
        run(step.op(), registers[step.a()], registers[step.b()], registers[step.result()], count);
      }
    }
  }

  /** Arithmetic has loops of its own, which the JIT vectorises. */
  private static void run(Op op, double[] a, double[] b, double[] out, int count) {
    switch (op) {
      case ADD -> {
        for (int i = 0; i < count; i++) {
          out[i] = a[i] + b[i];
        }
      }
      case SUBTRACT -> {
        for (int i = 0; i < count; i++) {
          out[i] = a[i] - b[i];
        }
      }
      case MULTIPLY -> {
        for (int i = 0; i < count; i++) {
          out[i] = a[i] * b[i];
        }
      }
      case DIVIDE -> {
        for (int i = 0; i < count; i++) {
          out[i] = a[i] / b[i];
        }
      }
      default -> {
        // What follows from the time or the parameters alone is the same in every lane.
        for (int i = 0; i < count; i++) {
          boolean repeats = i > 0 && a[i] == a[i - 1] && b[i] == b[i - 1] && a[i] != 0;
          out[i] = repeats ? out[i - 1] : op.apply(a[i], b[i]);
        }
      }
    }
  }
}
