package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.InformationMatrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.observation.Curvature;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.DoubleUnaryOperator;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;

/**
 * Maximises the marginal likelihood of the parameters that are not random, by a quasi-Newton
 * method. Each {@link Subject} integrates its own unknowns out, and subjects are tasks.
 */
public final class MarginalFit {
  /** With so many subjects, the outer product of their gradients is the information matrix. */
  private static final int MANY_SUBJECTS = 500;

  private static final int MAX_ITERATIONS = 100;
  private static final int MAX_TRIALS = 4;

  /** No search gains more than so many times what its next step predicts. */
  private static final double HOPELESS = 5;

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
  private final ShootingIntegrator integrator;
  private final int[] outer;
  private final int[] groups;
  private final int size;
  private final List<Subject> subjects = new ArrayList<>();

  /** For each subject, the entry of z behind each of its own. */
  private final List<int[]> entries = new ArrayList<>();

  /**
   * The marginal cost at a point, with all random parameters at their modes.
   *
   * @param metric the present guess of its Hessian
   */
  public record Point(
      double[] z,
      double[] noise,
      double cost,
      double[] gradient,
      double[] metric,
      boolean converged) {}

  public MarginalFit(ShootingProblem problem, Tasks tasks) {
    this.problem = problem;
    this.tasks = tasks;
    Model model = problem.model();
    integrator = new ShootingIntegrator(model, tasks);
    integrator.use(ShootingOptions.SEARCH.with(ShootingOptions.SEARCH.integration()));
    boolean several = problem.experiments().size() > 1;
    outer =
        problem
            .indicesOf(p -> !model.isRandom(p) && !(several && model.isPerExperiment(p)))
            .stream()
            .toArray();
    double[] counts = problem.counts();
    groups =
        IntStream.range(0, counts.length)
            .filter(group -> counts[group] > 0 && !model.quantities().noises().get(group).isKnown())
            .toArray();
    size = outer.length + groups.length;
    if (problem.indicesOf(p -> model.isRandom(p) && !model.isPerExperiment(p)).isEmpty()) {
      problem.experiments().forEach(experiment -> addSubject(List.of(experiment)));
    } else {
      addSubject(problem.experiments());
    }
  }

  private void addSubject(List<ShootingExperiment> experiments) {
    int[] own =
        experiments.stream()
            .flatMapToInt(each -> Arrays.stream(each.indices()))
            .distinct()
            .sorted()
            .toArray();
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
    ShootingProblem part =
        new ShootingProblem(
            problem.model(),
            experiments.stream().map(each -> each.renumbered(position)).toList(),
            Arrays.stream(own)
                .filter(index -> index < problem.declarations().size())
                .mapToObj(problem::declaration)
                .toList(),
            Vectors.gather(problem.sizes(), own),
            problem.minNoise(),
            problem.initialStatePrior(),
            0);
    int[] inner =
        IntStream.range(0, own.length)
            .filter(i -> Arrays.binarySearch(outer, own[i]) < 0)
            .toArray();
    BitSet logarithmic = part.withLognormalPrior();
    Arrays.stream(inner)
        .filter(i -> part.declaration(i).prior().hasLogarithmicMode())
        .forEach(logarithmic::set);
    subjects.add(
        new Subject(part, Arrays.stream(outer).map(position).toArray(), inner, logarithmic));
    entries.add(own);
  }

  /** Its metric is the outer product where subjects are many, and else the curvature of J. */
  private Point evaluate(double[] start, double[] noise) {
    record Item(Subject subject, double[] z) implements Serializable {}
    int[] estimated = groups;
    List<Subject.Share> shares =
        integrator.map(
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
    for (int k = 0; k < outer.length; k++) {
      Parameter declared = problem.declaration(outer[k]);
      double unit = Subject.unit(problem, z, outer[k]);
      cost += declared.cost(z[outer[k]]);
      gradient[k] += unit * declared.gradient(z[outer[k]]);
      metric[k + k * size] += unit * unit * declared.curvature(z[outer[k]]);
    }
    return new Point(z, noise, cost, gradient, metric, false);
  }

  private Point moved(Point from, double length, double[] step) {
    double[] z = from.z().clone();
    double[] noise = from.noise().clone();
    for (int k = 0; k < outer.length; k++) {
      z[outer[k]] = Subject.moved(problem, from.z(), outer[k], length * step[k]);
    }
    for (int k = 0; k < groups.length; k++) {
      noise[groups[k]] *= Math.exp(2 * length * step[outer.length + k]);
    }
    return evaluate(z, noise);
  }

  /** Newton's step, within the bounds and within one unit of each coordinate. */
  private double[] step(Point at, double[] metric) {
    double[] least = Vectors.filled(size, -1);
    double[] most = Vectors.filled(size, 1);
    for (int k = 0; k < outer.length; k++) {
      Parameter declared = problem.declaration(outer[k]);
      double value = at.z()[outer[k]];
      double unit = Subject.unit(problem, at.z(), outer[k]);
      DoubleUnaryOperator inUnits =
          change -> declared.lower() >= 0 ? Math.log1p(change / unit) : change / unit;
      least[k] = Math.max(-1, inUnits.applyAsDouble(declared.minStep(value)));
      most[k] = Math.min(1, inUnits.applyAsDouble(declared.maxStep(value)));
    }
    return InformationMatrix.decompose(metric, Vectors.filled(size, RIDGE))
        .step(at.gradient(), 0, least, most);
  }

  private double decrease(Point at, double[] metric) {
    return -Vectors.dot(at.gradient(), step(at, metric)) / 2;
  }

  /**
   * Minimises from a start. The cost is not finite if the model has no value there.
   *
   * @param target it gives up where it plainly cannot get below this
   */
  public Point minimize(double[] z, double[] noise, double target) {
    Point at = evaluate(z, noise);
    double[] metric = at.metric();
    for (int iteration = 0;
        iteration < MAX_ITERATIONS
            && Double.isFinite(at.cost())
            && decrease(at, metric) > TOLERANCE * (1 + subjects.size() / (double) MANY_SUBJECTS);
        iteration++) {
      double[] step = step(at, metric);
      if (iteration > 1 && at.cost() - HOPELESS * decrease(at, metric) > target) {
        break;
      }
      Point next = null;
      for (int trial = 0; trial < MAX_TRIALS && next == null; trial++) {
        Point tried = moved(at, 1, step);
        if (tried.cost() < at.cost()
            || (tried.cost() < at.cost() + SLACK * subjects.size()
                && 2 * decrease(tried, metric) < decrease(at, metric))) {
          next = tried;
        } else {
          step = Vectors.scaled(0.25, step);
        }
      }
      if (next == null) {
        break;
      }
      metric =
          subjects.size() < MANY_SUBJECTS
              ? updated(metric, step, at.gradient(), next.gradient())
              : next.metric();
      at = next;
    }
    return new Point(
        at.z(),
        at.noise(),
        at.cost(),
        at.gradient(),
        metric,
        Double.isFinite(at.cost()) && decrease(at, metric) < ShootingOptions.RELAXED.cost());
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
      double[] step = new double[size];
      step[k] = Math.min(0.1, 0.5 / Math.sqrt(Math.abs(at.metric()[k + k * size])));
      double[] column = moved(at, 1, step).gradient();
      Vectors.addScaled(-1, moved(at, -1, step).gradient(), column);
      if (Vectors.isFinite(column)) {
        System.arraycopy(Vectors.scaled(0.5 / step[k], column), 0, hessian, k * size, size);
      }
    }
    return hessian;
  }

  /** The joint Laplace approximation at an optimum, in which θ has its marginal covariance. */
  public Optional<Refinement> refinement(Point at) {
    int p = outer.length;
    double[] marginal =
        InformationMatrix.decompose(hessian(at), Vectors.filled(size, RIDGE)).invert();
    double[] covariance = new double[p * p];
    Arrays.setAll(
        covariance,
        i ->
            marginal[i % p + i / p * size]
                * Subject.unit(problem, at.z(), outer[i % p])
                * Subject.unit(problem, at.z(), outer[i / p]));
    ShootingSolver solver = new ShootingSolver(problem.model(), tasks, Double.POSITIVE_INFINITY);
    try {
      ShootingQuadratic joint =
          solver.linearize(
              LocalOptimum.at(problem, at.z(), at.noise(), at.converged()), Curvature.EXPECTED);
      double[] change = InformationMatrix.decompose(covariance, new double[p]).invert();
      Vectors.addScaled(
          -1,
          InformationMatrix.decompose(joint.factor().invert().of(outer), new double[p]).invert(),
          change);
      joint.hessian().add(outer, change);
      return Refinement.at(joint, at.converged());
    } catch (NonFiniteException noValue) {
      return Optional.empty();
    }
  }
}
