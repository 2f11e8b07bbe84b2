package io.gradmatch.inference.integrated;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.ArrowMatrix;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.InformationMatrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.optim.Candidate;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.Tasks;
import io.gradmatch.optim.Termination;
import io.gradmatch.optim.TrustRegion;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;

/**
 * Maximises the marginal likelihood of the parameters that are not random, by a quasi-Newton
 * method. Each {@link Subject} integrates its own unknowns out, and subjects are tasks.
 */
final class MarginalFit {
  /** With so many subjects, the outer product of their gradients is the information matrix. */
  private static final int MANY_SUBJECTS = 500;

  private static final int MAX_ITERATIONS = 100;

  /** A smaller predicted decrease ends the search. */
  private static final double TOLERANCE = 2e-3;

  /**
   * The gradient is that of Gauss-Newton, so each subject may disagree with its cost by this much.
   */
  private static final double SLACK = 2e-3;

  /** A precision for each outer coordinate, which keeps an undetermined one finite. */
  private static final double RIDGE = 1e-4;

  private final ShootingProblem problem;
  private final Tasks tasks;
  private final Evaluator evaluator;
  private final int[] outer;
  private final int[] groups;
  private final int size;

  /** θ, and then the sd of each of those groups. */
  private final List<Variable> variables = new ArrayList<>();

  private final List<Subject> subjects = new ArrayList<>();

  /** For each subject, the entry of z behind each of its own. */
  private final List<int[]> entries = new ArrayList<>();

  /**
   * Minus the log marginal likelihood at a point, with all random parameters at their modes.
   *
   * @param metric the present guess of its Hessian
   */
  record Point(
      double[] z,
      double[] noise,
      double cost,
      double[] gradient,
      double[] metric,
      boolean converged) {
    Point withMetric(double[] other) {
      return new Point(z, noise, cost, gradient, other, converged);
    }
  }

  MarginalFit(ShootingProblem problem, Tasks tasks) {
    this.problem = problem;
    this.tasks = tasks;
    Model model = problem.model();
    evaluator = new Evaluator(model, tasks);
    evaluator.use(ShootingOptions.SUBJECT);
    outer = outer(problem);
    groups = problem.estimatedGroups();
    size = outer.length + groups.length;
    Arrays.stream(outer).forEach(index -> variables.add(problem.variable(index)));
    Arrays.stream(groups).forEach(group -> variables.add(Variable.positive(1)));
    if (problem.indicesOf(p -> model.isRandom(p) && !model.isPerExperiment(p)).isEmpty()) {
      problem.experiments().forEach(experiment -> addSubject(List.of(experiment)));
    } else {
      addSubject(problem.experiments());
    }
  }

  /** The entries of z that are θ. */
  static int[] outer(ShootingProblem problem) {
    Model model = problem.model();
    boolean several = problem.experiments().size() > 1;
    return problem
        .indicesOf(p -> !model.isRandom(p) && !(several && model.isPerExperiment(p)))
        .stream()
        .toArray();
  }

  private void addSubject(List<ShootingExperiment> experiments) {
    Part part = Part.of(problem, experiments);
    int[] own = part.entries();
    if (own.length > ShootingOptions.MAX_TOGETHER) {
      throw new BadInputException(
          problem.model().source().file()
              + ": "
              + Words.count(own.length, "unknown")
              + " would be integrated out together, which passes the limit of "
              + Words.count(ShootingOptions.MAX_TOGETHER, "unknown")
              + ". Give the prior of the shared parameters plain numbers.");
    }
    IntUnaryOperator position = index -> Arrays.binarySearch(own, index);
    subjects.add(
        new Subject(
            part.problem()
                .withVariables(
                    index -> Arrays.binarySearch(outer, own[index]) >= 0,
                    variable -> variable.withoutPrior().as(Variable.Role.HELD)),
            Arrays.stream(outer).map(position).toArray()));
    entries.add(own);
  }

  /** Its metric is the outer product where subjects are many, and else the curvature of J. */
  private Point evaluate(double[] start, double[] noise) {
    record Item(Subject subject, double[] z) implements Serializable {}
    int[] estimated = groups;
    List<Subject.Share> shares =
        evaluator.map(
            IntStream.range(0, subjects.size())
                .mapToObj(i -> new Item(subjects.get(i), Vectors.gather(start, entries.get(i))))
                .toList(),
            (own, item) -> item.subject().integrateOut(own, item.z(), noise, estimated));
    double[] z = start.clone();
    double[] gradient = new double[size];
    double[] metric = new double[size * size];
    double cost = 0;
    for (int i = 0; i < shares.size(); i++) {
      Vectors.scatter(shares.get(i).z(), entries.get(i), z);
      cost += shares.get(i).cost();
      Vectors.addScaled(1, shares.get(i).gradient(), gradient);
    }
    for (Subject.Share share : shares) {
      double[] own = share.gradient().clone();
      Vectors.addScaled(-1.0 / shares.size(), gradient, own);
      Arrays.setAll(
          metric,
          i ->
              metric[i]
                  + (shares.size() < MANY_SUBJECTS
                      ? share.curvature()[i]
                      : own[i % size] * own[i / size]));
    }
    return new Point(z, noise, cost, gradient, metric, false);
  }

  private double[] values(Point at) {
    return Samples.concat(
        Vectors.gather(at.z(), outer),
        Arrays.stream(groups).mapToDouble(group -> Math.sqrt(at.noise()[group])).toArray());
  }

  private double[] units(Point at) {
    double[] values = values(at);
    return IntStream.range(0, size).mapToDouble(k -> variables.get(k).unit(values[k])).toArray();
  }

  private Point evaluate(Point from, double[] values) {
    double[] z = from.z().clone();
    double[] noise = from.noise().clone();
    Vectors.scatter(Arrays.copyOf(values, outer.length), outer, z);
    IntStream.range(0, groups.length)
        .forEach(k -> noise[groups[k]] = Math.pow(values[outer.length + k], 2));
    return evaluate(z, noise);
  }

  /** With the priors of θ. */
  double posteriorCost(Point at) {
    return at.cost() + Priors.cost(variables, values(at));
  }

  private OuterModel model(Point at) {
    if (!Double.isFinite(at.cost())) {
      throw new NonFiniteException();
    }
    double[] units = units(at);
    double[] gradient =
        IntStream.range(0, size).mapToDouble(k -> at.gradient()[k] / units[k]).toArray();
    ArrowMatrix hessian =
        ArrowMatrix.dense(
            size,
            IntStream.range(0, size * size)
                .mapToDouble(
                    i ->
                        ((at.metric()[i] + at.metric()[i / size + i % size * size]) / 2
                                + (i % size == i / size ? RIDGE : 0))
                            / (units[i % size] * units[i / size]))
                .toArray());
    Priors.addDerivatives(variables, values(at), gradient, hessian);
    return new OuterModel(at, gradient, hessian);
  }

  /** The quasi-Newton model of the marginal cost. */
  private final class OuterModel extends BoundedModel<Point> {
    private final Point at;

    OuterModel(Point at, double[] gradient, ArrowMatrix hessian) {
      super(variables, values(at), gradient, hessian, evaluator, false);
      this.at = at;
    }

    @Override
    public Point point() {
      return at;
    }

    @Override
    public double cost() {
      return posteriorCost(at);
    }

    private double left() {
      return decrease(step(0));
    }

    @Override
    public Candidate<Point> take(double[] step, double damping) {
      Point tried = evaluate(at, moved(step));
      if (!Double.isFinite(tried.cost())) {
        return new Candidate<>(at, Double.POSITIVE_INFINITY, 0);
      }
      double[] units = units(at);
      double[] inUnits = IntStream.range(0, size).mapToDouble(k -> step[k] / units[k]).toArray();
      Point next =
          tried.withMetric(
              subjects.size() < MANY_SUBJECTS
                  ? updated(at.metric(), inUnits, at.gradient(), tried.gradient())
                  : tried.metric());
      double cost = posteriorCost(next);
      boolean isNearer =
          cost < cost() + SLACK * subjects.size()
              && 2 * model(tried.withMetric(at.metric())).left() < left();
      return new Candidate<>(
          next, isNearer ? Math.min(cost, cost() - decrease(step) / 2) : cost, 1);
    }
  }

  /**
   * Minimises from a start.
   *
   * @param target it gives up where it plainly cannot get below this
   * @throws NonFiniteException if the model has no value there
   */
  Point minimize(double[] z, double[] noise, double target) {
    TrustRegion.Result<OuterModel> result =
        new TrustRegion(
                new TrustRegion.Limits(
                    TOLERANCE * (1 + subjects.size() / (double) MANY_SUBJECTS), MAX_ITERATIONS),
                1)
            .minimize(model(evaluate(z, noise)), this::model, target);
    Point at = result.model().point();
    return new Point(
        at.z(),
        at.noise(),
        at.cost(),
        at.gradient(),
        at.metric(),
        result.model().left() < ShootingOptions.RELAXED.cost()
            || result.termination() == Termination.SLOW_PROGRESS);
  }

  /** By the BFGS formula, with Powell's damping. */
  private double[] updated(double[] metric, double[] step, double[] before, double[] after) {
    double[] expected = Dense.apply(size, metric, step);
    double[] change = after.clone();
    Vectors.addScaled(-1, before, change);
    double bend = Vectors.dot(step, expected);
    double found = Vectors.dot(step, change);
    double share = found >= 0.2 * bend ? 1 : 0.8 * bend / (bend - found);
    Arrays.setAll(change, i -> share * change[i] + (1 - share) * expected[i]);
    double along = Vectors.dot(step, change);
    return !(bend > 0)
        ? metric
        : IntStream.range(0, metric.length)
            .mapToDouble(
                i ->
                    metric[i]
                        + change[i % size] * change[i / size] / along
                        - expected[i % size] * expected[i / size] / bend)
            .toArray();
  }

  /** By central differences of the gradient, over about half an sd. */
  private double[] hessian(Point at) {
    double[] hessian = at.metric().clone();
    for (int k = 0; k < size && subjects.size() < MANY_SUBJECTS; k++) {
      double length = Math.min(0.1, 0.5 / Math.sqrt(Math.abs(at.metric()[k + k * size])));
      double[] up = values(at);
      double[] down = values(at);
      double unit = variables.get(k).unit(up[k]);
      up[k] = variables.get(k).moved(up[k], length * unit);
      down[k] = variables.get(k).moved(down[k], -length * unit);
      Point above = evaluate(at, up);
      Point below = evaluate(at, down);
      double distance =
          (variables.get(k).stepTo(values(at)[k], up[k])
                  - variables.get(k).stepTo(values(at)[k], down[k]))
              / unit;
      for (int i = 0; i < size && Double.isFinite(above.cost() + below.cost()); i++) {
        hessian[i + k * size] = (above.gradient()[i] - below.gradient()[i]) / distance;
      }
    }
    return hessian;
  }

  /** The joint Laplace approximation at an optimum, in which θ has its marginal covariance. */
  Optional<IntegratedPosterior> posterior(Point at) {
    int p = outer.length;
    double[] units = units(at);
    double[] hessian = hessian(at);
    IntStream.range(0, p)
        .forEach(
            k ->
                hessian[k + k * size] +=
                    units[k] * units[k] * variables.get(k).declared().curvature(at.z()[outer[k]]));
    double[] marginal = InformationMatrix.decompose(hessian, Vectors.filled(size, RIDGE)).invert();
    double[] covariance = new double[p * p];
    Arrays.setAll(covariance, i -> marginal[i % p + i / p * size] * units[i % p] * units[i / p]);
    return posterior(at, covariance, at.converged());
  }

  /** The same at an optimum that was found before, with its covariance of θ. */
  Optional<IntegratedPosterior> posterior(
      double[] z, double[] noise, double[] covariance, boolean converged) {
    return posterior(evaluate(z, noise), covariance, converged);
  }

  private Optional<IntegratedPosterior> posterior(
      Point at, double[] covariance, boolean converged) {
    Linearization joint =
        new ShootingSolver(problem.model(), tasks, Double.POSITIVE_INFINITY)
            .linearize(problem, at.z(), at.noise());
    impose(covariance, joint);
    return IntegratedPosterior.at(joint, converged, OptionalDouble.of(-at.cost()));
  }

  /** Changes a joint Hessian so that θ has this covariance. The subjects follow θ as before. */
  static void impose(double[] covariance, Linearization joint) {
    int[] outer = outer(joint.problem());
    int p = outer.length;
    double[] change = InformationMatrix.decompose(covariance, new double[p]).invert();
    Vectors.addScaled(
        -1,
        InformationMatrix.decompose(joint.factor().invert().of(outer), new double[p]).invert(),
        change);
    joint.hessian().add(outer, change);
  }
}
