package io.gradmatch.inference.shooting;

import io.gradmatch.data.Column;
import io.gradmatch.data.Series;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.inference.plan.SolverOptions;
import io.gradmatch.linalg.ArrowMatrix;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Model;
import io.gradmatch.model.Term;
import io.gradmatch.observation.Link;
import io.gradmatch.optim.Candidate;
import io.gradmatch.optim.ConvergenceTest;
import io.gradmatch.optim.Damping;
import io.gradmatch.optim.GaussNewtonMinimizer;
import io.gradmatch.optim.LeastSquaresProblem;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.QuadraticModel;
import io.gradmatch.optim.Step;
import io.gradmatch.optim.Termination;
import java.util.ArrayList;
import java.util.Arrays;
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
  private final ShootingProblem problem;
  private final Model model;
  private final ShootingIntegrator integrator;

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
    integrator = new ShootingIntegrator(model);
    weights = new double[model.states().size()];
  }

  /** z with its parameters matched. Empty if the data do not show every path. */
  static Optional<double[]> start(ShootingProblem problem, double[] z) {
    Model model = problem.model();
    if (model.beyondGradientMatching().isPresent()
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
    ConvergenceTest test =
        (iterations, last) ->
            last.actualDecrease() < tolerances.cost() * start.length
                    || iterations == tolerances.maxIterations()
                ? Optional.of(Termination.CONVERGED)
                : Optional.empty();
    LeastSquaresProblem<double[], Quadratic> objective = this::linearize;
    return new GaussNewtonMinimizer(SolverOptions.Restarts.LINE_SEARCH)
        .minimize(objective, start, Damping.NONE, test)
        .last()
        .point();
  }

  private List<Residuals> residuals(double[] z) {
    List<Residuals> all = new ArrayList<>();
    for (int i = 0; i < paths.size(); i++) {
      ShootingExperiment experiment = problem.experiments().get(i);
      double[] parameters = ShootingEvaluation.parameters(model, experiment, z);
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
    Frame frame = integrator.frame(term.formula());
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
    return problem.priorCost(z)
        + all.stream()
            .mapToDouble(
                each -> weights[each.state()] * Vectors.dot(each.values(), each.values()) / 2)
            .sum();
  }

  /** It also sets the weights. */
  private Quadratic linearize(double[] z) {
    List<Residuals> all = residuals(z);
    double[] squares = new double[weights.length];
    all.forEach(each -> squares[each.state()] += Vectors.dot(each.values(), each.values()));
    double count = paths.stream().mapToInt(each -> each[0].length).sum();
    Arrays.setAll(weights, state -> squares[state] > 0 ? count / squares[state] : 0);
    ArrowMatrix hessian = new ArrowMatrix(problem.shape());
    double[] gradient = new double[z.length];
    for (Residuals each : all) {
      ShootingJacobian jacobian =
          new ShootingJacobian(
              each.indices(),
              each.columns(),
              Vectors.filled(each.values().length, weights[each.state()]));
      hessian.add(each.indices(), jacobian.gram());
      jacobian.addTransposed(Vectors.scaled(weights[each.state()], each.values()), gradient);
    }
    problem.addPriors(z, gradient, hessian);
    if (!hessian.isFinite() || !Vectors.isFinite(gradient)) {
      throw new NonFiniteException();
    }
    return new Quadratic(z, cost(z, all), gradient, hessian);
  }

  private final class Quadratic implements QuadraticModel<double[]> {
    private final double[] z;
    private final double cost;
    private final double[] gradient;
    private final ArrowMatrix hessian;

    Quadratic(double[] z, double cost, double[] gradient, ArrowMatrix hessian) {
      this.z = z;
      this.cost = cost;
      this.gradient = gradient;
      this.hessian = hessian;
    }

    @Override
    public double cost() {
      return cost;
    }

    @Override
    public Step<double[]> solve(double damping) {
      double[] step = new BoundedSteps(problem, z).solve(hessian, gradient, 1);
      return Step.of(
          -Vectors.dot(gradient, step) / 2,
          length -> {
            double[] reached = new BoundedSteps(problem, z).moved(Vectors.scaled(length, step));
            return new Candidate<>(
                reached, IntegralMatching.this.cost(reached, residuals(reached)), length);
          });
    }
  }
}
