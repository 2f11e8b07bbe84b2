package io.gradmatch.inference.smoother;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Input;
import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.linalg.Matrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Formula;
import io.gradmatch.model.Knots;
import io.gradmatch.model.LaneFrame;
import io.gradmatch.model.Model;
import io.gradmatch.model.Term;
import io.gradmatch.support.IntList;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The right-hand sides of a window's states and integrals, on many lanes at once and on their own
 * scales. A variable beyond the window follows the path that its owner last found.
 */
final class WindowEquations {

  private record Bound(LaneFrame frame, double[] constants, int[] leaves, int[] sources) {}

  private record Outside(int source, Track path, boolean isLogarithmic) {}

  private final Scene scene;
  private final Bound[] equations;
  private final List<List<Bound>> sums = new ArrayList<>();
  private final IdentityHashMap<Formula, LaneFrame> frames = new IdentityHashMap<>();

  /** What leaves read: the window's variables, the columns of θ, and then all else. */
  private double[][] sources = {};

  /** These give the source of a variable outside, of an input, and of a fixed parameter. */
  private final Map<Integer, Outside> outside = new LinkedHashMap<>();

  private final Map<Integer, Integer> inputs = new TreeMap<>();
  private final Map<Integer, Integer> fixed = new HashMap<>();
  private final BitSet parameters = new BitSet();
  private double[][] offsets = {};

  WindowEquations(Scene scene) {
    this.scene = scene;
    Window window = scene.window;
    sources = new double[window.variables.length + scene.theta.length][1];
    equations =
        Stream.concat(
                Arrays.stream(window.variables, 0, window.states)
                    .mapToObj(index -> requireNonNull(window.windows.equations.get(index))),
                window.integrals.stream().map(Measurement::binding))
            .map(this::bind)
            .toArray(Bound[]::new);
    for (int total = 0; window.isWhole && total < scene.model.totals().size(); total++) {
      int own = total;
      inputs.computeIfAbsent(scene.model.inputs().size() + total, none -> newSource(0));
      sums.add(
          scene.block.summands().stream()
              .filter(summand -> summand.total() == own)
              .map(summand -> bind(summand.binding()))
              .toList());
    }
  }

  private int newSource(double value) {
    sources = Arrays.copyOf(sources, sources.length + 1);
    sources[sources.length - 1] = new double[] {value};
    return sources.length - 1;
  }

  private int ofVariable(int index) {
    int coordinate = scene.window.coordinate(index);
    return coordinate >= 0
        ? coordinate
        : outside.computeIfAbsent(
                index,
                none ->
                    new Outside(
                        newSource(0),
                        scene.row(index).path(),
                        Scene.isLogarithmic(scene.block, index)))
            .source;
  }

  private int ofParameter(BoundExpression binding, int slot) {
    int parameter = binding.term().parameters()[slot];
    if (binding.locals()[slot] >= 0) {
      return ofVariable(binding.locals()[slot]);
    }
    if (scene.model.isFixed(parameter)) {
      return fixed.computeIfAbsent(
          parameter, none -> newSource(scene.model.startingValue(parameter)));
    }
    parameters.set(parameter);
    return scene.window.variables.length + scene.problem.unknowns().column(parameter);
  }

  private Bound bind(BoundExpression binding) {
    Term term = binding.term();
    LaneFrame frame = frames.computeIfAbsent(term.formula(), LaneFrame::new);
    IntList read = new IntList();
    Arrays.stream(binding.stateOfSlot())
        .forEach(slot -> read.add(ofVariable(binding.states()[slot])));
    IntStream.range(0, term.parameters().length)
        .forEach(slot -> read.add(ofParameter(binding, slot)));
    Arrays.stream(term.inputs())
        .forEach(input -> read.add(inputs.computeIfAbsent(input, none -> newSource(0))));
    return new Bound(frame, term.constants(), frame.leaves(term), read.toArray());
  }

  int size() {
    return equations.length;
  }

  /** The indices in the block of the variables that it reads from outside. */
  int[] outside() {
    return outside.keySet().stream().mapToInt(index -> index).toArray();
  }

  /** The columns of θ that move a stretch of the path. */
  int[] columns(double from, double to) {
    Model model = scene.model;
    Knots knots = model.source().knots();
    return (model.timeline().isEmpty()
            ? parameters.stream()
            : IntStream.range(0, model.parameters().size()))
        .filter(p -> !model.isFixed(p) && !scene.problem.unknowns().isLocal(p))
        .filter(
            p ->
                !model.isCoefficient(p)
                    || knots.reaches(p - model.parameters().familyOf(p).first(), from, to))
        .map(scene.problem.unknowns()::column)
        .toArray();
  }

  /** The times at which an input jumps or bends. */
  double[] breaks() {
    List<Input> given = scene.block.discretization().inputs();
    return Samples.sortedDistinct(
        inputs.keySet().stream()
            .filter(input -> input < given.size())
            .flatMapToDouble(input -> Arrays.stream(given.get(input).breaks()))
            .toArray());
  }

  /** Takes all that stays the same along the lanes' paths. */
  void hold(Lanes lanes) {
    int states = scene.window.states;
    int variables = scene.window.variables.length;
    System.arraycopy(lanes.variables(), states, sources, states, variables - states);
    System.arraycopy(lanes.theta(), 0, sources, variables, scene.theta.length);
    offsets =
        lanes.offsets().length == 0 ? new double[outside.size()][lanes.count()] : lanes.offsets();
    outside.values().forEach(each -> sources[each.source] = new double[lanes.count()]);
  }

  /** At a time, where {@code inside} picks the side of an input's jump. */
  void evaluate(double time, double inside, double[][] states, double[][] out) {
    System.arraycopy(states, 0, sources, 0, scene.window.states);
    int number = 0;
    for (Outside each : outside.values()) {
      move(each, time, offsets[number++]);
    }
    for (Map.Entry<Integer, Integer> entry : inputs.entrySet()) {
      List<Input> given = scene.block.discretization().inputs();
      int input = entry.getKey();
      sources[entry.getValue()] =
          input < given.size()
              ? new double[] {given.get(input).at(time, inside)}
              : sum(input - given.size(), time, out[0].length);
    }
    for (int k = 0; k < out.length; k++) {
      evaluate(equations[k], time, out[k]);
    }
  }

  private void move(Outside variable, double time, double[] offset) {
    double mean = variable.path.mean(time);
    double[] values = sources[variable.source];
    for (int lane = 0; lane < values.length; lane++) {
      values[lane] = mean + offset[lane];
    }
    if (variable.isLogarithmic) {
      Lanes.exponentials(values);
    }
  }

  private double[] sum(int total, double time, int lanes) {
    if (!scene.window.isWhole) {
      return new double[] {scene.hypothesis.sums()[scene.block.experiment()][total].mean(time)};
    }
    double[] sum = new double[lanes];
    double[] term = new double[lanes];
    for (Bound summand : sums.get(total)) {
      evaluate(summand, time, term);
      Vectors.addScaled(1, term, sum);
    }
    return sum;
  }

  private void evaluate(Bound bound, double time, double[] out) {
    for (int slot = 0; slot < bound.leaves.length; slot++) {
      bound.frame.set(bound.leaves[slot], sources[bound.sources[slot]]);
    }
    bound.frame.evaluate(time, bound.constants, out);
  }

  /**
   * The derivative of each right-hand side by each variable at one point, and as a last column the
   * right-hand sides themselves. It ends what {@link #hold} began.
   */
  Matrix jacobian(double time, double inside, double[] point, double[] theta) {
    int n = point.length;
    double[][] lanes = new double[n][];
    double[] steps = new double[n];
    for (int k = 0; k < n; k++) {
      steps[k] =
          1e-5 * (scene.isLogarithmic(k) ? point[k] : Math.sqrt(scene.ranges[k]))
              + 1e-9 * Math.abs(point[k])
              + Double.MIN_NORMAL;
      lanes[k] = Vectors.filled(n + 1, point[k]);
      lanes[k][k] += steps[k];
    }
    hold(new Lanes(lanes, new double[0][], Lanes.uniform(theta)));
    double[][] out = new double[size()][n + 1];
    evaluate(time, inside, lanes, out);
    Matrix jacobian = new Matrix(size(), n + 1);
    for (int row = 0; row < size(); row++) {
      for (int k = 0; k < n; k++) {
        jacobian.set(row, k, (out[row][k] - out[row][n]) / steps[k]);
      }
      jacobian.set(row, n, out[row][n]);
    }
    return jacobian;
  }
}
