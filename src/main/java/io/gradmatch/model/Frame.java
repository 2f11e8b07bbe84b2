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

  Frame(Formula formula, int lanes) {
    this.formula = formula;
    this.lanes = lanes;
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

  public double[] loop(int variable) {
    return registers[formula.loopLeaf(variable)];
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
    run(formula.valueSteps(), count);
  }

  /** Computes the value and its derivatives in the first {@code count} lanes. */
  public void differentiate(int count) {
    run(formula.allSteps(), count);
  }

  private void run(Formula.Step[] steps, int count) {
    for (Formula.Step step : steps) {
      run(step.op(), registers[step.a()], registers[step.b()], registers[step.result()], count);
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
        for (int i = 0; i < count; i++) {
          out[i] = op.apply(a[i], b[i]);
        }
      }
    }
  }
}
