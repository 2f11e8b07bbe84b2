package io.gradmatch.ode;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.MergedTerms;
import io.gradmatch.model.expr.Graph;
import io.gradmatch.model.expr.Tape;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.IntList;
import io.gradmatch.support.Samples;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** For equations that each have a formula of their own, as those of a reaction network do. */
final class MergedEquations implements Equations {
  private final MergedTerms terms;
  private final int size;
  private final double[] fixed;
  private final double[] registers;

  /** ∂f/∂θ along these directions is a sum of products of a node and a weight. */
  private int @Nullable [] forcedDirections;

  private int forcedLength;
  private int[] forcedAt = {};
  private int[] forcedNodes = {};
  private double[] forcedWeights = {};
  private boolean locked;

  MergedEquations(MergedTerms terms) {
    this.terms = terms;
    size = terms.equations.length;
    fixed = Tape.registers(terms.fixed);
    registers = Tape.registers(terms.graph);
  }

  @Override
  public void hold(double[] parameters, double[] inputs, boolean settling) {
    System.arraycopy(parameters, 0, fixed, 0, parameters.length);
    System.arraycopy(inputs, 0, fixed, parameters.length, inputs.length);
    fixed[parameters.length + inputs.length] = settling ? 1 : 0;
    terms.ofParameters.run(fixed, false);
    for (int i = 0; i < terms.coefficients.length; i++) {
      registers[terms.coefficientLeaves[i]] = fixed[terms.coefficients[i]];
    }
    terms.ofCoefficients.run(registers, false);
    forcedDirections = null;
  }

  /** The coefficients and their derivatives. Where those are equal, so are the equations. */
  double[] coefficients() {
    return Samples.concat(
        Vectors.gather(fixed, terms.coefficients),
        Vectors.gather(fixed, terms.byParameter.nodes()));
  }

  private void load(double time, double[] y, double[] inputs) {
    System.arraycopy(y, 0, registers, 0, size);
    System.arraycopy(inputs, 0, registers, size, inputs.length);
    registers[size + inputs.length] = time;
  }

  @Override
  public void evaluate(
      double time, double[] y, double[] inputs, double[] out, boolean differentiates) {
    load(time, y, inputs);
    terms.ofValues.run(registers, locked);
    if (differentiates) {
      terms.ofDerivatives.run(registers, locked);
    }
    read(terms.equations, out);
  }

  private void read(int[] nodes, double[] out) {
    for (int i = 0; i < nodes.length; i++) {
      out[i] = registers[nodes[i]];
    }
  }

  @Override
  public int[] rows() {
    return terms.byState.rows();
  }

  @Override
  public int[] columns() {
    return terms.byState.columns();
  }

  @Override
  public void jacobian(double[] entries) {
    read(terms.byState.nodes(), entries);
  }

  @Override
  public void addForcing(double scale, int[] directionOfParameter, double[] y, double[] out) {
    if (forcedDirections != directionOfParameter || forcedLength != y.length) {
      chain(directionOfParameter, y.length);
    }
    for (int i = 0; i < forcedAt.length; i++) {
      out[forcedAt[i]] += scale * forcedWeights[i] * registers[forcedNodes[i]];
    }
  }

  /**
   * Adds a multiple of what the delayed states' sensitivities drive.
   *
   * @param first the first input that is a delayed state
   * @param delayed the value of each, followed by its sensitivities
   */
  void addDelayed(double scale, int first, double[] delayed, int directions, double[] out) {
    MergedTerms.Partials partials = terms.byInput;
    for (int i = 0; i < partials.rows().length; i++) {
      int at = (partials.columns()[i] - first) * (1 + directions);
      if (at >= 0 && at < delayed.length) {
        Vectors.addScaled(
            directions,
            scale * registers[partials.nodes()[i]],
            delayed,
            at + 1,
            out,
            size + partials.rows()[i] * directions);
      }
    }
  }

  /** The chain rule through the coefficients, without the parameters that this experiment lacks. */
  private void chain(int[] directionOfParameter, int length) {
    MergedTerms.Partials outer = terms.byCoefficient;
    MergedTerms.Partials inner = terms.byParameter;
    int[] starts = new int[terms.coefficients.length + 1];
    for (int row : inner.rows()) {
      starts[row + 1]++;
    }
    for (int row = 0; row < terms.coefficients.length; row++) {
      starts[row + 1] += starts[row];
    }
    IntList at = new IntList();
    IntList nodes = new IntList();
    DoubleList weights = new DoubleList();
    for (int i = 0; i < outer.rows().length; i++) {
      for (int j = starts[outer.columns()[i]]; j < starts[outer.columns()[i] + 1]; j++) {
        int direction = directionOfParameter[inner.columns()[j]];
        if (direction >= 0 && fixed[inner.nodes()[j]] != 0) {
          at.add(size + outer.rows()[i] * (length / size - 1) + direction);
          nodes.add(outer.nodes()[i]);
          weights.add(fixed[inner.nodes()[j]]);
        }
      }
    }
    forcedAt = at.toArray();
    forcedNodes = nodes.toArray();
    forcedWeights = weights.toArray();
    forcedDirections = directionOfParameter;
    forcedLength = length;
  }

  @Override
  public int operations() {
    return terms.ofValues.size() + terms.ofDerivatives.size();
  }

  @Override
  public boolean hasSwitches() {
    return terms.switches.length + terms.triggers.length > 0;
  }

  @Override
  public void lock(boolean locks) {
    locked = locks;
  }

  @Override
  public void compare(double time, double[] y, double[] inputs) {
    load(time, y, inputs);
    terms.ofSwitches.run(registers, locked);
  }

  @Override
  public BitSet triggered() {
    BitSet holding = new BitSet();
    for (int event = 0; event < terms.triggers.length; event++) {
      holding.set(event, registers[terms.triggers[event]] != 0);
    }
    return holding;
  }

  @Override
  public int turnedSwitch() {
    for (int id : terms.switches) {
      Graph.Node node = terms.graph.node(id);
      if (node.op().apply(registers[node.a()], registers[node.b()]) != registers[id]) {
        return id;
      }
    }
    return -1;
  }

  @Override
  public double margin(int turned) {
    Graph.Node node = terms.graph.node(turned);
    return registers[node.a()] - (node.op().isComparison() ? registers[node.b()] : 0);
  }
}
