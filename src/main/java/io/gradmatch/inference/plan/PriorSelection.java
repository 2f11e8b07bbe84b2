package io.gradmatch.inference.plan;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Experiment;
import io.gradmatch.data.Input;
import io.gradmatch.data.Series;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.gp.Kernel;
import io.gradmatch.gp.MarginalLikelihoodFit;
import io.gradmatch.gp.TimeWarp;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Families;
import io.gradmatch.model.Magnitudes;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.model.Parameter;
import io.gradmatch.model.Term;
import io.gradmatch.observation.Link;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** Chooses one experiment's GP priors, a first noise level, and sizes for the parameters. */
final class PriorSelection {
  /** No column is taken to be more exact than this share of its size. */
  private static final double MIN_NOISE = 1e-5;

  /**
   * The data often bound a hidden positive state's scale from one side only; this holds the other.
   */
  private static final double ANCHOR = 0.25;

  /** A hidden positive state's median is at most so far below its size, on the log scale. */
  private static final double WIDEST_SKEW = 3;

  private final Model model;
  private final Experiment experiment;
  private final InferenceOptions options;
  private final Kernel kernel;
  private final TimeWarp timeWarp;
  private final double span;
  private final Families quantities;
  private final Map<Integer, Series> sample = new TreeMap<>();

  /**
   * Series by family: of the states on their inferred scale, and of the columns on their noise's.
   */
  private final Map<Integer, List<Series>> ofStates = new TreeMap<>();

  private final Map<Integer, List<Integer>> columns = new TreeMap<>();

  private final Map<Integer, MarginalLikelihoodFit.Fit> stateFits = new TreeMap<>();
  private final Map<Integer, MarginalLikelihoodFit.Fit> noiseFits = new TreeMap<>();
  private final Hyperparameters typical;
  private final Magnitudes magnitudes;

  PriorSelection(
      Model model,
      Experiment experiment,
      InferenceOptions options,
      Kernel kernel,
      TimeWarp timeWarp,
      double span) {
    this.model = model;
    this.experiment = experiment;
    this.options = options;
    this.kernel = kernel;
    this.timeWarp = timeWarp;
    this.span = span;
    quantities = model.quantities().names();
    experiment
        .sample()
        .forEach(
            (quantity, series) ->
                sample.put(
                    quantity,
                    DirectObservations.withoutOutliers(
                        model.quantities().likelihood(quantity), series)));
    sample.forEach(this::add);
    columns.forEach(this::fitColumns);
    ofStates.forEach(
        (family, series) -> {
          if (!stateFits.containsKey(family)) {
            fit(series, given(family, Double.NaN)).ifPresent(fit -> stateFits.put(family, fit));
          }
        });
    double[] lengths =
        (stateFits.isEmpty() ? noiseFits : stateFits)
            .values().stream().mapToDouble(fit -> fit.prior().length()).toArray();
    typical =
        new Hyperparameters(
            kernel, 0, 1, lengths.length == 0 ? span / 2 : Samples.median(lengths), 1);
    magnitudes =
        new Magnitudes(
            model,
            seen(),
            (matrix, right) -> {
              if (Dense.cholesky(right.length, matrix)) {
                Dense.solve(right.length, matrix, right);
                return right;
              }
              return new double[right.length];
            });
  }

  private void add(int quantity, Series series) {
    columns
        .computeIfAbsent(quantities.familyIndex(quantity), family -> new ArrayList<>())
        .add(quantity);
    Term term = model.quantities().term(quantity);
    DirectObservations.ofState(model, term, series, experiment.inputs())
        .ifPresent(
            found ->
                ofStates
                    .computeIfAbsent(
                        model.states().familyIndex(term.states()[0]), family -> new ArrayList<>())
                    .add(found));
  }

  /** Where a family's columns are its states on the same scale, one fit serves for both. */
  private void fitColumns(int family, List<Integer> members) {
    int first = members.get(0);
    Noise noise = model.quantities().noise(first);
    Term term = model.quantities().term(first);
    int stateFamily = model.states().familyIndex(term.states()[0]);
    boolean direct =
        term.formula().isPlainState()
            && (noise.likelihood().link() == Link.LOG) == model.isPositive(term.states()[0])
            && ofStates.getOrDefault(stateFamily, List.of()).size() == members.size();
    double known = noise.sd() * noise.sd();
    fit(
            linked(members),
            direct
                ? given(stateFamily, known)
                : new MarginalLikelihoodFit.Given(Double.NaN, Double.NaN, known))
        .ifPresent(
            fit -> {
              noiseFits.put(family, fit);
              if (direct) {
                stateFits.put(stateFamily, fit);
              }
            });
  }

  private List<Series> linked(List<Integer> members) {
    return members.stream()
        .map(
            quantity -> {
              Series column = requireNonNull(sample.get(quantity));
              return Series.of(
                  column.times(),
                  model.quantities().likelihood(quantity).link().apply(column.values()));
            })
        .toList();
  }

  private MarginalLikelihoodFit.Given given(int family, double noiseVariance) {
    String name = model.states().all().get(family).name();
    return new MarginalLikelihoodFit.Given(
        options.variance(name), options.length(name), noiseVariance);
  }

  /** Empty for series that never change. */
  private Optional<MarginalLikelihoodFit.Fit> fit(
      List<Series> series, MarginalLikelihoodFit.Given given) {
    double[] values = values(series);
    if (Samples.variance(values) <= 1e-24 * Math.pow(Samples.mean(values), 2)) {
      return Optional.empty();
    }
    return Optional.of(
        MarginalLikelihoodFit.fit(
            kernel,
            given,
            series.stream()
                .map(
                    each ->
                        new MarginalLikelihoodFit.Sample(
                            timeWarp.warp(each.times()), each.values()))
                .toList(),
            span));
  }

  private static double[] values(List<Series> series) {
    return series.stream().flatMapToDouble(each -> Arrays.stream(each.values())).toArray();
  }

  private static double rootMeanSquare(double[] values) {
    return Math.sqrt(Vectors.dot(values, values) / values.length);
  }

  private Magnitudes.Seen seen() {
    int families = model.states().all().size();
    double[] sizes = Vectors.filled(quantities.all().size(), Double.NaN);
    columns.forEach(
        (family, members) ->
            sizes[family] =
                rootMeanSquare(
                    values(
                        members.stream()
                            .map(quantity -> requireNonNull(sample.get(quantity)))
                            .toList())));
    double pace = 1 / timeWarp.rate(timeWarp.unwarp(span / 2));
    double[] rates = Vectors.filled(families, pace / typical.length());
    ofStates.forEach(
        (family, series) -> {
          boolean positive = isPositive(family);
          double size =
              rootMeanSquare(
                  Arrays.stream(values(series))
                      .map(value -> positive ? Math.exp(value) : value)
                      .toArray());
          // Behind an unknown scale factor, a state's size is as unknown as a hidden one's.
          if (isScaleKnown(family)) {
            sizes[family] = size;
          }
          MarginalLikelihoodFit.Fit fit = stateFits.get(family);
          if (fit != null) {
            rates[family] =
                pace
                    * Math.sqrt(
                        fit.prior().derivativeVariance(new double[] {0, span / 4, span / 2}))
                    / (positive ? 1 : size);
          }
        });
    double time = Math.max(Math.abs(timeWarp.start()), Math.abs(timeWarp.unwarp(span)));
    return new Magnitudes.Seen(
        sizes, rates, experiment.inputs().stream().mapToDouble(Input::largest).toArray(), time);
  }

  private boolean isScaleKnown(int family) {
    return sample.keySet().stream()
        .map(model.quantities()::term)
        .anyMatch(
            term ->
                term.states().length == 1
                    && model.states().familyIndex(term.states()[0]) == family
                    && DirectObservations.isDirect(model, term));
  }

  private boolean isPositive(int family) {
    return model.isPositive(model.states().all().get(family).first());
  }

  Hyperparameters ofStates(int family) {
    MarginalLikelihoodFit.Fit fit = stateFits.get(family);
    if (fit != null && isScaleKnown(family)) {
      return fit.prior();
    }
    double size = magnitudes.ofStates(family);
    double level =
        ofStates.containsKey(family) && isScaleKnown(family)
            ? Samples.mean(values(ofStates.get(family)))
            : level(family, size);
    double variance =
        isPositive(family) ? hiddenLogVariance() : Math.max(4 * size * size, level * level);
    MarginalLikelihoodFit.Given given = given(family, Double.NaN);
    boolean adrift =
        isPositive(family)
            && !ofStates.containsKey(family)
            && model.knownValues().stream()
                .noneMatch(known -> model.states().familyIndex(known.state()) == family);
    Hyperparameters shape = (fit == null ? typical : fit.prior()).withAnchor(adrift ? ANCHOR : 0);
    return shape
        .withLevel(level, Double.isNaN(given.variance()) ? variance : given.variance())
        .withLength(Double.isNaN(given.length()) ? shape.length() : given.length());
  }

  /** A hidden state starts at its known value, else at its size. */
  private double level(int family, double size) {
    double level =
        model.knownValues().stream()
            .filter(known -> model.states().familyIndex(known.state()) == family)
            .limit(100)
            .mapToDouble(
                known ->
                    known.median(
                        this::start, input -> experiment.inputs().get(input).at(known.time())))
            .filter(value -> Double.isFinite(value) && (value > 0 || !isPositive(family)))
            .average()
            // The size is a root mean square, and a positive state's level the mean of its
            // logarithm.
            .orElse(
                isPositive(family)
                    ? size / Math.exp(Math.min(hiddenLogVariance(), WIDEST_SKEW))
                    : size);
    return isPositive(family) ? Math.log(level) : level;
  }

  /** Generous beside that of the measured positive states. */
  private double hiddenLogVariance() {
    return Math.max(1, 4 * largestLogVariance());
  }

  private double largestLogVariance() {
    return stateFits.entrySet().stream()
        .filter(entry -> isPositive(entry.getKey()))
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
   * The variance of a state's readings about its GP, or NaN if they do not show the state itself.
   */
  double observationVariance(int family) {
    MarginalLikelihoodFit.Fit fit = stateFits.get(family);
    if (!ofStates.containsKey(family) || !isScaleKnown(family)) {
      return Double.NaN;
    }
    return fit == null ? 1e-8 * ofStates(family).variance() : fit.noiseVariance();
  }

  /**
   * Visits each sampled column's noise group with a first variance, and the least that is allowed.
   */
  void forEachNoise(NoiseAction action) {
    columns.forEach(
        (family, members) -> {
          MarginalLikelihoodFit.Fit fit = noiseFits.get(family);
          int first = members.get(0);
          double size =
              fit != null
                  ? Math.sqrt(Samples.variance(values(linked(members))))
                  : constantSize(first);
          double least = Math.pow(MIN_NOISE * size * (fit == null ? 10 : 1), 2);
          members.stream()
              .map(model.quantities()::noiseGroup)
              .distinct()
              .forEach(
                  group ->
                      action.accept(
                          group,
                          fit == null ? least : Math.max(least, fit.noiseVariance()),
                          least));
        });
  }

  private double constantSize(int quantity) {
    double level = Math.abs(requireNonNull(sample.get(quantity)).values()[0]);
    if (model.quantities().likelihood(quantity).link() == Link.LOG) {
      return 1;
    }
    return level > 0
        ? level
        : magnitudes.ofStates(
            model.states().familyIndex(model.quantities().term(quantity).states()[0]));
  }

  interface NoiseAction {
    void accept(int group, double variance, double least);
  }
}
