package io.gradmatch.inference.structured;

import io.gradmatch.gp.Grid;
import io.gradmatch.inference.block.Binding;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.inference.block.Point;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Term;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * Integrates many versions of a patch's states at once, driven at its edges by the present paths.
 * An <i>ensemble</i> has an array for each state, with a lane for each version.
 */
final class PatchFlow {
  private final Point point;

  private final Grid grid;
  private final double[] noise;
  private final int[] states;
  private final boolean[] positive;
  private final Binding[] equations;
  private final int[] index;
  private final Map<Integer, List<Reading>> readings = new HashMap<>();
  private final double[][] first;
  private final double[][] stage;
  private final double[][] slopes;

  /** One observation, at the grid point nearest to it. */
  record Reading(Measurement.Observed column, double value) {}

  PatchFlow(Patch patch, Point point, Setting setting, int lanes) {
    this.point = point;
    Block block = point.block();
    grid = point.mesh().grid();
    noise = setting.noise();
    states = Arrays.stream(patch.scope().priors()).filter(block::isState).toArray();
    index = new int[block.size()];
    Arrays.fill(index, -1);
    IntStream.range(0, states.length).forEach(i -> index[states[i]] = i);
    positive = new boolean[states.length];
    IntStream.range(0, states.length).forEach(i -> positive[i] = block.isPositive(states[i]));
    equations = new Binding[states.length];
    patch.scope().equations().stream()
        .filter(equation -> index[equation.head()] >= 0)
        .forEach(equation -> equations[index[equation.head()]] = equation);
    for (Measurement measurement : patch.scope().measurements()) {
      for (int i = 0;
          measurement instanceof Measurement.Observed column && i < column.series().size();
          i++) {
        readings
            .computeIfAbsent(grid.nearest(column.times()[i]), none -> new ArrayList<>())
            .add(new Reading(column, column.series().values()[i]));
      }
    }
    first = new double[states.length][lanes];
    stage = new double[states.length][lanes];
    slopes = new double[states.length][lanes];
  }

  /** The place of each state of an ensemble. */
  int[] states() {
    return states;
  }

  List<Reading> readings(int at) {
    return readings.getOrDefault(at, List.of());
  }

  /** One Runge-Kutta step of the first lanes, in place, from a grid point to the next. */
  void advance(double[][] ensemble, int from, int lanes) {
    double h = grid.readings()[from + 1] - grid.readings()[from];
    for (int i = 0; i < states.length; i++) {
      System.arraycopy(ensemble[i], 0, first[i], 0, lanes);
    }
    for (int k = 0; k < 4; k++) {
      double position = from + (k == 0 ? 0 : k == 3 ? 1 : 0.5);
      double[][] now = k == 0 ? first : stage;
      for (int i = 0; i < states.length; i++) {
        System.arraycopy(evaluate(equations[i], now, position, lanes), 0, slopes[i], 0, lanes);
        for (int lane = 0; positive[i] && lane < lanes; lane++) {
          slopes[i][lane] /= Math.exp(now[i][lane]);
        }
      }
      double step = h * between(grid.rates(), position);
      for (int i = 0; i < states.length; i++) {
        Vectors.sum(lanes, ensemble[i], step / (k == 0 || k == 3 ? 6 : 3), slopes[i], ensemble[i]);
        if (k < 3) {
          Vectors.sum(lanes, first[i], k == 2 ? step : step / 2, slopes[i], stage[i]);
        }
      }
    }
  }

  /** How far each lane is from an observation, in sd of its noise. */
  void miss(Reading reading, double[][] ensemble, int at, int lanes, double[] out) {
    Measurement.Observed column = reading.column();
    double[] predicted = evaluate(column.binding(), ensemble, at, lanes);
    for (int lane = 0; column.logarithmic() && lane < lanes; lane++) {
      out[lane] = Math.log(predicted[lane]);
    }
    Vectors.standardise(
        lanes,
        column.logarithmic() ? out : predicted,
        column.logarithmic() ? Math.log(reading.value()) : reading.value(),
        Math.sqrt(noise[column.group()]),
        out);
  }

  private static double between(double[] path, double position) {
    int at = (int) position;
    return at == position ? path[at] : path[at] + (position - at) * (path[at + 1] - path[at]);
  }

  /** A term for every lane, at or between grid points. */
  private double[] evaluate(Binding binding, double[][] ensemble, double position, int lanes) {
    Term term = binding.term();
    Frame frame = point.frame(term.formula(), lanes);
    Vectors.fill(lanes, between(grid.times(), position), frame.time());
    for (int i = 0; i < term.loop().length; i++) {
      Vectors.fill(lanes, term.loop()[i], frame.loop(i));
    }
    for (int slot = 0; slot < term.states().length; slot++) {
      int place = binding.states()[binding.stateOfSlot()[slot]];
      if (index[place] < 0) {
        Vectors.fill(lanes, between(point.natural(place), position), frame.state(slot));
      } else if (positive[index[place]]) {
        for (int lane = 0; lane < lanes; lane++) {
          frame.state(slot)[lane] = Math.exp(ensemble[index[place]][lane]);
        }
      } else {
        System.arraycopy(ensemble[index[place]], 0, frame.state(slot), 0, lanes);
      }
    }
    for (int slot = 0; slot < term.parameters().length; slot++) {
      Vectors.fill(lanes, point.parameter(binding, slot), frame.parameter(slot));
    }
    for (int slot = 0; slot < term.inputs().length; slot++) {
      Vectors.fill(lanes, between(point.input(term.inputs()[slot]), position), frame.input(slot));
    }
    frame.evaluate(lanes);
    return frame.value();
  }
}
