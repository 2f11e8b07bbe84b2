package io.gradmatch.run;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Column;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.inference.shooting.GlobalSearch;
import io.gradmatch.inference.shooting.InitialStatePrior;
import io.gradmatch.inference.shooting.IntegratedExperiment;
import io.gradmatch.inference.shooting.Refinement;
import io.gradmatch.inference.shooting.ShootingExperiment;
import io.gradmatch.inference.shooting.ShootingProblem;
import io.gradmatch.inference.shooting.Tasks;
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
import io.gradmatch.support.IntList;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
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
  private final DoubleList planned = new DoubleList();
  private final IntList declared = new IntList();
  private final List<List<StatePath>> matched = new ArrayList<>();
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
      matched.add(List.copyOf(paths.subList(i * states, (i + 1) * states)));
      experiments.add(experiment(i, columns.getOrDefault(i, List.of()), matched.get(i)));
    }
    shooting =
        new ShootingProblem(
            problem.model(),
            experiments,
            declarations,
            sizes.toArray(),
            problem.minNoise(),
            statesWithPrior(problem),
            0);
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

  /** All states of a large system, and the hidden states of a small one. */
  private static InitialStatePrior statesWithPrior(Problem problem) {
    BitSet states = new BitSet();
    for (int state = 0; state < problem.model().states().size(); state++) {
      int family = problem.model().states().familyIndex(state);
      boolean hidden =
          problem.discretizations().stream()
              .allMatch(each -> Double.isNaN(each.observationVariance(family)));
      states.set(state, hidden || problem.solver().initialStatePrior);
    }
    return new InitialStatePrior(states, problem.solver().initialStatePrior, 1);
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
          int index = problem.unknowns().index(experiment, problem.unknowns().column(p));
          sizes.add(problem.sizes()[index]);
          planned.add(
              problem.unknowns().isLocal(p) && problem.model().parameter(p).hasScale()
                  ? problem.model().startingValue(p)
                  : problem.starts()[index]);
          declared.add(p);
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
    BitSet fixed = new BitSet();
    model.knownValues().stream()
        .filter(known -> ShootingExperiment.fixesStart(known, times[0]))
        .forEach(known -> fixed.set(known.state()));
    for (StatePath path : paths) {
      int state = path.state();
      Hyperparameters prior = discretization.priors().get(model.states().familyIndex(state));
      // The estimate so far may have collapsed or run away, so the prior limits what it can say.
      double sd = Math.sqrt(prior.variance());
      double usual =
          model.isPositive(state)
              ? Math.exp(prior.mean() + Math.min(sd, 2))
              : Math.hypot(prior.mean(), sd);
      scales[state] =
          Samples.clamp(
              Math.sqrt(Vectors.dot(path.mean(), path.mean()) / path.mean().length),
              usual / 100,
              usual);
      priors.add(prior);
      boolean given = fixed.get(state);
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

  double amplification() {
    return shooting.amplification(start.toArray());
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
    return misfits.isEmpty() || amplification() > ShootingOptions.STABLE_AMPLIFICATION
        ? List.of()
        : misfits;
  }

  GlobalSearch search(int starts, Tasks tasks) {
    return new GlobalSearch(
        shooting,
        Arrays.copyOf(planned.toArray(), shooting.size()),
        declared.toArray(),
        problem.noise(),
        starts,
        problem.options().seed(),
        tasks);
  }

  /** Runs a search, whose first start is the estimate of gradient matching. */
  GlobalSearch.Result run(GlobalSearch search) {
    List<ParameterEstimate> own = estimate.joint().estimates();
    List<double[]> alternatives = new ArrayList<>();
    for (double[] theta : estimate.joint().alternatives()) {
      double[] z = start.toArray();
      IntStream.range(0, theta.length)
          .forEach(i -> z[requireNonNull(indices.get(own.get(i).name()))] = theta[i]);
      if (IntStream.range(0, theta.length)
          .anyMatch(i -> Math.abs(theta[i] - own.get(i).mean()) > own.get(i).sd())) {
        alternatives.add(z);
      }
    }
    return search.run(start.toArray(), matched, alternatives);
  }

  Estimate estimate(Refinement refined, List<double[]> alternatives, long observations) {
    double quantile = refined.quantile();
    Model model = problem.model();
    int count = names.size();
    List<ParameterEstimate> free = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      double variance = refined.covariance().at(i, i);
      free.add(
          ParameterEstimate.symmetric(
              names.get(i), refined.estimate()[i], variance, quantile, declarations.get(i)));
    }
    FitStatistics statistics = new FitStatistics(problem.states(), observations, refined.noise());
    List<StatePath> paths = new ArrayList<>();
    List<FitStatistics.Member> unconstrained = estimate.statistics().unconstrained().top();
    for (int experiment : experiments().toArray()) {
      IntegratedExperiment integrated = refined.experiments().get(experiment);
      Map<Integer, List<ColumnFit>> columns =
          integrated.fits().stream().collect(Collectors.groupingBy(ColumnFit::state));
      for (StatePath path : integrated.paths()) {
        paths.add(path);
        boolean guessed =
            unconstrained.contains(new FitStatistics.Member(experiment, path.state()));
        List<ColumnFit> own = columns.getOrDefault(path.state(), List.of());
        statistics.add(model, new StateFit(path, own, 0, guessed ? 1 : 0, false));
      }
    }
    // The correlations of many experiments' own parameters would take too much memory.
    int[] correlated =
        IntStream.range(0, count)
            .filter(
                i -> count <= ShootingOptions.MAX_DENSE || !model.isPerExperiment(declared.get(i)))
            .toArray();
    Map<ParameterEstimate, Parameter> outside = new LinkedHashMap<>();
    IntStream.range(0, count)
        .filter(i -> Arrays.binarySearch(correlated, i) < 0)
        .forEach(i -> outside.put(free.get(i), declarations.get(i)));
    JointEstimate joint =
        new JointEstimate(
            Arrays.stream(correlated).mapToObj(free::get).toList(),
            Arrays.stream(correlated).mapToObj(declarations::get).toList(),
            refined.covariance().of(correlated),
            Arrays.stream(correlated)
                .mapToDouble(i -> Math.max(sizes.get(i), Math.abs(refined.estimate()[i])))
                .toArray(),
            alternatives.stream().map(z -> Vectors.gather(z, correlated)).toList());
    return new Estimate(
        ParameterTable.of(
            problem,
            (p, experiment) ->
                free.get(requireNonNull(indices.get(problem.parameterName(p, experiment))))),
        joint,
        outside,
        refined.noise(),
        statistics,
        new States.Held(paths));
  }

  boolean isExpensive() {
    return shooting.workOfLinearization(start.toArray())
        > ShootingOptions.MAX_WORK_OF_LINEARIZATION;
  }
}
