package io.gradmatch.inference.restart;

import io.gradmatch.gp.Grid;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.ObservationTerm;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Formula;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Term;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * Integrates many versions of a subproblem's states at once, driven at its edges by the present
 * paths. An <i>ensemble</i> has an array for each state, with a lane for each version.
 */
final class EnsemblePropagator {
  /** Of the classical Runge-Kutta method. */
  private static final double[] NODES = {0, 0.5, 0.5, 1};

  private static final double[] WEIGHTS = {1.0 / 6, 2.0 / 6, 2.0 / 6, 1.0 / 6};

  private final Point point;

  private final Grid grid;
  private final double[] noise;
  private final int[] states;
  private final boolean[] positive;
  private final BoundExpression[] equations;
  private final int[] positionOf;
  private final Map<Integer, List<Observation>> observations = new HashMap<>();
  private final IdentityHashMap<Formula, Frame> frames = new IdentityHashMap<>();
  private final double[][] first;
  private final double[][] stage;
  private final double[][] derivatives;

  /** One observation, at the grid point nearest to it or to the middle of its window. */
  record Observation(Measurement.Observed column, int row) {}

  EnsemblePropagator(Subproblem subproblem, Point point, EvaluationContext context, int lanes) {
    this.point = point;
    Block block = point.block();
    grid = point.mesh().grid();
    noise = context.noise();
    states = Arrays.stream(subproblem.terms().variables()).filter(block::isState).toArray();
    positionOf = new int[block.size()];
    Arrays.fill(positionOf, -1);
    IntStream.range(0, states.length).forEach(i -> positionOf[states[i]] = i);
    positive = new boolean[states.length];
    IntStream.range(0, states.length).forEach(i -> positive[i] = block.isPositive(states[i]));
    equations = new BoundExpression[states.length];
    subproblem.terms().equations().stream()
        .filter(equation -> positionOf[equation.owner()] >= 0)
        .forEach(equation -> equations[positionOf[equation.owner()]] = equation);
    for (ObservationTerm term : subproblem.terms().ofKind(ObservationTerm.class)) {
      Measurement.Observed column = term.column();
      for (int i = 0; i < column.series().size(); i++) {
        observations
            .computeIfAbsent(
                grid.nearest(
                    column.times()[(column.rule().first(i) + column.rule().first(i + 1)) / 2]),
                none -> new ArrayList<>())
            .add(new Observation(column, i));
      }
    }
    first = new double[states.length][lanes];
    stage = new double[states.length][lanes];
    derivatives = new double[states.length][lanes];
  }

  /** The index of each state of an ensemble. */
  int[] states() {
    return states;
  }

  List<Observation> observations(int at) {
    return observations.getOrDefault(at, List.of());
  }

  /** One step in place, from a grid point to the next. */
  void advance(double[][] ensemble, int from) {
    double h = grid.warpedTimes()[from + 1] - grid.warpedTimes()[from];
    int n = states.length;
    double[] jacobian = jacobianAtMean(ensemble, from);
    boolean stiff = false;
    for (int i = 0; i < n; i++) {
      stiff |= h * jacobian[i + i * n] < -1;
    }
    if (stiff) {
      rosenbrock(ensemble, from, h, jacobian);
    } else {
      rungeKutta(ensemble, from, h);
    }
  }

  private void rungeKutta(double[][] ensemble, int from, double h) {
    int lanes = ensemble[0].length;
    for (int i = 0; i < states.length; i++) {
      System.arraycopy(ensemble[i], 0, first[i], 0, lanes);
    }
    for (int k = 0; k < NODES.length; k++) {
      differentiate(k == 0 ? first : stage, from + NODES[k], lanes);
      for (int i = 0; i < states.length; i++) {
        Vectors.sum(lanes, ensemble[i], h * WEIGHTS[k], derivatives[i], ensemble[i]);
        if (k + 1 < NODES.length) {
          Vectors.sum(lanes, first[i], h * NODES[k + 1], derivatives[i], stage[i]);
        }
      }
    }
  }

  /** ROS2 is L-stable, and of second order with any matrix, so all members can share one. */
  private void rosenbrock(double[][] ensemble, int from, double h, double[] jacobian) {
    int n = states.length;
    int lanes = ensemble[0].length;
    double[] matrix = Vectors.scaled(-h * (1 + Math.sqrt(0.5)), jacobian);
    IntStream.range(0, n).forEach(i -> matrix[i + i * n] += 1);
    int[] pivots = Dense.decompose(n, matrix);
    double[] before = new double[n * lanes];
    for (int k = 0; k < 2; k++) {
      differentiate(ensemble, from + k, lanes);
      double[] slopes = new double[n * lanes];
      for (int i = 0; i < n; i++) {
        for (int lane = 0, at = i; lane < lanes; lane++, at += n) {
          slopes[at] = derivatives[i][lane] - 2 * before[at];
        }
      }
      Dense.solveDecomposed(n, matrix, pivots, slopes);
      for (int i = 0; i < n; i++) {
        for (int lane = 0, at = i; lane < lanes; lane++, at += n) {
          ensemble[i][lane] += k == 0 ? h * slopes[at] : h * (before[at] + slopes[at]) / 2;
        }
      }
      before = slopes;
    }
  }

  /** By forward differences, with a lane for each state. */
  private double[] jacobianAtMean(double[][] ensemble, int at) {
    int n = states.length;
    double[] steps = new double[n];
    for (int i = 0; i < n; i++) {
      steps[i] = Math.sqrt(Math.ulp(1.0) * point.block().prior(states[i]).variance());
      Vectors.fill(n + 1, Vectors.sum(ensemble[i]) / ensemble[i].length, stage[i]);
      stage[i][i] += steps[i];
    }
    differentiate(stage, at, n + 1);
    double[] jacobian = new double[n * n];
    for (int column = 0; column < n; column++) {
      double inverse = 1 / steps[column];
      for (int row = 0; row < n; row++) {
        jacobian[row + column * n] = (derivatives[row][column] - derivatives[row][n]) * inverse;
      }
    }
    return jacobian;
  }

  /** Fills the derivatives by warped time, on the scale on which each state is inferred. */
  private void differentiate(double[][] ensemble, double position, int lanes) {
    double rate = between(grid.rates(), position);
    for (int i = 0; i < states.length; i++) {
      double[] values = evaluate(equations[i], ensemble, position, lanes);
      Vectors.standardise(lanes, values, 0, 1 / rate, derivatives[i]);
      for (int lane = 0; positive[i] && lane < lanes; lane++) {
        derivatives[i][lane] /= Math.exp(ensemble[i][lane]);
      }
    }
  }

  /** How far each lane is from an observation, in sd of its noise. */
  void standardizedResiduals(
      Observation observation, double[][] ensemble, int at, int lanes, double[] out) {
    Measurement.Observed column = observation.column();
    double[] predicted = evaluate(column.binding(), ensemble, at, lanes);
    column
        .likelihood(observation.row())
        .standardizedResiduals(
            column.series().values()[observation.row()],
            predicted,
            lanes,
            Math.sqrt(noise[column.group()]),
            out);
  }

  /** For a leaf that has one value in all lanes. Most keep it from one equation to the next. */
  private static void fill(double value, double[] leaf) {
    if (leaf[0] != value) {
      Vectors.fill(leaf.length, value, leaf);
    }
  }

  private static double between(double[] path, double position) {
    int at = (int) position;
    return at == position ? path[at] : path[at] + (position - at) * (path[at + 1] - path[at]);
  }

  /** A term for every lane, at or between grid points. */
  private double[] evaluate(
      BoundExpression binding, double[][] ensemble, double position, int lanes) {
    Term term = binding.term();
    Frame frame =
        frames.computeIfAbsent(term.formula(), formula -> formula.newFrame(first[0].length));
    fill(between(grid.times(), position), frame.time());
    for (int i = 0; i < term.constants().length; i++) {
      fill(term.constants()[i], frame.constant(i));
    }
    for (int slot = 0; slot < term.states().length; slot++) {
      int index = binding.states()[binding.stateOfSlot()[slot]];
      if (positionOf[index] < 0) {
        Vectors.fill(lanes, between(point.natural(index), position), frame.state(slot));
      } else if (positive[positionOf[index]]) {
        for (int lane = 0; lane < lanes; lane++) {
          frame.state(slot)[lane] = Math.exp(ensemble[positionOf[index]][lane]);
        }
      } else {
        System.arraycopy(ensemble[positionOf[index]], 0, frame.state(slot), 0, lanes);
      }
    }
    for (int slot = 0; slot < term.parameters().length; slot++) {
      fill(point.parameter(binding, slot), frame.parameter(slot));
    }
    for (int slot = 0; slot < term.inputs().length; slot++) {
      fill(between(point.input(term.inputs()[slot]), position), frame.input(slot));
    }
    frame.evaluate(lanes);
    return frame.value();
  }
}
