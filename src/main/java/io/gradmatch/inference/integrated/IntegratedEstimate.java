package io.gradmatch.inference.integrated;

import static java.util.Objects.requireNonNull;

import io.gradmatch.inference.plan.ParameterTable;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.result.ColumnFit;
import io.gradmatch.result.Estimate;
import io.gradmatch.result.FitStatistics;
import io.gradmatch.result.JointEstimate;
import io.gradmatch.result.ParameterEstimate;
import io.gradmatch.result.Prediction;
import io.gradmatch.result.StateFit;
import io.gradmatch.result.StatePath;
import io.gradmatch.result.States;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Turns the optimum of the integrated model into an estimate.
 *
 * @param names of the parameters in z
 * @param declared for each of those, its number in the model
 */
record IntegratedEstimate(
    Problem problem, IntegratedPosterior refined, List<String> names, int[] declared) {
  /**
   * The estimate.
   *
   * @param unconstrained the states whose level gradient matching found to be a guess
   */
  Estimate of(
      List<double[]> alternatives, long observations, List<FitStatistics.Member> unconstrained) {
    Model model = problem.model();
    double quantile = refined.quantile();
    Map<String, ParameterEstimate> free = new HashMap<>();
    for (int i = 0; i < declared.length; i++) {
      free.put(
          names.get(i),
          ParameterEstimate.of(
              names.get(i),
              refined.mode()[i],
              refined.covariance(i, i),
              quantile,
              refined.problem().variable(i).declared(),
              model.isRandom(declared[i])));
    }
    IntFunction<ParameterEstimate> at = i -> requireNonNull(free.get(names.get(i)));
    FitStatistics statistics = new FitStatistics(problem.states(), observations, refined.noise());
    List<StatePath> paths = new ArrayList<>();
    List<Prediction> predictions = new ArrayList<>();
    for (IntegratedExperiment integrated : refined.experiments()) {
      Map<Integer, List<ColumnFit>> columns =
          integrated.fits().stream().collect(Collectors.groupingBy(ColumnFit::state));
      for (StatePath path : integrated.paths()) {
        paths.add(path);
        boolean guessed =
            unconstrained.contains(new FitStatistics.Member(path.experiment(), path.state()));
        statistics.add(
            model,
            new StateFit(
                path, columns.getOrDefault(path.state(), List.of()), 0, guessed ? 1 : 0, false));
      }
      integrated.fits().stream()
          .sorted(Comparator.comparingInt(ColumnFit::quantity))
          .forEach(
              column ->
                  predictions.add(
                      column.prediction(
                          Math.sqrt(
                              refined.noise()[model.quantities().noiseGroup(column.quantity())]))));
    }
    // A random parameter that the data do not inform is no fault. The correlations of very many
    // would take too much memory.
    int[] checked =
        IntStream.range(0, declared.length).filter(i -> !model.isRandom(declared[i])).toArray();
    int[] correlated =
        Arrays.stream(checked)
            .filter(
                i ->
                    checked.length <= ShootingOptions.MAX_DENSE
                        || !model.isPerExperiment(declared[i]))
            .toArray();
    Map<ParameterEstimate, Parameter> outside = new LinkedHashMap<>();
    Arrays.stream(checked)
        .filter(i -> Arrays.binarySearch(correlated, i) < 0)
        .forEach(i -> outside.put(at.apply(i), model.parameter(declared[i])));
    JointEstimate joint =
        new JointEstimate(
            Arrays.stream(correlated).mapToObj(at).toList(),
            Arrays.stream(correlated).mapToObj(i -> model.parameter(declared[i])).toList(),
            refined.covariance(correlated),
            Arrays.stream(correlated)
                .mapToDouble(
                    i ->
                        Math.max(refined.problem().variable(i).size(), Math.abs(refined.mode()[i])))
                .toArray(),
            alternatives.stream().map(z -> Vectors.gather(z, correlated)).toList());
    return new Estimate(
        ParameterTable.of(
            problem,
            (p, experiment) -> requireNonNull(free.get(problem.parameterName(p, experiment)))),
        joint,
        outside,
        refined.noise(),
        statistics,
        new States.Held(paths, predictions));
  }
}
