package io.gradmatch.inference.plan;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Experiment;
import io.gradmatch.data.Series;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.gp.Kernel;
import io.gradmatch.gp.MarginalLikelihoodFit;
import io.gradmatch.gp.TimeWarp;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.model.Term;
import io.gradmatch.observation.Link;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.hipparchus.stat.StatUtils;

/** The GP hyperparameters and the noise that one experiment's columns show on their own. */
final class ColumnRegressions {
  final Model model;
  final Experiment experiment;
  final Kernel kernel;
  final TimeWarp timeWarp;

  /** The length of the experiment in warped time. */
  final double span;

  /** The sampled columns by quantity, and their quantities by family. */
  final Map<Integer, Series> sample = new TreeMap<>();

  final Map<Integer, List<Integer>> columns = new TreeMap<>();

  /** By family: the states' series on their inferred scale, and the fits to those. */
  final Map<Integer, List<Series>> ofStates = new TreeMap<>();

  final Map<Integer, MarginalLikelihoodFit.Fit> stateFits = new TreeMap<>();

  /** By family: the fits to the columns, on the scale of their noise. */
  final Map<Integer, MarginalLikelihoodFit.Fit> noiseFits = new TreeMap<>();

  private final InferenceOptions options;

  private ColumnRegressions(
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
  }

  static ColumnRegressions fit(
      Model model,
      Experiment experiment,
      InferenceOptions options,
      Kernel kernel,
      TimeWarp timeWarp,
      double span) {
    ColumnRegressions regressions =
        new ColumnRegressions(model, experiment, options, kernel, timeWarp, span);
    experiment.sample().forEach(regressions::add);
    regressions.columns.forEach(regressions::fitColumns);
    regressions.ofStates.forEach(regressions::fitStates);
    return regressions;
  }

  private void fitStates(int family, List<Series> series) {
    if (!stateFits.containsKey(family)) {
      fit(series, given(family, Double.NaN)).ifPresent(fit -> stateFits.put(family, fit));
    }
  }

  /** A prior of unit variance with the median length scale, for states that have no fit. */
  Hyperparameters typical() {
    double[] lengths =
        (stateFits.isEmpty() ? noiseFits : stateFits)
            .values().stream().mapToDouble(fit -> fit.prior().length()).toArray();
    return new Hyperparameters(
        kernel, 0, 1, lengths.length == 0 ? span / 2 : Samples.median(lengths), 1);
  }

  private void add(int quantity, Series column) {
    Series series = ObservationInverter.forRegression(model, quantity, column);
    sample.put(quantity, series);
    columns
        .computeIfAbsent(
            model.quantities().names().familyIndex(quantity), family -> new ArrayList<>())
        .add(quantity);
    Term term = model.quantities().term(quantity);
    ObservationInverter.ofState(model, term, series, experiment.inputs())
        .ifPresent(
            found ->
                ofStates
                    .computeIfAbsent(
                        model.states().familyIndex(term.firstState()), family -> new ArrayList<>())
                    .add(found));
  }

  /** Where a family's columns are its states on the same scale, one fit serves for both. */
  private void fitColumns(int family, List<Integer> members) {
    int first = members.get(0);
    Noise noise = model.quantities().noise(first);
    Term term = model.quantities().term(first);
    int stateFamily = model.states().familyIndex(term.firstState());
    boolean direct =
        term.formula().isPlainState()
            && (noise.likelihood().link() == Link.LOG) == model.isPositive(term.firstState())
            && ofStates.getOrDefault(stateFamily, List.of()).size() == members.size();
    double known = noise.sd() * noise.sd();
    MarginalLikelihoodFit.Given free =
        new MarginalLikelihoodFit.Given(Double.NaN, Double.NaN, known);
    Optional<MarginalLikelihoodFit.Fit> found =
        fit(linked(members), direct ? given(stateFamily, known) : free);
    found.ifPresent(fit -> noiseFits.put(family, fit));
    found.filter(fit -> direct).ifPresent(fit -> stateFits.put(stateFamily, fit));
  }

  List<Series> linked(List<Integer> members) {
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

  MarginalLikelihoodFit.Given given(int family, double noiseVariance) {
    String name = model.states().all().get(family).name();
    return new MarginalLikelihoodFit.Given(
        options.variance(name), options.length(name), noiseVariance);
  }

  /** Empty for series that never change. */
  private Optional<MarginalLikelihoodFit.Fit> fit(
      List<Series> series, MarginalLikelihoodFit.Given given) {
    double[] values = values(series);
    if (StatUtils.populationVariance(values) <= 1e-24 * Math.pow(StatUtils.mean(values), 2)) {
      return Optional.empty();
    }
    List<MarginalLikelihoodFit.Sample> samples = new ArrayList<>();
    for (Series each : series) {
      samples.add(new MarginalLikelihoodFit.Sample(timeWarp.warp(each.times()), each.values()));
    }
    return Optional.of(MarginalLikelihoodFit.fit(kernel, given, samples, span));
  }

  static double[] values(List<Series> series) {
    return series.stream().flatMapToDouble(each -> Arrays.stream(each.values())).toArray();
  }

  /** Whether some column shows a family's states with no unknown factor between them. */
  boolean isScaleKnown(int family) {
    return sample.keySet().stream()
        .map(model.quantities()::term)
        .anyMatch(
            term ->
                term.states().length == 1
                    && model.states().familyIndex(term.firstState()) == family
                    && ObservationInverter.isDirect(model, term));
  }

  boolean isPositive(int family) {
    return model.isPositive(model.states().all().get(family).first());
  }
}
