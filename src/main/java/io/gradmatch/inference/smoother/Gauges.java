package io.gradmatch.inference.smoother;

import static java.util.Objects.requireNonNull;

import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.linalg.Matrix;
import io.gradmatch.model.Formula;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Noise;
import io.gradmatch.model.Term;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.observation.Link;
import io.gradmatch.observation.RowLikelihood;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/** Reads a window's observations about the last sweep's path. It belongs to one thread. */
final class Gauges {

  /** An exact value is met to this share of the state's sd. */
  private static final double EXACTNESS = 1e-4;

  /** Of two coordinates. */
  interface Covariance {
    double of(int one, int other);
  }

  /** A prediction as offset + Σ slope · coordinate, on the scale of its gauge. */
  record Line(double offset, int[] coordinates, double[] slopes) {

    double at(double[] point) {
      double value = offset;
      for (int i = 0; i < slopes.length; i++) {
        value += slopes[i] * point[coordinates[i]];
      }
      return value;
    }

    /** Its covariance with another, from that of two coordinates. */
    double with(Line other, Covariance covariance) {
      double sum = 0;
      for (int i = 0; i < slopes.length; i++) {
        for (int j = 0; j < other.slopes.length; j++) {
          sum += slopes[i] * other.slopes[j] * covariance.of(coordinates[i], other.coordinates[j]);
        }
      }
      return sum;
    }
  }

  private final Scene scene;

  /** By coordinate, the line that reads it alone. */
  final Line[] plain;

  private final IdentityHashMap<Formula, Frame> frames = new IdentityHashMap<>();

  Gauges(Scene scene) {
    this.scene = scene;
    plain = new Line[scene.window.size()];
    Arrays.setAll(plain, k -> new Line(0, new int[] {k}, new double[] {1}));
  }

  private double inferred(int index, double time) {
    return scene.row(index).path().mean(time);
  }

  private double natural(int index, double time) {
    return Scene.isLogarithmic(scene.block, index)
        ? Math.exp(inferred(index, time))
        : inferred(index, time);
  }

  private double parameter(int parameter, double[] theta) {
    return scene.model.isFixed(parameter)
        ? scene.model.startingValue(parameter)
        : theta[scene.problem.unknowns().column(parameter)];
  }

  /** The columns of θ that a gauge or its sd reads. */
  int[] columns(Gauge gauge) {
    int[] own = gauge.total() >= 0 ? new int[0] : gauge.measurement().binding().term().parameters();
    Optional<Term> formula =
        gauge.measurement() instanceof Measurement.Observed column
            ? column.noise().formula()
            : Optional.empty();
    return own.length == 0 && formula.isEmpty()
        ? own
        : IntStream.concat(
                Arrays.stream(own),
                formula.stream().flatMapToInt(term -> Arrays.stream(term.parameters())))
            .filter(p -> !scene.model.isFixed(p) && !scene.problem.unknowns().isLocal(p))
            .map(scene.problem.unknowns()::column)
            .distinct()
            .toArray();
  }

  /** A known value's line is the state less that value. */
  Line line(Gauge gauge, double[] theta) {
    BoundExpression binding = gauge.measurement().binding();
    Term term = binding.term();
    boolean isKnown = gauge.measurement() instanceof Measurement.Known;
    if (gauge.total() >= 0
        || (!isKnown
            && term.formula().isPlainState()
            && scene.block.isPositive(gauge.owner()) == (gauge.link() == Link.LOG))) {
      return plain[gauge.total() >= 0 ? gauge.total() : scene.window.coordinate(gauge.owner())];
    }
    double time = gauge.time();
    Frame frame = frames.computeIfAbsent(term.formula(), formula -> formula.newFrame(1));
    term.fill(
        frame,
        time,
        any -> 0,
        any -> 0,
        input -> scene.block.discretization().inputs().get(input).at(time));
    for (int slot = 0; slot < term.states().length; slot++) {
      frame.state(slot)[0] = natural(binding.states()[binding.stateOfSlot()[slot]], time);
    }
    for (int slot = 0; slot < term.parameters().length; slot++) {
      frame.parameter(slot)[0] =
          binding.locals()[slot] >= 0
              ? natural(binding.locals()[slot], time)
              : parameter(term.parameters()[slot], theta);
    }
    frame.differentiate(1);
    double value = frame.value()[0];
    double linked = gauge.link().apply(value);
    double factor = gauge.link().derivative(value);
    Map<Integer, Double> slopes = new LinkedHashMap<>();
    if (gauge.measurement() instanceof Measurement.Known known) {
      Link link = known.logarithmic() ? Link.LOG : Link.IDENTITY;
      Link ofValue = known.known().lognormal() ? Link.IDENTITY : link;
      double state = natural(gauge.owner(), time);
      linked = link.apply(state) - ofValue.apply(value);
      factor = -ofValue.derivative(value);
      slopes.put(gauge.owner(), link.derivative(state));
    }
    for (int slot = 0; slot < term.states().length; slot++) {
      slopes.merge(
          binding.states()[binding.stateOfSlot()[slot]],
          factor * frame.byState(slot)[0],
          Double::sum);
    }
    for (int slot = 0; slot < term.parameters().length; slot++) {
      slopes.merge(binding.locals()[slot], factor * frame.byParameter(slot)[0], Double::sum);
    }
    int[] inside =
        slopes.keySet().stream()
            .mapToInt(index -> index)
            .filter(index -> scene.window.coordinate(index) >= 0)
            .toArray();
    double[] by = new double[inside.length];
    for (int i = 0; i < by.length; i++) {
      by[i] =
          requireNonNull(slopes.get(inside[i]))
              * (Scene.isLogarithmic(scene.block, inside[i]) ? natural(inside[i], time) : 1);
      linked -= by[i] * inferred(inside[i], time);
    }
    return new Line(linked, Arrays.stream(inside).map(scene.window::coordinate).toArray(), by);
  }

  /** A row's sd at a prediction, as a multiple of its group's. */
  double scale(Gauge gauge, Measurement.Observed column, double predicted, double[] theta) {
    Optional<Term> formula = column.noise().formula();
    if (formula.isEmpty()) {
      return column.series().scale(column.noise(), gauge.row());
    }
    Frame frame = frames.computeIfAbsent(formula.get().formula(), each -> each.newFrame(1));
    int states = scene.model.states().size();
    // An sd that is an expression comes only with a whole window, whose block holds the model's
    // variables.
    IntToDoubleFunction variable = number -> natural(indexOf(number), gauge.time());
    formula
        .get()
        .fill(
            frame,
            gauge.time(),
            variable,
            p ->
                scene.problem.unknowns().isLocal(p)
                    ? variable.applyAsDouble(states + p)
                    : parameter(p, theta),
            input ->
                input == Noise.PREDICTION
                    ? predicted
                    : input == Noise.CELL
                        ? column.series().cell(gauge.row())
                        : scene.block.discretization().inputs().get(input).at(gauge.time()));
    frame.evaluate(1);
    return Math.abs(frame.value()[0]);
  }

  /** Whether its site is the observation itself. */
  static boolean isNormal(Gauge gauge) {
    return !(gauge.measurement() instanceof Measurement.Observed column)
        || (column.likelihood().isGaussian()
            && column.likelihood().link() == gauge.link()
            && column.series().side(gauge.row()) == 0
            && column.noise().formula().isEmpty());
  }

  private double sd(Measurement.Observed column) {
    return Math.sqrt(scene.hypothesis.noise()[column.group()]);
  }

  /** Under the last sweep's cavity, or else under the filter's prediction. */
  Site site(Gauge gauge, Line line, double[] state, Matrix covariance) {
    if (!(gauge.measurement() instanceof Measurement.Observed column)) {
      double sd = ((Measurement.Known) gauge.measurement()).known().sd();
      return new Site(
          0,
          sd > 0
              ? sd * sd
              : EXACTNESS * EXACTNESS * scene.ranges[scene.window.coordinate(gauge.owner())],
          0);
    }
    double value = column.series().values()[gauge.row()];
    if (isNormal(gauge)) {
      double sd = sd(column) * column.series().scale(column.noise(), gauge.row());
      return new Site(
          gauge.link().apply(value), sd * sd, gauge.link() == Link.LOG ? -Math.log(value) : 0);
    }
    Optional<Row.Fitted> last =
        scene
            .fitted(gauge.owner(), gauge.column())
            .filter(
                fitted ->
                    !scene.hypothesis.followsFilter() && fitted.cavityVariances()[gauge.row()] > 0);
    double mean =
        last.map(fitted -> fitted.cavityMeans()[gauge.row()]).orElseGet(() -> line.at(state));
    double spread =
        last.map(fitted -> fitted.cavityVariances()[gauge.row()])
            .orElseGet(() -> Math.max(line.with(line, covariance::at), 1e-200));
    return Site.of(tilted(gauge, column, mean, spread), mean, spread);
  }

  /** At a prediction on the gauge's scale, with the sd multiplied by a factor. */
  double logDensity(
      Gauge gauge, Measurement.Observed column, double linked, double[] theta, double factor) {
    double predicted = gauge.link() == Link.LOG ? Math.exp(linked) : linked;
    return RowLikelihood.of(
            column.likelihood(),
            scale(gauge, column, predicted, theta),
            column.series().side(gauge.row()))
        .logDensity(column.series().values()[gauge.row()], predicted, factor * sd(column));
  }

  Site.Tilted tilted(Gauge gauge, Measurement.Observed column, double mean, double variance) {
    Likelihood likelihood = column.likelihood();
    double peak = column.series().values()[gauge.row()] + (likelihood.isCount() ? 0.5 : 0);
    double sd = sd(column) * scale(gauge, column, peak, scene.theta);
    double width =
        sd
            / Math.sqrt(likelihood.information(likelihood.weight(peak, peak, sd)))
            * gauge.link().derivative(peak)
            / likelihood.link().derivative(peak);
    return Site.Tilted.of(
        linked -> logDensity(gauge, column, linked, scene.theta, 1),
        gauge.link().apply(peak),
        width,
        mean,
        variance);
  }

  private int indexOf(int variable) {
    return IntStream.range(0, scene.block.size())
        .filter(index -> scene.block.state(index) == variable)
        .findFirst()
        .orElseThrow();
  }
}
