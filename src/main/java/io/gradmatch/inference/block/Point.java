package io.gradmatch.inference.block;

import io.gradmatch.data.Input;
import io.gradmatch.gp.Grid;
import io.gradmatch.gp.Midpoints;
import io.gradmatch.gp.Stencil;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Formula;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Term;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Values of a block's variables and of θ, at which terms are evaluated. A positive state x is held
 * as u = ln x, and obeys u' = f / x. A point belongs to one thread.
 */
public final class Point {
  private static final double[][] NONE = new double[0][];

  private final Block block;
  private final Resolution resolution;
  private final Discretization.Mesh mesh;
  private final double[][] values;
  private final double[] theta;
  private final double[][] totals;
  private final double[] @Nullable [] natural;
  private final Map<Formula, Frame> frames;

  /** How much of a term to compute. */
  public enum Depth {
    VALUES,
    DERIVATIVES
  }

  /**
   * A point.
   *
   * @param totals the path of each of the model's global sums
   */
  public Point(
      Block block, Resolution resolution, double[][] values, double[] theta, double[][] totals) {
    this(
        block,
        resolution,
        block.discretization().mesh(resolution),
        values,
        theta,
        totals,
        new IdentityHashMap<>());
  }

  private Point(
      Block block,
      Resolution resolution,
      Discretization.Mesh mesh,
      double[][] values,
      double[] theta,
      double[][] totals,
      Map<Formula, Frame> frames) {
    this.block = block;
    this.resolution = resolution;
    this.values = values;
    this.theta = theta;
    this.totals = totals;
    this.frames = frames;
    this.mesh = mesh;
    natural = new double[values.length][];
  }

  /** The same point with other values of the variables. */
  public Point at(double[][] others) {
    return new Point(block, resolution, mesh, others, theta, totals, frames);
  }

  /** The same paths halfway between the grid points, for their right-hand sides alone. */
  public Point between(Midpoints midpoints) {
    double[][] read = values.clone();
    for (int index = 0; index < read.length; index++) {
      if (block.isState(index)) {
        read[index] = midpoints.read(values[index], derivatives(index));
      }
    }
    Stencil stencil = new Stencil(mesh.grid(), midpoints.grid().times());
    Discretization.Mesh halfway =
        new Discretization.Mesh(
            midpoints.grid(), List.of(), mesh.inputs().stream().map(stencil::read).toList());
    return new Point(
        block,
        resolution,
        halfway,
        read,
        theta,
        Arrays.stream(totals).map(stencil::read).toArray(double[][]::new),
        frames);
  }

  /** The GP's derivative of a state's path, by warped time. */
  private double[] derivatives(int index) {
    double[] centred = Vectors.filled(values[index].length, -block.prior(index).mean());
    Vectors.addScaled(1, values[index], centred);
    return mesh.operators().get(block.family(index)).derivative().apply(centred);
  }

  public Block block() {
    return block;
  }

  public Resolution resolution() {
    return resolution;
  }

  public Discretization.Mesh mesh() {
    return mesh;
  }

  public double[][] values() {
    return values;
  }

  /** A state's path on its own scale. */
  public double[] natural(int index) {
    double[] path = natural[index];
    if (path == null) {
      path = block.isPositive(index) ? exponentials(values[index]) : values[index];
      natural[index] = path;
    }
    return path;
  }

  private static double[] exponentials(double[] logarithms) {
    double[] out = new double[logarithms.length];
    Arrays.setAll(out, i -> Math.exp(logarithms[i]));
    return out;
  }

  public double parameter(BoundExpression binding, int slot) {
    int local = binding.locals()[slot];
    return local >= 0
        ? values[local][0]
        : block
            .problem()
            .parameterValue(binding.term().parameters()[slot], block.experiment(), theta);
  }

  /** An input, or a global sum, on the grid. */
  public double[] input(int input) {
    int declared = mesh.inputs().size();
    return input < declared ? mesh.inputs().get(input) : totals[input - declared];
  }

  /** An equation's right-hand side on the grid, in warped time and on the inferred scale. */
  public LinearizedExpression rightHandSide(BoundExpression equation, Depth depth) {
    Grid grid = mesh.grid();
    LinearizedExpression linear = onGrid(equation, depth);
    boolean positive = block.isPositive(equation.owner());
    if (positive || !block.discretization().timeWarp().isIdentity()) {
      double[] factors = grid.rates().clone();
      for (int i = 0; positive && i < factors.length; i++) {
        factors[i] /= natural(equation.owner())[i];
      }
      Vectors.multiply(linear.value(), factors);
      linear.scaleDerivatives(factors);
    }
    if (positive && depth == Depth.DERIVATIVES) {
      Vectors.addScaled(-1, linear.value(), linear.byState()[0]);
    }
    return linear;
  }

  /** A term on the grid. */
  public LinearizedExpression onGrid(BoundExpression binding, Depth depth) {
    double[][] states = new double[binding.states().length][];
    Arrays.setAll(states, i -> natural(binding.states()[i]));
    return evaluate(binding, mesh.grid().times(), states, this::input, depth);
  }

  /** A measurement's expression at its times. */
  public LinearizedExpression predict(Measurement measurement, Depth depth) {
    BoundExpression binding = measurement.binding();
    Stencil stencil = block.stencil(measurement, resolution);
    double[] times = measurement.times();
    double[][] states = new double[binding.states().length][];
    for (int i = 0; i < states.length; i++) {
      double[] read = stencil.read(values[binding.states()[i]]);
      states[i] = block.isPositive(binding.states()[i]) ? exponentials(read) : read;
    }
    List<Input> inputs = block.discretization().inputs();
    return evaluate(
        binding,
        times,
        states,
        input -> Arrays.stream(times).map(inputs.get(input)::at).toArray(),
        depth);
  }

  private LinearizedExpression evaluate(
      BoundExpression binding,
      double[] times,
      double[][] states,
      IntFunction<double[]> inputs,
      Depth depth) {
    Term term = binding.term();
    int n = times.length;
    Frame frame = frame(term.formula(), n);
    System.arraycopy(times, 0, frame.time(), 0, n);
    for (int i = 0; i < term.constants().length; i++) {
      Arrays.fill(frame.constant(i), 0, n, term.constants()[i]);
    }
    for (int slot = 0; slot < term.states().length; slot++) {
      System.arraycopy(states[binding.stateOfSlot()[slot]], 0, frame.state(slot), 0, n);
    }
    for (int slot = 0; slot < term.parameters().length; slot++) {
      Arrays.fill(frame.parameter(slot), 0, n, parameter(binding, slot));
    }
    for (int slot = 0; slot < term.inputs().length; slot++) {
      System.arraycopy(inputs.apply(term.inputs()[slot]), 0, frame.input(slot), 0, n);
    }
    if (depth == Depth.VALUES) {
      frame.evaluate(n);
      return new LinearizedExpression(binding, Arrays.copyOf(frame.value(), n), NONE, NONE);
    }
    frame.differentiate(n);
    double[][] byState = new double[states.length][n];
    for (int slot = 0; slot < term.states().length; slot++) {
      Vectors.addScaled(n, 1, frame.byState(slot), 0, byState[binding.stateOfSlot()[slot]], 0);
    }
    for (int i = 0; i < states.length; i++) {
      if (block.isPositive(binding.states()[i])) {
        Vectors.multiply(byState[i], states[i]);
      }
    }
    double[][] byParameter = new double[term.parameters().length][];
    Arrays.setAll(byParameter, slot -> Arrays.copyOf(frame.byParameter(slot), n));
    return new LinearizedExpression(binding, Arrays.copyOf(frame.value(), n), byState, byParameter);
  }

  private Frame frame(Formula formula, int lanes) {
    Frame frame = frames.get(formula);
    if (frame == null || frame.lanes() < lanes) {
      frame = formula.newFrame(lanes);
      frames.put(formula, frame);
    }
    return frame;
  }
}
