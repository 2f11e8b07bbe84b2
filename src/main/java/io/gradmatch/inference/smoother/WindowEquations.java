package io.gradmatch.inference.smoother;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Input;
import io.gradmatch.inference.block.Block;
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

  private record Summands(LaneFrame[] frames, int count) {}

  private record Outside(int source, Track path, boolean isLogarithmic) {}

  private final Scene scene;
  private final int size;
  private final LaneFrame[] equations;

  /** By global sum of a whole window, its terms. */
  private final List<Summands> sums = new ArrayList<>();

  /**
   * What leaves read, a row of lanes each: the states and integrals, the local parameters, the
   * columns of θ, and then all else.
   */
  private double[] sources = {};

  private int sourceCount;
  private int lanes;
  private final BitSet varying = new BitSet();

  /** These give the source of a variable outside, of an input, and of a fixed parameter. */
  private final Map<Integer, Outside> outside = new LinkedHashMap<>();

  private final Map<Integer, Integer> inputs = new TreeMap<>();
  private final Map<Integer, Integer> fixed = new HashMap<>();
  private final BitSet parameters = new BitSet();
  private final Outside[] beyond;

  /** Of each, the piece of its path that was last read. */
  private final Track.Cubic[] pieces;

  private Matrix offsets = Lanes.NO_OFFSETS;

  WindowEquations(Scene scene) {
    this.scene = scene;
    Window window = scene.window;
    size = window.states + window.integrals.size();
    sourceCount = ofColumn(scene.theta.length);
    equations =
        frames(
            Stream.concat(
                    Arrays.stream(window.variables, 0, window.states)
                        .mapToObj(index -> requireNonNull(window.windows.equations.get(index))),
                    window.integrals.stream().map(Measurement::binding))
                .toList());
    for (int total = 0; window.isWhole && total < scene.model.totals().size(); total++) {
      int own = total;
      varying.set(
          inputs.computeIfAbsent(scene.model.inputs().size() + total, none -> sourceCount++));
      List<BoundExpression> terms =
          scene.block.summands().stream()
              .filter(summand -> summand.total() == own)
              .map(Block.Summand::binding)
              .toList();
      sums.add(new Summands(frames(terms), terms.size()));
    }
    beyond = outside.values().toArray(Outside[]::new);
    pieces =
        Arrays.stream(beyond)
            .map(each -> each.path.around(window.times[0]))
            .toArray(Track.Cubic[]::new);
    varying.set(0, ofColumn(0));
    outside.values().forEach(each -> varying.set(each.source));
  }

  private int ofColumn(int column) {
    return scene.window.variables.length + scene.window.integrals.size() + column;
  }

  private int ofVariable(int index) {
    int coordinate = scene.window.coordinate(index);
    return coordinate >= 0
        ? coordinate + (coordinate < scene.window.states ? 0 : scene.window.integrals.size())
        : outside.computeIfAbsent(
                index,
                none ->
                    new Outside(
                        sourceCount++,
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
      return fixed.computeIfAbsent(parameter, none -> sourceCount++);
    }
    parameters.set(parameter);
    return ofColumn(scene.problem.unknowns().column(parameter));
  }

  /** One for each formula. The results are in the order of the terms. */
  private LaneFrame[] frames(List<BoundExpression> terms) {
    Map<Formula, List<LaneFrame.Member>> members = new LinkedHashMap<>();
    for (int row = 0; row < terms.size(); row++) {
      BoundExpression binding = terms.get(row);
      Term term = binding.term();
      IntList read = new IntList();
      for (int slot : binding.stateOfSlot()) {
        read.add(ofVariable(binding.states()[slot]));
      }
      for (int slot = 0; slot < term.parameters().length; slot++) {
        read.add(ofParameter(binding, slot));
      }
      for (int input : term.inputs()) {
        read.add(inputs.computeIfAbsent(input, none -> sourceCount++));
      }
      members
          .computeIfAbsent(term.formula(), none -> new ArrayList<>())
          .add(new LaneFrame.Member(term, read.toArray(), row));
    }
    return members.values().stream().map(LaneFrame::new).toArray(LaneFrame[]::new);
  }

  int size() {
    return size;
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

  /**
   * Takes all that stays the same along some paths.
   *
   * @return the array at whose start {@link #evaluate} expects the states
   */
  double[] hold(Lanes paths) {
    lanes = paths.count();
    offsets = paths.offsets();
    if (sources.length < sourceCount * lanes) {
      sources = new double[sourceCount * lanes];
    }
    System.arraycopy(
        paths.variables().values(),
        scene.window.states * lanes,
        sources,
        size * lanes,
        (ofColumn(0) - size) * lanes);
    for (int column = 0; column < scene.theta.length; column++) {
      double[] values = paths.theta()[column];
      varying.set(ofColumn(column), values.length > 1);
      fill(ofColumn(column), values[0]);
      System.arraycopy(values, 0, sources, ofColumn(column) * lanes, values.length);
    }
    fixed.forEach((parameter, source) -> fill(source, scene.model.startingValue(parameter)));
    return sources;
  }

  private void fill(int source, double value) {
    for (int at = source * lanes; at < (source + 1) * lanes; at++) {
      sources[at] = value;
    }
  }

  /** At a time, where {@code inside} picks the side of an input's jump. */
  void evaluate(double time, double inside, double[] out) {
    for (int number = 0; number < beyond.length; number++) {
      move(number, time);
    }
    if (!inputs.isEmpty()) {
      List<Input> given = scene.block.discretization().inputs();
      inputs.forEach(
          (input, source) -> {
            if (input < given.size()) {
              fill(source, given.get(input).at(time, inside));
            } else {
              sum(input - given.size(), time, source);
            }
          });
    }
    for (LaneFrame frame : equations) {
      frame.evaluate(time, varying, lanes, sources, out);
    }
  }

  private void move(int number, double time) {
    Outside variable = beyond[number];
    if (time < pieces[number].from() || time > pieces[number].to()) {
      pieces[number] = variable.path.around(time);
    }
    double mean = pieces[number].at(time);
    double[] apart = offsets.values();
    double[] values = sources;
    int first = variable.source * lanes;
    for (int lane = 0, from = number * lanes; lane < lanes; lane++) {
      values[first + lane] = apart.length == 0 ? mean : mean + apart[from + lane];
    }
    for (int at = first; variable.isLogarithmic && at < first + lanes; at++) {
      values[at] = Math.exp(values[at]);
    }
  }

  private void sum(int total, double time, int source) {
    if (!scene.window.isWhole) {
      fill(source, scene.hypothesis.sums()[scene.block.experiment()][total].mean(time));
      return;
    }
    Summands summands = sums.get(total);
    double[] terms = new double[summands.count * lanes];
    for (LaneFrame frame : summands.frames) {
      frame.evaluate(time, varying, lanes, sources, terms);
    }
    fill(source, 0);
    for (int at = 0; at < terms.length; at += lanes) {
      Vectors.addScaled(lanes, 1, terms, at, sources, source * lanes);
    }
  }

  /**
   * The derivative of each right-hand side by each variable at one point, and as a last column the
   * right-hand sides themselves. It ends what {@link #hold} began.
   */
  Matrix jacobian(double time, double inside, double[] point, double[] theta) {
    int n = point.length;
    Matrix points = new Matrix(n + 1, n);
    double[] steps = new double[n];
    for (int k = 0; k < n; k++) {
      steps[k] =
          1e-5 * (scene.isLogarithmic(k) ? point[k] : Math.sqrt(scene.ranges[k]))
              + 1e-9 * Math.abs(point[k])
              + Double.MIN_NORMAL;
      Arrays.fill(points.values(), k * (n + 1), (k + 1) * (n + 1), point[k]);
      points.add(k, k, steps[k]);
    }
    double[] states = hold(new Lanes(points, Lanes.NO_OFFSETS, Lanes.uniform(theta)));
    System.arraycopy(points.values(), 0, states, 0, scene.window.states * (n + 1));
    Matrix out = new Matrix(n + 1, size);
    evaluate(time, inside, out.values());
    Matrix jacobian = new Matrix(size(), n + 1);
    for (int equation = 0; equation < size; equation++) {
      double[] values = out.column(equation);
      for (int k = 0; k < n; k++) {
        jacobian.set(equation, k, (values[k] - values[n]) / steps[k]);
      }
      jacobian.set(equation, n, values[n]);
    }
    return jacobian;
  }
}
