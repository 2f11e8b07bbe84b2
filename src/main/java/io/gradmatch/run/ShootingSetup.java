package io.gradmatch.run;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Column;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.SolverOptions.Shooting;
import io.gradmatch.inference.shooting.Refinement;
import io.gradmatch.inference.shooting.ShootingExperiment;
import io.gradmatch.inference.shooting.ShootingProblem;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.result.ColumnFit;
import io.gradmatch.result.Estimate;
import io.gradmatch.result.Fit;
import io.gradmatch.result.FitStatistics;
import io.gradmatch.result.JointEstimate;
import io.gradmatch.result.ParameterEstimate;
import io.gradmatch.result.StateFit;
import io.gradmatch.result.StatePath;
import io.gradmatch.result.States;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The integrated model at a gradient-matching estimate: to check it, to refine it and to sample.
 */
final class ShootingSetup {

  private final Problem problem;
  private final Estimate estimate;
  private final DoubleList start = new DoubleList();
  private final DoubleList sizes = new DoubleList();
  private final List<Parameter> declarations = new ArrayList<>();
  private final List<String> names = new ArrayList<>();
  private final Map<String, Integer> indices = new HashMap<>();
  private final ShootingProblem shooting;

  private ShootingSetup(
      Problem problem,
      Estimate estimate,
      Map<Integer, List<Column>> columns,
      List<StatePath> paths) {
    this.problem = problem;
    this.estimate = estimate;
    indexParameters();
    int states = problem.model().states().size();
    List<ShootingExperiment> experiments = new ArrayList<>();
    for (int i = 0; i < problem.discretizations().size(); i++) {
      experiments.add(
          experiment(
              i, columns.getOrDefault(i, List.of()), paths.subList(i * states, (i + 1) * states)));
    }
    shooting =
        new ShootingProblem(
            problem.model(), experiments, declarations, sizes.toArray(), problem.minNoise());
  }

  /** Brings the data and the estimated paths from the blocks to the driver. */
  static ShootingSetup collect(Solution solution, Estimate estimate) {
    BlockSet.Scan<Column[]> owned =
        views ->
            views.stream()
                .flatMap(view -> view.block().ownedColumns().stream())
                .toArray(Column[]::new);
    Map<Integer, List<Column>> columns =
        solution.blocks().scan("collecting the data", owned).stream()
            .flatMap(Arrays::stream)
            .collect(Collectors.groupingBy(Column::experiment));
    return new ShootingSetup(
        solution.blocks().problem(), estimate, columns, estimate.states().collect());
  }

  /** The free parameters come first in z, in the order of parameters.csv. */
  private void indexParameters() {
    Map<String, Double> means =
        estimate.parameters().stream()
            .collect(Collectors.toMap(ParameterEstimate::name, ParameterEstimate::mean));
    ParameterTable.of(
        problem,
        (p, experiment) -> {
          String name = problem.parameterName(p, experiment);
          indices.put(name, names.size());
          names.add(name);
          declarations.add(problem.model().parameter(p));
          start.add(requireNonNull(means.get(name)));
          sizes.add(
              problem.sizes()[problem.unknowns().index(experiment, problem.unknowns().column(p))]);
          return new ParameterEstimate(name, 0, 0, 0, 0);
        });
  }

  private ShootingExperiment experiment(
      int experiment, List<Column> columns, List<StatePath> paths) {
    Model model = problem.model();
    Discretization discretization = problem.discretizations().get(experiment);
    double[] times =
        Samples.sortedDistinct(
            paths.stream().flatMapToDouble(path -> Arrays.stream(path.times())).toArray());
    double[] scales = new double[paths.size()];
    List<Hyperparameters> priors = new ArrayList<>();
    int[] startIndices = new int[paths.size()];
    for (StatePath path : paths) {
      int state = path.state();
      Hyperparameters prior = discretization.priors().get(model.states().familyIndex(state));
      scales[state] =
          Math.max(
              Math.sqrt(Vectors.dot(path.mean(), path.mean()) / path.mean().length),
              model.isPositive(state) ? 0 : 1e-3 * Math.sqrt(prior.variance()));
      priors.add(prior);
      boolean given =
          model.knownValues().stream()
              .anyMatch(
                  known ->
                      known.state() == state && ShootingExperiment.fixesStart(known, times[0]));
      startIndices[state] = given ? -1 : start.size();
      if (!given) {
        start.add(model.isPositive(state) ? Math.log(path.mean()[0]) : path.mean()[0]);
        sizes.add(model.isPositive(state) ? 1 : scales[state]);
      }
    }
    int[] parameterIndices =
        IntStream.range(0, model.parameters().size())
            .map(p -> indices.getOrDefault(problem.parameterName(p, experiment), -1))
            .toArray();
    return new ShootingExperiment(
        experiment,
        discretization.inputs(),
        columns,
        parameterIndices,
        startIndices,
        times,
        scales,
        priors);
  }

  /** The names of the parameters in z. */
  List<String> names() {
    return names;
  }

  private IntStream experiments() {
    return IntStream.range(0, shooting.experiments().size());
  }

  /** For each experiment, the path from the estimated parameters and first states. */
  List<Fit.IntegratedPath> integratedPaths() {
    return experiments()
        .mapToObj(
            experiment ->
                new Fit.IntegratedPath(
                    shooting.experiments().get(experiment).times(),
                    shooting.path(experiment, start.toArray()).values()))
        .toList();
  }

  private double amplification() {
    return experiments()
        .mapToDouble(experiment -> shooting.amplification(experiment, start.toArray()))
        .max()
        .orElseThrow();
  }

  /**
   * The columns that the integrated path misses by far more than the noise, unless chaos explains
   * it.
   */
  List<String> misfitColumns() {
    List<String> misfits = new ArrayList<>();
    Model model = problem.model();
    for (ColumnFit column :
        experiments()
            .boxed()
            .flatMap(experiment -> shooting.fits(experiment, start.toArray()).stream())
            .toList()) {
      double noise = Math.sqrt(estimate.noise()[model.quantities().noiseGroup(column.quantity())]);
      double[] residuals = column.residuals(noise);
      double size = Math.sqrt(Vectors.dot(residuals, residuals) / residuals.length);
      double signal = column.spread(noise);
      if (signal > 0 && size > 3 * noise && size > 0.15 * signal) {
        misfits.add(problem.labels().column(column.experiment(), column.quantity()));
      }
    }
    return misfits.isEmpty() || amplification() > Shooting.STABLE_AMPLIFICATION
        ? List.of()
        : misfits;
  }

  /** The refinement, or else why it cannot be trusted. */
  Optional<Refinement> refine(Consumer<String> obstacle) {
    double amplification = amplification();
    if (amplification > Shooting.MAX_AMPLIFICATION) {
      obstacle.accept(
          "the system is chaotic or unstable over this span: a small change at the start grows "
              + Words.number(amplification, 1)
              + " times");
      return Optional.empty();
    }
    Optional<Refinement> refined = Refinement.solve(shooting, start.toArray(), estimate.noise());
    if (refined.isEmpty() || !refined.get().converged()) {
      obstacle.accept(
          refined.isEmpty()
              ? "the model cannot be integrated from the estimate"
              : "its least squares did not converge");
      return Optional.empty();
    }
    double[] noise = refined.get().noise();
    if (IntStream.range(0, noise.length)
        .anyMatch(
            group ->
                noise[group] > 9 * estimate.noise()[group]
                    && noise[group]
                        > 1e-4 * Math.pow(estimate.statistics().sums(group).signal(), 2))) {
      obstacle.accept(
          "the integrated model stays much further from the data than gradient matching did");
      return Optional.empty();
    }
    return refined;
  }

  Estimate estimate(Refinement refined, long observations) {
    Model model = problem.model();
    int count = names.size();
    double[] all = refined.covariance();
    double[] covariance = new double[count * count];
    Arrays.setAll(covariance, i -> all[i % count + i / count * shooting.size()]);
    List<ParameterEstimate> free = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      double variance = covariance[i + i * count];
      free.add(
          ParameterEstimate.normal(
              names.get(i), refined.estimate()[i], variance, declarations.get(i)));
    }
    FitStatistics statistics = new FitStatistics(problem.states(), observations, refined.noise());
    List<StatePath> paths = new ArrayList<>();
    List<FitStatistics.Member> unconstrained = estimate.statistics().unconstrained().top();
    for (int experiment : experiments().toArray()) {
      List<ColumnFit> columns = shooting.fits(experiment, refined.estimate());
      for (StatePath path : refined.paths(experiment)) {
        paths.add(path);
        boolean guessed =
            unconstrained.contains(new FitStatistics.Member(experiment, path.state()));
        List<ColumnFit> own =
            columns.stream().filter(each -> each.state() == path.state()).toList();
        statistics.add(model, new StateFit(path, own, 0, guessed ? 1 : 0, false));
      }
    }
    JointEstimate joint =
        new JointEstimate(
            free,
            declarations,
            covariance,
            sizes.toArray(),
            estimate.joint().alternatives().stream()
                .map(alternative -> inOrderOfZ(alternative, refined.estimate()))
                .toList());
    return new Estimate(
        ParameterTable.of(
            problem,
            (p, experiment) ->
                free.get(requireNonNull(indices.get(problem.parameterName(p, experiment))))),
        joint,
        Map.of(),
        refined.noise(),
        statistics,
        new States.Held(paths));
  }

  /** An alternative optimum, moved along with the estimate that it is compared with. */
  private double[] inOrderOfZ(double[] alternative, double[] refined) {
    double[] moved = refined.clone();
    for (int i = 0; i < alternative.length; i++) {
      ParameterEstimate own = estimate.joint().estimates().get(i);
      moved[requireNonNull(indices.get(own.name()))] += alternative[i] - own.mean();
    }
    return moved;
  }
}
