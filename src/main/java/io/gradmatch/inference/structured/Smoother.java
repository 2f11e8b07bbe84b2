package io.gradmatch.inference.structured;

import io.gradmatch.gp.Grid;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.inference.block.Binding;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.inference.block.Point;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Term;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * An ensemble Kalman smoother through a window of states and times, driven at its edges by the
 * present paths. It does not depend on the path inside, which is why it finds a way out of a wrong
 * minimum.
 */
final class Smoother {
  private static final int MEMBERS = 200;

  /** So many later observation times correct each state. */
  private static final int LAG = 8;

  /** Noise at each observation time keeps the ensemble apart: a share of the prior's sd. */
  private static final double JITTER = 0.03;

  /** Members are kept within so many prior sd, since one that diverges would spoil all. */
  private static final double REACH = 6;

  private final Point point;
  private final Block block;
  private final Setting setting;
  private final Grid grid;
  private final int[] states;
  private final Binding[] equations;
  private final int[] index;
  private final SplittableRandom random;
  private final Map<Integer, List<Reading>> readings = new HashMap<>();

  /** One observation, at the grid point nearest to it. */
  private record Reading(Measurement.Observed column, double value) {}

  /** The ensemble X becomes X (I + spread · gainᵀ). Both are members by observations. */
  private record Analysis(int point, int count, double[] spread, double[] gain) {}

  Smoother(Patch patch, Point point, Setting setting, SplittableRandom random) {
    this.point = point;
    this.setting = setting;
    this.random = random;
    block = point.block();
    grid = point.mesh().grid();
    states = Arrays.stream(patch.scope().priors()).filter(block::isState).toArray();
    index = new int[block.size()];
    Arrays.fill(index, -1);
    IntStream.range(0, states.length).forEach(i -> index[states[i]] = i);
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
  }

  /** The block's values, with the window's replaced by the smoothed mean. Empty if it diverged. */
  Optional<double[][]> run(Span span) {
    double[][] ensemble = new double[states.length][MEMBERS];
    for (int i = 0; i < states.length; i++) {
      Arrays.fill(
          ensemble[i],
          span.from() == 0
              ? block.prior(states[i]).mean()
              : point.values()[states[i]][span.from()]);
    }
    disturb(ensemble, span.from() == 0 ? 1 : 0.3);
    List<double[][]> history = new ArrayList<>();
    List<Analysis> analyses = new ArrayList<>();
    for (int at = span.from(); at < span.to(); at++) {
      ensemble = at == span.from() ? ensemble : advance(ensemble, at - 1);
      List<Reading> seen = readings.get(at);
      if (seen != null) {
        disturb(ensemble, JITTER);
        Optional<Analysis> analysis = analyse(ensemble, at, seen);
        if (analysis.isEmpty()) {
          return Optional.empty();
        }
        analyses.add(analysis.get());
      }
      history.add(ensemble);
    }
    return Optional.of(means(span, history, analyses));
  }

  private void disturb(double[][] ensemble, double share) {
    for (int i = 0; i < states.length; i++) {
      Hyperparameters prior = block.prior(states[i]);
      double sd = Math.sqrt(prior.variance());
      for (int member = 0; member < MEMBERS; member++) {
        double value = ensemble[i][member] + share * sd * random.nextGaussian();
        ensemble[i][member] =
            Math.abs(value - prior.mean()) < REACH * sd
                ? value
                : prior.mean() + sd * random.nextGaussian();
      }
    }
  }

  /** One Runge-Kutta step, from a grid point to the next. */
  private double[][] advance(double[][] from, int at) {
    double h = grid.readings()[at + 1] - grid.readings()[at];
    double[][] to = copy(from);
    double[][] stage = copy(from);
    double[][] slopes = new double[states.length][MEMBERS];
    for (int k = 0; k < 4; k++) {
      double share = k == 0 ? 0 : k == 3 ? 1 : 0.5;
      for (int i = 0; i < states.length; i++) {
        slope(i, stage, at, share, slopes[i]);
      }
      for (int i = 0; i < states.length; i++) {
        Vectors.addScaled(h / (k == 0 || k == 3 ? 6 : 3), slopes[i], to[i]);
        System.arraycopy(from[i], 0, stage[i], 0, MEMBERS);
        Vectors.addScaled(k == 2 ? h : h / 2, slopes[i], stage[i]);
      }
    }
    return to;
  }

  private static double[][] copy(double[][] ensemble) {
    return Arrays.stream(ensemble).map(double[]::clone).toArray(double[][]::new);
  }

  private void slope(int i, double[][] ensemble, int at, double share, double[] out) {
    double[] value = evaluate(equations[i], ensemble, at, share);
    Arrays.fill(out, 0);
    Vectors.addScaled(MEMBERS, between(grid.rates(), at, share), value, 0, out, 0);
    for (int member = 0; block.isPositive(states[i]) && member < MEMBERS; member++) {
      out[member] /= Math.exp(ensemble[i][member]);
    }
  }

  private static double between(double[] path, int at, double share) {
    return share == 0 ? path[at] : path[at] + share * (path[at + 1] - path[at]);
  }

  /** A term for every member, a share of the way from one grid point to the next. */
  private double[] evaluate(Binding binding, double[][] ensemble, int at, double share) {
    Term term = binding.term();
    Frame frame = point.frame(term.formula(), MEMBERS);
    Arrays.fill(frame.time(), between(grid.times(), at, share));
    for (int i = 0; i < term.loop().length; i++) {
      Arrays.fill(frame.loop(i), term.loop()[i]);
    }
    for (int slot = 0; slot < term.states().length; slot++) {
      int place = binding.states()[binding.stateOfSlot()[slot]];
      if (index[place] < 0) {
        Arrays.fill(frame.state(slot), between(point.natural(place), at, share));
      } else if (block.isPositive(place)) {
        for (int member = 0; member < MEMBERS; member++) {
          frame.state(slot)[member] = Math.exp(ensemble[index[place]][member]);
        }
      } else {
        System.arraycopy(ensemble[index[place]], 0, frame.state(slot), 0, MEMBERS);
      }
    }
    for (int slot = 0; slot < term.parameters().length; slot++) {
      Arrays.fill(frame.parameter(slot), point.parameter(binding, slot));
    }
    for (int slot = 0; slot < term.inputs().length; slot++) {
      Arrays.fill(frame.input(slot), between(point.input(term.inputs()[slot]), at, share));
    }
    frame.evaluate(MEMBERS);
    return frame.value();
  }

  /** Corrects the ensemble in place by perturbed observations, all in units of their noise. */
  private Optional<Analysis> analyse(double[][] ensemble, int at, List<Reading> seen) {
    int count = seen.size();
    double[] spread = new double[MEMBERS * count];
    double[] surprise = new double[count * MEMBERS];
    for (int j = 0; j < count; j++) {
      Measurement.Observed column = seen.get(j).column();
      double[] predicted = evaluate(column.binding(), ensemble, at, 0);
      double sd = Math.sqrt(setting.noise()[column.group()]);
      double observed =
          (column.logarithmic() ? Math.log(seen.get(j).value()) : seen.get(j).value()) / sd;
      double mean = 0;
      for (int member = 0; member < MEMBERS; member++) {
        double own = (column.logarithmic() ? Math.log(predicted[member]) : predicted[member]) / sd;
        spread[member + j * MEMBERS] = own;
        surprise[j + member * count] = observed + random.nextGaussian() - own;
        mean += own / MEMBERS;
      }
      for (int member = 0; member < MEMBERS; member++) {
        spread[member + j * MEMBERS] -= mean;
      }
    }
    double[] covariance = new double[count * count];
    Dense.transposedTimes(count, count, MEMBERS, 1, spread, spread, 0, covariance);
    IntStream.range(0, count).forEach(j -> covariance[j + j * count] += MEMBERS - 1);
    if (!Dense.cholesky(count, covariance)) {
      return Optional.empty();
    }
    Dense.solve(count, covariance, surprise);
    Analysis analysis = new Analysis(at, count, spread, Dense.transposed(count, MEMBERS, surprise));
    for (double[] members : ensemble) {
      Vectors.addScaled(1, through(analysis.spread(), analysis.gain(), count, members), members);
    }
    return Optional.of(analysis);
  }

  /** second · firstᵀ · vector. */
  private static double[] through(double[] first, double[] second, int count, double[] vector) {
    return Dense.apply(MEMBERS, second, Dense.applyTransposed(count, first, vector));
  }

  /**
   * A smoothed mean is the filtered ensemble under weights that the later analyses give its
   * members.
   */
  private double[][] means(Span span, List<double[][]> history, List<Analysis> analyses) {
    double[][] values = point.values().clone();
    Arrays.stream(states).forEach(place -> values[place] = values[place].clone());
    int next = 0;
    for (int at = span.from(); at < span.to(); at++) {
      while (next < analyses.size() && analyses.get(next).point() <= at) {
        next++;
      }
      double[] weights = Vectors.filled(MEMBERS, 1.0 / MEMBERS);
      for (int later = Math.min(analyses.size(), next + LAG) - 1; later >= next; later--) {
        Analysis analysis = analyses.get(later);
        Vectors.addScaled(
            1, through(analysis.gain(), analysis.spread(), analysis.count(), weights), weights);
      }
      for (int i = 0; i < states.length; i++) {
        values[states[i]][at] = Vectors.dot(history.get(at - span.from())[i], weights);
      }
    }
    return values;
  }
}
