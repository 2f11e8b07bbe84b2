package io.gradmatch.run;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Column;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.inference.block.BlockResults;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.calibration.ParameterRoles;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.inference.shooting.Difficulty;
import io.gradmatch.inference.shooting.GlobalSearch;
import io.gradmatch.inference.shooting.InitialStatePrior;
import io.gradmatch.inference.shooting.RandomParameters;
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
import io.gradmatch.result.ParameterEstimate;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.IntList;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The integrated model at a gradient-matching estimate: to check it, to refine it and to sample.
 */
final class ShootingSetup {

  private final Problem problem;

  /** Of gradient matching, if there was any. */
  private final Optional<Estimate> earlier;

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
      Optional<Estimate> earlier,
      Map<Integer, List<Column>> columns,
      List<StatePath> paths) {
    this.problem = problem;
    this.earlier = earlier;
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
            statesWithPrior(),
            0);
  }

  /** Brings the data and the estimated paths from the blocks to the driver. */
  static ShootingSetup collect(Problem problem, Solution solution, Estimate estimate) {
    BlockSet.Scan<Column[]> owned =
        views ->
            views.stream()
                .flatMap(view -> view.block().ownedColumns().stream())
                .toArray(Column[]::new);
    Map<Integer, List<Column>> columns =
        solution.blocks().scan("collecting the data", owned).stream()
            .flatMap(Arrays::stream)
            .collect(Collectors.groupingBy(Column::experiment));
    return new ShootingSetup(problem, Optional.of(estimate), columns, estimate.states().collect());
  }

  /** Without gradient matching: at the planned start, with each state at the mean of its prior. */
  static ShootingSetup cold(Problem problem, Map<Integer, List<Column>> columns) {
    Model model = problem.model();
    List<StatePath> paths = new ArrayList<>();
    for (int experiment = 0; experiment < problem.discretizations().size(); experiment++) {
      Discretization discretization = problem.discretizations().get(experiment);
      double[] times = BlockResults.times(problem, discretization);
      for (int state = 0; state < model.states().size(); state++) {
        double mean = discretization.priors().get(model.states().familyIndex(state)).mean();
        double[] level = {model.isPositive(state) ? Math.exp(mean) : mean};
        paths.add(new StatePath(experiment, state, times, level, level, level, level));
      }
    }
    return new ShootingSetup(problem, Optional.empty(), columns, paths);
  }

  /** All states of a large system, and the hidden states of a small one. */
  private InitialStatePrior statesWithPrior() {
    BitSet states = new BitSet();
    for (int state = 0; state < problem.model().states().size(); state++) {
      int family = problem.model().states().familyIndex(state);
      boolean hidden =
          problem.discretizations().stream()
              .allMatch(each -> Double.isNaN(each.observationVariance(family)));
      states.set(state, hidden || problem.solver().initialStatePrior);
    }
    return new InitialStatePrior(
        states, problem.solver().initialStatePrior && start.size() > names.size(), 1);
  }

  /** The free parameters come first in z, in the order of parameters.csv. */
  private void indexParameters() {
    Map<String, Double> means =
        earlier.stream()
            .flatMap(estimate -> estimate.parameters().stream())
            .collect(Collectors.toMap(ParameterEstimate::name, ParameterEstimate::mean));
    ParameterTable.of(
        problem,
        (p, experiment) -> {
          String name = problem.parameterName(p, experiment);
          indices.put(name, names.size());
          names.add(name);
          declarations.add(problem.model().parameter(p));

          int index = problem.unknowns().index(experiment, problem.unknowns().column(p));
          sizes.add(problem.sizes()[index]);
          planned.add(
              problem.unknowns().isLocal(p) && problem.model().parameter(p).hasScale()
                  ? problem.model().startingValue(p)
                  : problem.starts()[index]);
          start.add(means.getOrDefault(name, planned.get(planned.size() - 1)));
          declared.add(p);
          return new ParameterEstimate(name, 0, 0, 0, 0);
        });
  }

  private ShootingExperiment experiment(
      int experiment, List<Column> columns, List<StatePath> paths) {
    Model model = problem.model();
    Discretization discretization = problem.discretizations().get(experiment);
    // Gradient matching also gives a state at the times that its own columns alone have.
    double[] own =
        earlier.stream()
            .flatMap(estimate -> columns.stream())
            .flatMapToDouble(column -> Arrays.stream(column.series().times()))
            .toArray();
    double[] times =
        Samples.sortedDistinct(Samples.concat(BlockResults.times(problem, discretization), own));
    double[] scales = new double[paths.size()];
    List<Hyperparameters> priors = new ArrayList<>();
    int[] startIndices = new int[paths.size()];
    BitSet fixed = new BitSet();
    fixed.or(model.timeline().steady());
    if (times[0] < model.timeline().steadyTime()) {
      throw new BadInputException(
          model.source().file()
              + ": the steady state is at time "
              + Words.number(model.timeline().steadyTime())
              + ", but there are data or doses from time "
              + Words.number(times[0])
              + " on. Put the steady state first.");
    }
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
    // A published problem has many parameters that only a few of its experiments read.
    IntPredicate isRead =
        model.searchesBounds()
            ? ParameterRoles.read(model, discretization.inputs(), columns)::get
            : p -> true;
    int[] parameterIndices =
        IntStream.range(0, model.parameters().size())
            .map(
                p ->
                    isRead.test(p)
                        ? indices.getOrDefault(problem.parameterName(p, experiment), -1)
                        : -1)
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
    return new Difficulty(shooting).amplification(start.toArray());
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
      double noise =
          Math.sqrt(
              earlier.orElseThrow().noise()[model.quantities().noiseGroup(column.quantity())]);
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
    if (earlier.isEmpty()) {
      return search.run(start(Map.of()), List.of(), List.of());
    }
    Estimate estimate = earlier.get();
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
    List<FitStatistics.Member> unconstrained =
        earlier.map(estimate -> estimate.statistics().unconstrained().top()).orElse(List.of());
    return new RefinedEstimate(problem, refined, names, declared.toArray())
        .of(alternatives, observations, unconstrained);
  }

  ShootingProblem shooting() {
    return shooting;
  }

  /** z with some parameters given by name, and the random ones at their priors' medians. */
  double[] start(Map<String, Double> given) {
    double[] z = start.toArray();
    given.forEach(
        (name, value) -> {
          if (indices.containsKey(name)) {
            z[indices.get(name)] = value;
          }
        });
    return RandomParameters.centred(shooting, z);
  }

  Map<String, Double> byName(double[] z) {
    return IntStream.range(0, names.size())
        .boxed()
        .collect(Collectors.toMap(names::get, i -> z[i]));
  }

  /** The positions in z of the parameters that are not random. */
  int[] fixedEffects() {
    return IntStream.range(0, names.size())
        .filter(i -> !problem.model().isRandom(declared.get(i)))
        .toArray();
  }

  /** Whether the start that the data's integrals give is too unstable for single shooting. */
  boolean looksUnstable() {
    return search(0, Tasks.SERIAL)
        .matchedStart()
        .filter(
            z -> new Difficulty(shooting).amplification(z) > ShootingOptions.STABLE_AMPLIFICATION)
        .isPresent();
  }

  boolean isExpensive() {
    return new Difficulty(shooting).workOfLinearization(start.toArray())
        > ShootingOptions.MAX_WORK_OF_LINEARIZATION;
  }
}
