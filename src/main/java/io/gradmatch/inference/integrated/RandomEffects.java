package io.gradmatch.inference.integrated;

import io.gradmatch.data.Column;
import io.gradmatch.data.Series;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.DependentPrior;
import io.gradmatch.model.Model;
import io.gradmatch.model.Term;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.result.PopulationChecks;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.ToDoubleFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.SingularValueDecomposition;

/**
 * One subject's random effects, as independent standard normal numbers. It belongs to one thread.
 */
final class RandomEffects {
  private static final double STEP = 1e-3;

  private final Evaluator evaluator;
  private final Model model;
  private final ShootingExperiment experiment;
  private final double[] mode;
  private final double[] noise;

  /** The parameters, in an order in which no prior reads a later one. */
  private final int[] members;

  private final Map<Integer, DependentPrior> priors = new HashMap<>();

  /**
   * What a subject adds to the checks.
   *
   * @param effects by parameter, its distance from its prior's centre in sd
   * @param simulated by study, column and row
   */
  record Share(
      List<PopulationChecks.Residuals> residuals,
      Map<Integer, Double> effects,
      List<double[][]> simulated)
      implements Serializable {}

  RandomEffects(Evaluator evaluator, ShootingExperiment experiment, double[] mode, double[] noise) {
    this.evaluator = evaluator;
    this.experiment = experiment.with(Map.of());
    this.mode = mode;
    this.noise = noise;
    model = evaluator.model();
    model
        .dependentPriors()
        .forEach(prior -> prior.members().members().forEach(p -> priors.put(p, prior)));
    members =
        IntStream.concat(
                IntStream.range(0, model.parameters().size()).filter(model::hasOwnPrior),
                model.dependentPriors().stream().flatMapToInt(prior -> prior.members().members()))
            .filter(p -> model.isPerExperiment(p) && experiment.parameterIndices()[p] >= 0)
            .toArray();
  }

  private double value(int p, double normal, double[] parameters) {
    DependentPrior prior = priors.get(p);
    return prior == null
        ? model.parameter(p).prior().at(normal)
        : prior.at(normal, experiment.start(), other -> parameters[other], this::input);
  }

  private double input(int input) {
    return experiment.inputs().get(input).at(experiment.start());
  }

  /** z with the members at some effects. Empty where one of them leaves its bounds. */
  Optional<double[]> at(double[] effects) {
    double[] z = mode.clone();
    double[] parameters = experiment.parameters(model, mode);
    for (int i = 0; i < members.length; i++) {
      int p = members[i];
      parameters[p] = value(p, effects[i], parameters);
      z[experiment.parameterIndices()[p]] = parameters[p];
      if (!model.parameter(p).allows(parameters[p])) {
        return Optional.empty();
      }
    }
    return Optional.of(z);
  }

  /** z with every member at its median. */
  Optional<double[]> typical() {
    return at(new double[members.length]);
  }

  /** Those at the mode, by bisection, which serves every kind of prior. */
  private double[] estimated() {
    double[] parameters = experiment.parameters(model, mode);
    return Arrays.stream(members)
        .mapToDouble(
            p -> {
              double normal = 0;
              for (double step = 4; step > 1e-8; step /= 2) {
                normal += value(p, normal, parameters) < parameters[p] ? step : -step;
              }
              return normal;
            })
        .toArray();
  }

  private Optional<List<Rows>> columns(double[] z) {
    Path path =
        evaluator.integrate(experiment, z, false, evaluator.rowsOf(experiment).times(), false);
    return Optional.of(path)
        .filter(Path::isComplete)
        .map(
            any ->
                evaluator
                    .rows(experiment, path, z, Directions.Choice.NONE, 1, 1)
                    .subList(0, experiment.columns().size()));
  }

  /**
   * The data less other predictions, in the sds of the subject's own. Those of censored rows are 0.
   */
  private double[] residuals(List<Rows> own, List<Rows> other) {
    DoubleList all = new DoubleList();
    for (int column = 0; column < own.size(); column++) {
      Rows rows = own.get(column);
      for (int row = 0; row < rows.size(); row++) {
        all.add(
            experiment.columns().get(column).series().side(row) != 0
                ? 0
                : -rows.likelihood()
                    .standardizedResidual(
                        rows.observed()[row],
                        other.get(column).predicted()[row],
                        rows.sdOfGroup(noise) * rows.scales()[row]));
      }
    }
    return all.toArray();
  }

  /**
   * The conditional weighted residuals of Hooker, Staatz and Karlsson (2007): (I + G Gᵀ)^-½ (r + G
   * e), where G is the slope of the predictions by the effects e.
   */
  private double[] conditional(List<Rows> own, double[] residuals, double[] effects) {
    if (members.length == 0 || residuals.length == 0) {
      return residuals;
    }
    double[] linear = residuals.clone();
    double[][] slopes = new double[members.length][];
    for (int i = 0; i < members.length; i++) {
      double[] moved = effects.clone();
      double step = Math.copySign(STEP, -effects[i]);
      moved[i] += step;
      slopes[i] =
          Vectors.scaled(-1 / step, residuals(own, at(moved).flatMap(this::columns).orElse(own)));
      Vectors.addScaled(1 / step, residuals, slopes[i]);
      Vectors.addScaled(effects[i], slopes[i], linear);
    }
    if (!Vectors.isFinite(linear)) {
      return linear;
    }
    SingularValueDecomposition axes =
        new SingularValueDecomposition(MatrixUtils.createRealMatrix(slopes));
    double[] whitened = linear.clone();
    for (int i = 0; i < axes.getSingularValues().length; i++) {
      double[] axis = axes.getV().getColumn(i);
      Vectors.addScaled(
          (1 / Math.hypot(1, axes.getSingularValues()[i]) - 1) * Vectors.dot(axis, linear),
          axis,
          whitened);
    }
    return whitened;
  }

  /** The subject's rows in one more study. A subject that the model cannot give is drawn again. */
  private double[][] simulated(List<Rows> own, SplittableRandom random) {
    List<Rows> drawn =
        Stream.generate(() -> at(Samples.normals(members.length, random)).flatMap(this::columns))
            .limit(20)
            .flatMap(Optional::stream)
            .findFirst()
            .orElse(own);
    return drawn.stream()
        .map(
            rows ->
                IntStream.range(0, rows.size())
                    .mapToDouble(
                        row ->
                            rows.likelihood()
                                .sample(
                                    rows.predicted()[row],
                                    rows.sdOfGroup(noise) * rows.scales()[row],
                                    random.nextGaussian()))
                    .toArray())
        .toArray(double[][]::new);
  }

  /** As a correlated member is written, and not given the others. */
  private double marginal(int p, double effect) {
    DependentPrior prior = priors.get(p);
    double[] parameters = experiment.parameters(model, mode);
    ToDoubleFunction<Term> value =
        term ->
            term.valueAt(
                experiment.start(), unread -> Double.NaN, other -> parameters[other], this::input);
    return prior == null
        ? effect
        : (prior.link().apply(parameters[p]) - value.applyAsDouble(prior.marginalCentre()))
            / value.applyAsDouble(prior.marginalSpread());
  }

  Share share(int studies, long seed) {
    List<Rows> own = columns(mode).orElseThrow(NonFiniteException::new);
    Optional<List<Rows>> typical = typical().flatMap(this::columns);
    double[] effects = estimated();
    double[] individual = residuals(own, own);
    double[] conditional = conditional(own, individual, effects);
    List<PopulationChecks.Residuals> all = new ArrayList<>();
    int first = 0;
    for (Column column : experiment.columns()) {
      Series series = column.series();
      int from = first;
      int number = all.size();
      UnaryOperator<double[]> part =
          values ->
              IntStream.range(0, series.size())
                  .mapToDouble(row -> series.side(row) == 0 ? values[from + row] : Double.NaN)
                  .toArray();
      all.add(
          new PopulationChecks.Residuals(
              experiment.experiment(),
              column.quantity(),
              series.times(),
              series.values(),
              typical
                  .map(rows -> rows.get(number).predicted())
                  .orElse(Vectors.filled(series.size(), Double.NaN)),
              own.get(number).predicted(),
              part.apply(individual),
              part.apply(conditional)));
      first += series.size();
    }
    SplittableRandom random = new SplittableRandom(seed).split();
    return new Share(
        all,
        IntStream.range(0, members.length)
            .boxed()
            .collect(Collectors.toMap(i -> members[i], i -> marginal(members[i], effects[i]))),
        evaluator.using(
            ShootingOptions.ROUGH,
            () -> Stream.generate(() -> simulated(own, random)).limit(studies).toList()));
  }
}
