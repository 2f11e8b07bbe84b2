package io.gradmatch.inference.integrated;

import io.gradmatch.data.Column;
import io.gradmatch.data.Series;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.linalg.ArrowMatrix;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Formula;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Model;
import io.gradmatch.model.Term;
import io.gradmatch.observation.Link;
import io.gradmatch.optim.Candidate;
import io.gradmatch.optim.LocalModel;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.TrustRegion;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.hipparchus.stat.StatUtils;

/**
 * A start from the data alone, where every state is measured: each state's rise is matched to the
 * integral of its equation along the measurements, by the trapezoidal rule. An equation then sees
 * only its own parameters, so the cost follows the sparsity, and nothing is integrated that could
 * blow up. Positive states are matched on the log scale.
 */
final class IntegralMatching {
  /** The problem is nearly linear, so the first step may move each parameter by so many sizes. */
  private static final double RADIUS = 10;

  private final ShootingProblem problem;
  private final Model model;
  private final Evaluator evaluator;
  private final IdentityHashMap<Formula, Frame> frames = new IdentityHashMap<>();

  /** By experiment, state and sampling time. */
  private final List<double[][]> paths;

  /** For each state, one over its mean squared residual. */
  private final double[] weights;

  /**
   * One equation in one experiment. Both arrays are centred in time, which eliminates the initial
   * state.
   *
   * @param indices in z of the parameters that it reads
   * @param columns their derivatives, at each time
   */
  private record Residuals(int state, int[] indices, double[] values, double[] columns) {}

  private IntegralMatching(ShootingProblem problem, List<double[][]> paths) {
    this.problem = problem;
    this.paths = paths;
    model = problem.model();
    evaluator = new Evaluator(model);
    weights = new double[model.states().size()];
  }

  /** z with its parameters matched. Empty if the data do not show every path. */
  static Optional<double[]> start(ShootingProblem problem, double[] z) {
    Model model = problem.model();
    if (Stage.GRADIENT_MATCHING.lack(model).isPresent()
        || !model.totals().isEmpty()
        || !model.curves().isEmpty()) {
      return Optional.empty();
    }
    List<double[][]> paths =
        problem.experiments().stream()
            .flatMap(each -> measuredPaths(model, each).stream())
            .toList();
    try {
      return paths.size() < problem.experiments().size()
          ? Optional.empty()
          : Optional.of(new IntegralMatching(problem, paths).minimize(z));
    } catch (NonFiniteException noValue) {
      return Optional.empty();
    }
  }

  private static Optional<double[][]> measuredPaths(Model model, ShootingExperiment experiment) {
    double[] times = experiment.samplingTimes();
    double[][] paths = new double[model.states().size()][0];
    for (Column column : experiment.columns()) {
      Term term = model.quantities().term(column.quantity());
      int state = term.states()[0];
      Series series =
          column
              .series()
              .keeping(row -> !model.isPositive(state) || column.series().values()[row] > 0);
      if (term.formula().isPlainState()
          && model.quantities().window(column.quantity()) == 0
          && series.size() > 1) {
        paths[state] = Arrays.stream(times).map(series::interpolated).toArray();
      }
    }
    return Optional.of(paths).filter(all -> Arrays.stream(all).allMatch(path -> path.length > 0));
  }

  private double[] minimize(double[] start) {
    ShootingOptions.Tolerances tolerances = ShootingOptions.RELAXED;
    return new TrustRegion(
            new TrustRegion.Limits(tolerances.cost() * start.length, tolerances.maxIterations()),
            Math.sqrt(start.length) * RADIUS)
        .minimize(linearize(start), this::linearize, Double.POSITIVE_INFINITY)
        .model()
        .point();
  }

  private List<Residuals> residuals(double[] z) {
    List<Residuals> all = new ArrayList<>();
    for (int i = 0; i < paths.size(); i++) {
      ShootingExperiment experiment = problem.experiments().get(i);
      double[] parameters = experiment.parameters(model, z);
      double[] times = experiment.samplingTimes();
      for (int state = 0; state < weights.length; state++) {
        all.add(residuals(experiment, times, paths.get(i), parameters, state));
      }
    }
    return all;
  }

  private Residuals residuals(
      ShootingExperiment experiment,
      double[] times,
      double[][] path,
      double[] parameters,
      int state) {
    Term term = model.equation(state);
    Frame frame = frames.computeIfAbsent(term.formula(), formula -> formula.newFrame(1));
    Link link = model.isPositive(state) ? Link.LOG : Link.IDENTITY;
    int[] slots =
        IntStream.range(0, term.parameters().length)
            .filter(slot -> experiment.parameterIndices()[term.parameters()[slot]] >= 0)
            .toArray();
    // The equation itself follows its derivatives.
    double[][] slopes = new double[slots.length + 1][times.length];
    for (int i = 0; i < times.length; i++) {
      int at = i;
      term.fill(
          frame,
          times[i],
          k -> path[k][at],
          p -> parameters[p],
          input -> experiment.inputs().get(input).at(times[at]));
      frame.differentiate(1);
      for (int a = 0; a < slopes.length; a++) {
        slopes[a][i] =
            link.derivative(path[state][i])
                * (a < slots.length ? frame.byParameter(slots[a]) : frame.value())[0];
      }
    }
    double[] values = integral(times, slopes[slots.length]);
    Vectors.addScaled(-1, link.apply(path[state]), values);
    double[] rows =
        Arrays.stream(slopes, 0, slots.length)
            .flatMapToDouble(each -> Arrays.stream(centred(integral(times, each))))
            .toArray();
    return new Residuals(
        state,
        Arrays.stream(slots)
            .map(slot -> experiment.parameterIndices()[term.parameters()[slot]])
            .toArray(),
        centred(values),
        Dense.transposed(times.length, slots.length, rows));
  }

  private static double[] integral(double[] times, double[] slopes) {
    double[] integral = new double[times.length];
    for (int i = 1; i < times.length; i++) {
      integral[i] = integral[i - 1] + (times[i] - times[i - 1]) * (slopes[i] + slopes[i - 1]) / 2;
    }
    return integral;
  }

  private static double[] centred(double[] values) {
    double mean = StatUtils.mean(values);
    return Arrays.stream(values).map(value -> value - mean).toArray();
  }

  private double cost(double[] z, List<Residuals> all) {
    return Priors.cost(problem.variables(), z)
        + all.stream()
            .mapToDouble(
                each -> weights[each.state()] * Vectors.dot(each.values(), each.values()) / 2)
            .sum();
  }

  /** It also sets the weights. */
  private LocalModel<double[]> linearize(double[] z) {
    List<Residuals> all = residuals(z);
    double[] squares = new double[weights.length];
    all.forEach(each -> squares[each.state()] += Vectors.dot(each.values(), each.values()));
    double count = paths.stream().mapToInt(each -> each[0].length).sum();
    Arrays.setAll(weights, state -> squares[state] > 0 ? count / squares[state] : 0);
    ArrowMatrix hessian = new ArrowMatrix(problem.shape());
    double[] gradient = new double[z.length];
    ShootingJacobian.addAll(
        all.stream()
            .map(
                each ->
                    new ShootingJacobian(
                        each.indices(),
                        each.columns(),
                        Vectors.scaled(weights[each.state()], each.values()),
                        Vectors.filled(each.values().length, weights[each.state()])))
            .toList(),
        gradient,
        hessian);
    Priors.addDerivatives(problem.variables(), z, gradient, hessian);
    // What the data hardly show stays within about its size.
    IntStream.range(0, z.length)
        .forEach(i -> hessian.add(i, i, Math.pow(problem.variable(i).unit(z[i]), -2)));
    double cost = cost(z, all);
    return new BoundedModel<>(problem.variables(), z, gradient, hessian, evaluator, false) {
      @Override
      public double[] point() {
        return z;
      }

      @Override
      public double cost() {
        return cost;
      }

      @Override
      public Candidate<double[]> take(double[] step, double damping) {
        double[] reached = moved(step);
        return new Candidate<>(reached, IntegralMatching.this.cost(reached, residuals(reached)), 1);
      }
    };
  }
}
