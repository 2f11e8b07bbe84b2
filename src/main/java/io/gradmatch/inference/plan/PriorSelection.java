package io.gradmatch.inference.plan;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Input;
import io.gradmatch.data.Series;
import io.gradmatch.gp.Grid;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.gp.MarginalLikelihoodFit;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Curve;
import io.gradmatch.model.Magnitudes;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.observation.Link;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.hipparchus.stat.StatUtils;

/** Chooses one experiment's GP priors, a first noise level, and sizes for the parameters. */
final class PriorSelection {
  /** No column is taken to be more exact than this share of its size. */
  static final double MIN_NOISE = 1e-5;

  /**
   * The data often bound a hidden positive state's scale from one side only; this holds the other.
   */
  private static final double ANCHOR = 0.25;

  /** A hidden positive state's median is at most so far below its size, on the log scale. */
  private static final double MAX_SKEW = 3;

  private static final double FIRST_DISPERSION = 0.1;

  /** Process noise starts at this share of the variance of a state's derivative on the grid. */
  private static final double FIRST_PROCESS_NOISE = 0.02;

  private final Model model;
  private final ColumnRegressions data;
  private final Magnitudes magnitudes;

  private PriorSelection(ColumnRegressions data, Magnitudes magnitudes) {
    model = data.model;
    this.data = data;
    this.magnitudes = magnitudes;
  }

  /** Infers the sizes of hidden states and of parameters from those that the data show. */
  static PriorSelection of(ColumnRegressions data) {
    Magnitudes.Solver solver =
        (matrix, right) -> {
          if (Dense.cholesky(right.length, matrix)) {
            Dense.solve(right.length, matrix, right);
            return right;
          }
          return new double[right.length];
        };
    return new PriorSelection(data, Magnitudes.infer(data.model, seen(data), solver));
  }

  private static double rootMeanSquare(double[] values) {
    return Math.sqrt(Vectors.dot(values, values) / values.length);
  }

  private static Magnitudes.Seen seen(ColumnRegressions data) {
    Model model = data.model;
    int families = model.states().all().size();
    double[] sizes = Vectors.filled(model.quantities().names().all().size(), Double.NaN);
    for (Map.Entry<Integer, List<Integer>> family : data.columns.entrySet()) {
      List<Series> series = family.getValue().stream().map(data.sample::get).toList();
      sizes[family.getKey()] = rootMeanSquare(ColumnRegressions.values(series));
    }
    double pace = 1 / data.timeWarp.rate(data.timeWarp.unwarp(data.span / 2));
    double[] rates = Vectors.filled(families, pace / data.typical().length());
    for (Map.Entry<Integer, List<Series>> entry : data.ofStates.entrySet()) {
      int family = entry.getKey();
      boolean positive = data.isPositive(family);
      double[] values = ColumnRegressions.values(entry.getValue());
      double size =
          rootMeanSquare(positive ? Arrays.stream(values).map(Math::exp).toArray() : values);
      // Behind an unknown scale factor, a state's size is as unknown as a hidden one's.
      sizes[family] = data.isScaleKnown(family) ? size : sizes[family];
      MarginalLikelihoodFit.Fit fit = data.stateFits.get(family);
      if (fit != null) {
        double[] times = {0, data.span / 4, data.span / 2};
        rates[family] =
            pace * Math.sqrt(fit.prior().derivativeVariance(times)) / (positive ? 1 : size);
      }
    }
    double time =
        Math.max(Math.abs(data.timeWarp.start()), Math.abs(data.timeWarp.unwarp(data.span)));
    return new Magnitudes.Seen(
        sizes,
        rates,
        data.experiment.inputs().stream().mapToDouble(Input::largest).toArray(),
        time);
  }

  Hyperparameters ofStates(int family) {
    MarginalLikelihoodFit.Fit fit = data.stateFits.get(family);
    if (fit != null && data.isScaleKnown(family)) {
      return fit.prior();
    }
    double size = magnitudes.ofStates(family);
    double level =
        data.ofStates.containsKey(family) && data.isScaleKnown(family)
            ? StatUtils.mean(ColumnRegressions.values(data.ofStates.get(family)))
            : level(family, size);
    double variance =
        data.isPositive(family) ? hiddenLogVariance() : Math.max(4 * size * size, level * level);
    MarginalLikelihoodFit.Given given = data.given(family, Double.NaN);
    boolean unconstrained =
        data.isPositive(family)
            && !data.ofStates.containsKey(family)
            && !model.timeline().steady().get(model.states().all().get(family).first())
            && model.knownValues().stream()
                .noneMatch(known -> model.states().familyIndex(known.state()) == family);
    Hyperparameters shape =
        (fit == null ? data.typical() : fit.prior()).withAnchor(unconstrained ? ANCHOR : 0);
    return shape
        .withLevel(level, Double.isNaN(given.variance()) ? variance : given.variance())
        .withLength(Double.isNaN(given.length()) ? shape.length() : given.length());
  }

  /** A hidden state starts at its known value, else at its size, or at 0 if noise drives it. */
  private double level(int family, double size) {
    boolean driven = model.quantities().noiseOfChange(model.states().all().get(family)) >= 0;
    double level =
        model.knownValues().stream()
            .filter(known -> model.states().familyIndex(known.state()) == family)
            .limit(100)
            .mapToDouble(
                known ->
                    known.median(
                        this::start, input -> data.experiment.inputs().get(input).at(known.time())))
            .filter(value -> Double.isFinite(value) && (value > 0 || !data.isPositive(family)))
            .average()
            // The size is a root mean square, and a positive state's level the mean of its
            // logarithm.
            .orElse(
                data.isPositive(family)
                    ? size / Math.exp(Math.min(hiddenLogVariance(), MAX_SKEW))
                    : driven ? 0 : size);
    return data.isPositive(family) ? Math.log(level) : level;
  }

  /** Generous beside that of the measured positive states. */
  private double hiddenLogVariance() {
    return Math.max(1, 4 * largestLogVariance());
  }

  private double largestLogVariance() {
    return data.stateFits.entrySet().stream()
        .filter(entry -> data.isPositive(entry.getKey()))
        .mapToDouble(entry -> entry.getValue().prior().variance())
        .max()
        .orElse(0);
  }

  /** Where the search for a parameter begins. */
  double start(int parameter) {
    Parameter declared = model.parameter(parameter);
    return model.isFixed(parameter) || declared.hasScale()
        ? model.startingValue(parameter)
        : declared.ofSize(magnitudes.ofParameters(model.parameters().familyIndex(parameter)));
  }

  double size(int parameterFamily) {
    return magnitudes.ofParameters(parameterFamily);
  }

  /**
   * The variance of a state's observations about its GP, or NaN if they do not show the state
   * itself.
   */
  double observationVariance(int family) {
    MarginalLikelihoodFit.Fit fit = data.stateFits.get(family);
    if (!data.ofStates.containsKey(family) || !data.isScaleKnown(family)) {
      return Double.NaN;
    }
    return fit == null ? 1e-8 * ofStates(family).variance() : fit.noiseVariance();
  }

  /**
   * Visits each sampled column's noise group with a first variance, and the least that is allowed.
   */
  void forEachNoise(NoiseAction action) {
    for (Map.Entry<Integer, List<Integer>> family : data.columns.entrySet()) {
      List<Integer> members = family.getValue();
      MarginalLikelihoodFit.Fit fit = data.noiseFits.get(family.getKey());
      double size =
          fit != null
              ? Math.sqrt(
                  StatUtils.populationVariance(ColumnRegressions.values(data.linked(members))))
              : constantSize(members.get(0));
      double least = Math.pow(MIN_NOISE * size * (fit == null ? 10 : 1), 2);
      double variance = fit == null ? least : Math.max(least, fit.noiseVariance());
      for (int group : members.stream().map(model.quantities()::noiseGroup).distinct().toList()) {
        boolean counts = model.quantities().noises().get(group).likelihood().isCount();
        action.accept(group, counts ? FIRST_DISPERSION : variance, counts ? MIN_NOISE : least);
      }
    }
  }

  /**
   * The same for process noise, and for the random walks of curves, which start at half a size over
   * the span.
   */
  void forEachNoiseOfChange(Discretization discretization, NoiseAction action) {
    Grid grid = discretization.grid(Resolution.FINE);
    for (int family = 0; family < model.states().all().size(); family++) {
      int group = model.quantities().noiseOfChange(model.states().all().get(family));
      if (group >= 0) {
        double scale =
            discretization.priors().get(family).derivativeVariance(grid.warpedTimes())
                * grid.usualStep()
                / Samples.median(grid.rates());
        // The estimate falls readily, but cannot rise from far below. This much would cross the
        // state's range.
        double crossing =
            discretization.priors().get(family).variance()
                / (grid.times()[grid.size() - 1] - grid.times()[0]);
        action.accept(
            group, Math.max(crossing, FIRST_PROCESS_NOISE * scale), MIN_NOISE * MIN_NOISE * scale);
      }
    }
    for (Curve curve : model.curves()) {
      double size =
          curve.logarithmic()
              ? 1
              : size(model.parameters().familyIndex(curve.coefficients().first()));
      double variance = size * size / (4 * (grid.times()[grid.size() - 1] - grid.times()[0]));
      action.accept(
          model.quantities().noiseOfChange(curve.coefficients()), variance, MIN_NOISE * variance);
    }
  }

  private double constantSize(int quantity) {
    double level = Math.abs(requireNonNull(data.sample.get(quantity)).values()[0]);
    if (model.quantities().likelihood(quantity).link() == Link.LOG) {
      return 1;
    }
    return level > 0
        ? level
        : magnitudes.ofStates(
            model.states().familyIndex(model.quantities().term(quantity).firstState()));
  }

  interface NoiseAction {
    void accept(int group, double variance, double least);
  }
}
