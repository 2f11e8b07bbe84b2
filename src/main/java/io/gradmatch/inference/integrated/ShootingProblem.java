package io.gradmatch.inference.integrated;

import io.gradmatch.data.Column;
import io.gradmatch.inference.plan.ObservationInverter;
import io.gradmatch.inference.plan.ProblemSize;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.ArrowMatrix;
import io.gradmatch.model.Curve;
import io.gradmatch.model.DependentPrior;
import io.gradmatch.model.Family;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.observation.Likelihood;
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
 * The statistical model of every fit that integrates, as a least-squares problem in z: the
 * parameters, then the initial states. In multiple shooting, experiments are cut into segments,
 * whose initial states follow in z, and the gaps between segments are further residuals.
 *
 * @param experiments whole ones, or their segments in order
 * @param parameters how many entries of z are parameters
 * @param minNoise for each noise group, the lowest variance that an estimate may have
 * @param initialVariance that of the prior of an initial state, as a multiple of its state's
 * @param continuity the sd of a gap, as a share of the state's spread; 0 for single shooting
 */
record ShootingProblem(
    Model model,
    List<ShootingExperiment> experiments,
    List<Variable> variables,
    int parameters,
    double[] minNoise,
    double initialVariance,
    double continuity)
    implements Serializable {

  /** A segment holds at least so many sampling times. */
  private static final int MIN_SEGMENT = 3;

  /** Whole experiments, whose variables are the parameters and then the initial states. */
  static ShootingProblem of(
      Model model,
      List<ShootingExperiment> experiments,
      List<Variable> variables,
      double[] minNoise) {
    int parameters =
        (int) variables.stream().filter(each -> each.role() != Variable.Role.STATE).count();
    return new ShootingProblem(
        model,
        experiments,
        ParameterRoles.assign(model, experiments, variables),
        parameters,
        minNoise,
        1,
        0);
  }

  int size() {
    return variables.size();
  }

  boolean isSegmented() {
    return experiments.stream().anyMatch(each -> !each.isFirst());
  }

  Variable variable(int index) {
    return variables.get(index);
  }

  ShootingProblem withExperiments(UnaryOperator<ShootingExperiment> change) {
    return new ShootingProblem(
        model,
        experiments.stream().map(change).toList(),
        variables,
        parameters,
        minNoise,
        initialVariance,
        continuity);
  }

  ShootingProblem withVariables(IntPredicate chosen, UnaryOperator<Variable> change) {
    return new ShootingProblem(
        model,
        experiments,
        IntStream.range(0, size())
            .mapToObj(i -> chosen.test(i) ? change.apply(variable(i)) : variable(i))
            .toList(),
        parameters,
        minNoise,
        initialVariance,
        continuity);
  }

  /** With some entries of z held at whatever value a start gives them. */
  ShootingProblem holding(IntPredicate held) {
    return withVariables(held, variable -> variable.as(Variable.Role.HELD));
  }

  ShootingProblem withInitialVariance(double other) {
    return new ShootingProblem(
        model, experiments, variables, parameters, minNoise, other, continuity);
  }

  ShootingProblem withContinuity(double other) {
    return new ShootingProblem(
        model, experiments, variables, parameters, minNoise, initialVariance, other);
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
    List<Variable> all = new ArrayList<>(variables);
    for (ShootingExperiment whole : experiments) {
      double[] sampled = whole.samplingTimes();
      // Neither the window of an integral nor a delay may reach from one segment into another.
      int count =
          model.quantities().hasWindows()
                  || model.quantities().hasSteady()
                  || model.delays().size() > 0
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
            .forEach(
                k ->
                    all.add(
                        Variable.state(model.isPositive(k) ? 1 : whole.scales().get(k).size())));
        segments.add(whole.segment(from, to, start, next));
        from = to;
        start = next;
      }
      segments.add(whole.segment(from, whole.end(), start, new int[0]));
    }
    return new ShootingProblem(
        model,
        segments,
        all,
        parameters,
        minNoise,
        initialVariance,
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
  BitSet indicesOf(IntPredicate wanted) {
    int[] chosen = IntStream.range(0, model.parameters().size()).filter(wanted).toArray();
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

  boolean hasManyParameters() {
    return ProblemSize.sharedParameters(model) >= ShootingOptions.MANY_PARAMETERS;
  }

  boolean hasManyInitialStates() {
    return !ProblemSize.isSmall(model) && size() > parameters;
  }

  /** The noise groups whose variance is left to the fit. */
  int[] estimatedGroups() {
    double[] counts = counts();
    return IntStream.range(0, counts.length)
        .filter(group -> counts[group] > 0 && !model.quantities().noises().get(group).isKnown())
        .toArray();
  }

  /** Whether the tasks are the experiments, and not the starts. */
  boolean sharesOutExperiments() {
    return experiments.size() >= ShootingOptions.MANY_EXPERIMENTS
        || (experiments.size() > 1
            && experiments.get(0).indices().length > ShootingOptions.VERY_MANY_PARAMETERS);
  }

  boolean allows(double[] z) {
    return IntStream.range(0, parameters)
        .allMatch(index -> variable(index).declared().allows(z[index]));
  }

  /** Each experiment is a group, with its states and its own parameters. */
  ArrowMatrix.Shape shape() {
    List<List<ShootingExperiment>> all = byExperiment();
    int[][] local = new int[all.size()][];
    for (int i = 0; i < local.length; i++) {
      int[] indices = all.get(i).get(0).parameterIndices();
      IntStream own =
          IntStream.range(0, indices.length)
              .filter(p -> all.size() > 1 && model.isPerExperiment(p))
              .map(p -> indices[p]);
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
}
