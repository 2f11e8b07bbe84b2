package io.gradmatch.inference.shooting;

import io.gradmatch.data.Column;
import io.gradmatch.inference.plan.ObservationInverter;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.ArrowMatrix;
import io.gradmatch.model.Curve;
import io.gradmatch.model.DependentPrior;
import io.gradmatch.model.Family;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.model.Parameter;
import io.gradmatch.model.Prior;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.ode.Trajectory;
import io.gradmatch.result.ColumnFit;
import io.gradmatch.support.DoubleList;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hipparchus.stat.StatUtils;

/**
 * The integrated model as a least-squares problem in z: the parameters, then the initial states. In
 * multiple shooting, experiments are cut into segments, whose initial states follow in z, and the
 * gaps between segments are further residuals.
 *
 * @param experiments whole ones, or their segments in order
 * @param declarations for each parameter in z, its bounds and prior
 * @param sizes for each entry of z, its rough size
 * @param minNoise for each noise group, the lowest variance that an estimate may have
 * @param continuity the sd of a gap, as a share of the state's spread; 0 for single shooting
 */
public record ShootingProblem(
    Model model,
    List<ShootingExperiment> experiments,
    List<Parameter> declarations,
    double[] sizes,
    double[] minNoise,
    InitialStatePrior initialStatePrior,
    double continuity)
    implements Serializable {
  private static final Parameter FREE =
      new Parameter(Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY, Prior.FLAT, 0, false);

  /** A segment holds at least so many sampling times. */
  private static final int MIN_SEGMENT = 3;

  public int size() {
    return sizes.length;
  }

  public boolean isSegmented() {
    return experiments.stream().anyMatch(each -> !each.isFirst());
  }

  /** The bounds and the prior of an entry of z. A state has neither. */
  Parameter declaration(int index) {
    return index < declarations.size() ? declarations.get(index) : FREE;
  }

  public ShootingProblem withExperiments(UnaryOperator<ShootingExperiment> change) {
    return new ShootingProblem(
        model,
        experiments.stream().map(change).toList(),
        declarations,
        sizes,
        minNoise,
        initialStatePrior,
        continuity);
  }

  /** With bounds that leave one parameter no room beyond rounding. */
  ShootingProblem withFixed(int index, double value) {
    List<Parameter> narrowed = new ArrayList<>(declarations);
    double room = 1e-12 * (value == 0 ? sizes[index] : Math.abs(value));
    narrowed.set(
        index,
        new Parameter(value - room, value + room, declarations.get(index).prior(), value, true));
    return new ShootingProblem(
        model, experiments, narrowed, sizes, minNoise, initialStatePrior, continuity);
  }

  /** Whether {@link #withFixed} has left a parameter no room. */
  boolean isHeld(int index) {
    Parameter declared = declaration(index);
    return declared.upper() - declared.lower()
        < 1e-11 * Math.max(sizes[index], Math.abs(declared.start()));
  }

  ShootingProblem with(InitialStatePrior other) {
    return new ShootingProblem(
        model, experiments, declarations, sizes, minNoise, other, continuity);
  }

  ShootingProblem withContinuity(double other) {
    return new ShootingProblem(
        model, experiments, declarations, sizes, minNoise, initialStatePrior, other);
  }

  /** Only the first share of each experiment's sampling times. */
  ShootingProblem truncated(double share) {
    return withExperiments(
        whole -> {
          double[] sampled = whole.samplingTimes();
          int count = Math.max(MIN_SEGMENT + 1, (int) (share * sampled.length));
          return count >= sampled.length
              ? whole
              : whole.segment(
                  whole.times()[0], sampled[count - 1], whole.startIndices(), new int[0]);
        });
  }

  /** Cut at sampling times, into segments with at most so many initial states in all. */
  ShootingProblem segmented(int maxNodeStates) {
    int states = model.states().size();
    List<ShootingExperiment> segments = new ArrayList<>();
    DoubleList all = new DoubleList();
    Arrays.stream(sizes).forEach(all::add);
    for (ShootingExperiment whole : experiments) {
      double[] sampled = whole.samplingTimes();
      // The window of an integral must not cross from one segment into the next.
      int count =
          model.quantities().hasWindows() || model.quantities().hasSteady()
              ? 1
              : Math.max(
                  1,
                  Math.min(
                      sampled.length / MIN_SEGMENT, maxNodeStates / (states * experiments.size())));
      double from = whole.times()[0];
      int[] start = whole.startIndices();
      for (int i = 1; i < count; i++) {
        double to = sampled[i * sampled.length / count];
        int[] next = IntStream.range(all.size(), all.size() + states).toArray();
        IntStream.range(0, states)
            .forEach(k -> all.add(model.isPositive(k) ? 1 : whole.scales()[k]));
        segments.add(whole.segment(from, to, start, next));
        from = to;
        start = next;
      }
      segments.add(whole.segment(from, whole.end(), start, new int[0]));
    }
    return new ShootingProblem(
        model,
        segments,
        declarations,
        all.toArray(),
        minNoise,
        initialStatePrior,
        ShootingOptions.CONTINUITY.get(0));
  }

  List<Column> columns() {
    return experiments.stream().flatMap(each -> each.columns().stream()).toList();
  }

  /** The number of observations in each noise group, or of a curve's steps. */
  double[] counts() {
    double[] counts = new double[minNoise.length];
    for (Column column : columns()) {
      counts[model.quantities().noiseGroup(column.quantity())] += column.series().size();
    }
    for (Curve curve : model.curves()) {
      counts[model.quantities().noiseOfChange(curve.coefficients())] +=
          (double) experiments.stream().mapToLong(each -> each.steps(model, curve).count()).sum();
    }
    return counts;
  }

  /** The variance of each noise group's data about the means of their columns. */
  double[] signal() {
    double[] signal = new double[minNoise.length];
    double[] counts = counts();
    for (Column column : columns()) {
      Likelihood likelihood = model.quantities().likelihood(column.quantity());
      double[] values =
          likelihood
              .link()
              .apply(ObservationInverter.withoutOutliers(likelihood, column.series()).values());
      int group = model.quantities().noiseGroup(column.quantity());
      signal[group] +=
          StatUtils.populationVariance(values)
              / unitVariance(column, StatUtils.mean(values))
              * column.series().size()
              / counts[group];
    }
    return signal;
  }

  /** About the variance of a column's noise where that of its group is 1. */
  private double unitVariance(Column column, double mean) {
    Noise noise = model.quantities().noise(column.quantity());
    if (noise.likelihood().isCount()) {
      return Math.pow(mean + 1, noise.isRelative() ? 1 : 2);
    }
    // A formula's sd fits itself, so it says nothing of how much is explained.
    return noise.formula().isPresent()
        ? Double.POSITIVE_INFINITY
        : Math.pow(column.series().scale(noise, 0), 2);
  }

  /** The entries of z that hold some parameters of the model. */
  BitSet indicesOf(IntPredicate parameters) {
    int[] chosen = IntStream.range(0, model.parameters().size()).filter(parameters).toArray();
    BitSet indices = new BitSet();
    experiments.forEach(
        each ->
            Arrays.stream(chosen)
                .map(p -> each.parameterIndices()[p])
                .filter(index -> index >= 0)
                .forEach(indices::set));
    return indices;
  }

  /** The entries of z that are random, with a prior on their logarithm. */
  BitSet withLognormalPrior() {
    BitSet members = new BitSet();
    Stream.concat(
            model.curves().stream().filter(Curve::logarithmic).map(Curve::coefficients),
            model.dependentPriors().stream()
                .filter(DependentPrior::lognormal)
                .map(DependentPrior::members))
        .flatMapToInt(Family::members)
        .forEach(members::set);
    return indicesOf(members::get);
  }

  /** The free parameters that all experiments share, and that no estimated prior holds. */
  long sharedParameters() {
    int[] indices = experiments.get(0).parameterIndices();
    return IntStream.range(0, indices.length)
        .filter(p -> indices[p] >= 0 && !model.isPerExperiment(p) && !model.isRandom(p))
        .count();
  }

  boolean hasManyParameters() {
    return sharedParameters() >= ShootingOptions.MANY_PARAMETERS;
  }

  /** Whether the tasks are the experiments, and not the starts. */
  boolean sharesOutExperiments() {
    return experiments.size() >= ShootingOptions.MANY_EXPERIMENTS
        || (experiments.size() > 1
            && experiments.get(0).indices().length > ShootingOptions.VERY_MANY_PARAMETERS);
  }

  boolean allows(double[] z) {
    return IntStream.range(0, declarations.size())
        .allMatch(index -> declarations.get(index).allows(z[index]));
  }

  /** Integrates every experiment from z, without sensitivities. */
  ShootingPoint evaluate(ShootingIntegrator integrator, double[] z) {
    List<ShootingPoint.Residuals> residuals =
        residuals(integrator, z, ShootingEvaluation.Detail.VALUES, new BitSet());
    boolean complete = residuals.stream().allMatch(ShootingPoint.Residuals::complete);
    return new ShootingPoint(z, residuals, complete ? priorCost(z) : Double.POSITIVE_INFINITY);
  }

  double priorCost(double[] z) {
    double sum = 0;
    for (int index = 0; index < declarations.size(); index++) {
      sum += declarations.get(index).cost(z[index]);
    }
    return sum;
  }

  /** Adds the derivatives of {@link #priorCost}. */
  void addPriors(double[] z, double[] gradient, ArrowMatrix hessian) {
    for (int i = 0; i < declarations.size(); i++) {
      gradient[i] += declarations.get(i).gradient(z[i]);
      hessian.add(i, i, declarations.get(i).curvature(z[i]));
    }
  }

  /** The residuals of each experiment, of which some are known to be stiff. */
  List<ShootingPoint.Residuals> residuals(
      ShootingIntegrator integrator, double[] z, ShootingEvaluation.Detail detail, BitSet stiff) {
    record Item(ShootingExperiment experiment, boolean stiff) implements Serializable {}
    List<Item> items = new ArrayList<>();
    experiments.forEach(each -> items.add(new Item(each, stiff.get(items.size()))));
    // A task must not carry the whole problem.
    double gap = continuity;
    InitialStatePrior withPrior = initialStatePrior;
    return integrator.map(
        items,
        (own, item) ->
            ShootingEvaluation.integrate(own, item.experiment(), z, detail, item.stiff())
                .residuals(gap, withPrior));
  }

  /** Each experiment is a group, with its states and its own parameters. */
  ArrowMatrix.Shape shape() {
    List<List<ShootingExperiment>> all = byExperiment();
    int[][] local = new int[all.size()][];
    for (int i = 0; i < local.length; i++) {
      int[] parameters = all.get(i).get(0).parameterIndices();
      IntStream own =
          IntStream.range(0, parameters.length)
              .filter(p -> all.size() > 1 && model.isPerExperiment(p))
              .map(p -> parameters[p]);
      IntStream states =
          all.get(i).stream().flatMapToInt(segment -> Arrays.stream(segment.startIndices()));
      local[i] = IntStream.concat(states, own).filter(index -> index >= 0).toArray();
    }
    return ArrowMatrix.Shape.of(size(), local);
  }

  /** The segments of each experiment. */
  List<List<ShootingExperiment>> byExperiment() {
    return List.copyOf(
        experiments.stream()
            .collect(
                Collectors.groupingBy(
                    ShootingExperiment::experiment, TreeMap::new, Collectors.toList()))
            .values());
  }

  /** The integrated states at a whole experiment's times. */
  public Trajectory path(int experiment, double[] z) {
    return ShootingEvaluation.integrate(
            new ShootingIntegrator(model),
            experiments.get(experiment),
            z,
            ShootingEvaluation.Detail.PATH)
        .path();
  }

  /**
   * A whole experiment's columns beside its integrated path; empty if that does not reach the end.
   */
  public List<ColumnFit> fits(int experiment, double[] z) {
    ShootingEvaluation evaluation =
        ShootingEvaluation.integrate(
            new ShootingIntegrator(model),
            experiments.get(experiment),
            z,
            ShootingEvaluation.Detail.VALUES);
    return evaluation.isComplete() ? evaluation.fits(evaluation, new double[0]) : List.of();
  }
}
