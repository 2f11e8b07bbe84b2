package io.gradmatch.inference.integrated;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Column;
import io.gradmatch.inference.block.BlockResults;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.ParameterTable;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.model.Model;
import io.gradmatch.optim.Tasks;
import io.gradmatch.result.Estimate;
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
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Builds the statistical model of the integrated stages from a planned problem, with its first
 * values.
 */
public final class ShootingSetup {

  private final Problem problem;

  /** Of gradient matching, if there was any. */
  private final Optional<Estimate> earlier;

  private final DoubleList start = new DoubleList();
  private final List<Variable> variables = new ArrayList<>();
  private final List<String> names = new ArrayList<>();
  private final Map<String, Integer> indices = new HashMap<>();
  private final DoubleList planned = new DoubleList();
  private final IntList declared = new IntList();
  private final List<List<StatePath>> matched = new ArrayList<>();
  private final ShootingProblem shooting;
  private List<FitStatistics.Member> unconstrained;

  private ShootingSetup(
      Problem problem,
      Optional<Estimate> earlier,
      Map<Integer, List<Column>> columns,
      List<StatePath> paths) {
    this.problem = problem;
    this.earlier = earlier;
    unconstrained =
        earlier.map(estimate -> estimate.statistics().unconstrained().top()).orElse(List.of());
    indexParameters();
    int states = problem.model().states().size();
    List<ShootingExperiment> experiments = new ArrayList<>();
    for (int i = 0; i < problem.discretizations().size(); i++) {
      matched.add(List.copyOf(paths.subList(i * states, (i + 1) * states)));
      experiments.add(experiment(i, columns.getOrDefault(i, List.of()), matched.get(i)));
    }
    shooting = ShootingProblem.of(problem.model(), experiments, variables, problem.minNoise());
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
  public static ShootingSetup cold(Problem problem, Map<Integer, List<Column>> columns) {
    Model model = problem.model();
    List<StatePath> paths = new ArrayList<>();
    for (int experiment = 0; experiment < problem.discretizations().size(); experiment++) {
      Discretization discretization = problem.discretizations().get(experiment);
      double[] times = BlockResults.times(problem, discretization);
      for (int state = 0; state < model.states().size(); state++) {
        double mean =
            discretization.priors().isEmpty()
                ? 0
                : discretization.priors().get(model.states().familyIndex(state)).mean();
        double[] level = {model.isPositive(state) ? Math.exp(mean) : mean};
        paths.add(new StatePath(experiment, state, times, level, level, level, level));
      }
    }
    return new ShootingSetup(problem, Optional.empty(), columns, paths);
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

          int index = problem.unknowns().index(experiment, problem.unknowns().column(p));
          variables.add(
              new Variable(
                  problem.model().parameter(p), problem.sizes()[index], Variable.Role.PARAMETER));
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
        columns.stream()
            .filter(any -> problem.plan().hasSweeps())
            .flatMapToDouble(column -> Arrays.stream(column.series().times()))
            .toArray();
    double[] times =
        Samples.sortedDistinct(Samples.concat(BlockResults.times(problem, discretization), own));
    List<StateScale> scales = new ArrayList<>();
    BitSet shown = StateScale.shownAtStart(model, columns, times[0]);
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
        .filter(known -> known.fixesStart(times[0]))
        .forEach(known -> fixed.set(known.state()));
    for (StatePath path : paths) {
      int state = path.state();
      boolean given = fixed.get(state);
      scales.add(
          discretization.priors().isEmpty()
              ? StateScale.UNKNOWN
              : StateScale.of(
                  model,
                  path,
                  discretization.priors().get(model.states().familyIndex(state)),
                  !given && !shown.get(state)));
      startIndices[state] = given ? -1 : start.size();
      if (!given) {
        start.add(model.isPositive(state) ? Math.log(path.mean()[0]) : path.mean()[0]);
        variables.add(Variable.state(model.isPositive(state) ? 1 : scales.get(state).size()));
      }
    }
    int[] parameterIndices =
        IntStream.range(0, model.parameters().size())
            .map(p -> indices.getOrDefault(problem.parameterName(p, experiment), -1))
            .toArray();
    return ShootingExperiment.of(
        model,
        experiment,
        discretization.inputs(),
        columns,
        parameterIndices,
        startIndices,
        times,
        scales);
  }

  /** The names of the parameters in z. */
  List<String> names() {
    return names;
  }

  private StartDesign design(ShootingProblem searched) {
    return StartDesign.of(
        searched, Arrays.copyOf(planned.toArray(), shooting.size()), declared.toArray());
  }

  /**
   * Runs the plan's search on this problem, or on a changed one. With 0 starts, it goes on until
   * more would hardly pay.
   */
  GlobalSearch.Result search(
      ShootingProblem searched, int starts, Tasks tasks, Consumer<String> progress) {
    return search(searched, starts, tasks, progress, IterationCallback.NONE);
  }

  /** The same with checkpoints. */
  GlobalSearch.Result search(
      ShootingProblem searched,
      int starts,
      Tasks tasks,
      Consumer<String> progress,
      IterationCallback callback) {
    return separately(searched, start.toArray(), any -> true, starts, tasks, progress)
        .orElseGet(() -> jointly(searched, starts, tasks, progress, callback));
  }

  /** The same after a change to the data of some experiments, where z was the optimum. */
  GlobalSearch.Result searchAgain(
      ShootingProblem changed, double[] z, IntPredicate experiments, Tasks tasks) {
    int starts = problem.plan().request().starts();
    return separately(changed, z, experiments, starts, tasks, none -> {})
        .orElseGet(() -> jointly(changed, starts, tasks, none -> {}, IterationCallback.NONE));
  }

  /** Only the joint search tries an event's time in each interval. */
  private Optional<GlobalSearch.Result> separately(
      ShootingProblem searched,
      double[] z,
      IntPredicate experiments,
      int starts,
      Tasks tasks,
      Consumer<String> progress) {
    List<Part> parts = Part.independent(searched);
    if (parts.isEmpty() || !searched.model().timeline().events().isEmpty()) {
      return Optional.empty();
    }
    StartDesign design = design(searched);
    AroundEstimate.Estimate first = firstEstimate();
    return SeparateSearches.run(
        searched,
        z,
        parts.stream()
            .filter(part -> experiments.test(part.problem().experiments().get(0).experiment()))
            .map(
                part ->
                    new SeparateSearches.Search(
                        part, design.of(part), problem.noise(), first.of(part)))
            .toList(),
        starts,
        problem.options(),
        tasks,
        progress);
  }

  private GlobalSearch.Result jointly(
      ShootingProblem searched,
      int starts,
      Tasks tasks,
      Consumer<String> progress,
      IterationCallback callback) {
    NoiseEvidence evidence = new NoiseEvidence(searched, problem.noise());
    long seed = problem.options().seed();
    return GlobalSearch.run(
        searched,
        problem.plan().has(Stage.SEARCH_WITHIN_BOUNDS)
            ? new WithinBounds(searched, start(Map.of()), evidence.firstNoise(), starts, seed)
            : new AroundEstimate(design(searched), evidence, firstEstimate(), starts, seed, 1),
        tasks,
        progress,
        problem.options()::isLate,
        new SearchLog(callback),
        finish());
  }

  /** What turns a converged optimum into the result. */
  UnaryOperator<Linearization> finish() {
    return problem.plan().has(Stage.MARGINAL_STEP) ? MarginalCorrection::of : optimum -> optimum;
  }

  /** A text that is the same wherever z has the same meaning. */
  public String unknowns() {
    return List.of(
            problem.labels().experiments(),
            problem.model().source().knots(),
            names,
            shooting.experiments().stream()
                .map(each -> each.times()[0] + Arrays.toString(each.startIndices()))
                .toList())
        .toString();
  }

  List<FitStatistics.Member> unconstrained() {
    return unconstrained;
  }

  /** Takes those that the gradient matching of an earlier fit found. */
  void recall(List<FitStatistics.Member> states) {
    unconstrained = states;
  }

  private AroundEstimate.Estimate firstEstimate() {
    if (earlier.isEmpty()) {
      return new AroundEstimate.Estimate(start(Map.of()), List.of(), List.of());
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
    return new AroundEstimate.Estimate(start.toArray(), matched, alternatives);
  }

  Estimate estimate(IntegratedPosterior refined, List<double[]> alternatives, long observations) {
    return new IntegratedEstimate(problem, refined, names, declared.toArray())
        .of(alternatives, observations, unconstrained);
  }

  Problem problem() {
    return problem;
  }

  /** The estimate of gradient matching. */
  double[] matchedEstimate() {
    return start.toArray();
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
  public boolean looksUnstable() {
    return IntegralMatching.start(shooting, design(shooting).centre())
        .filter(
            z -> new Difficulty(shooting).amplification(z) > ShootingOptions.STABLE_AMPLIFICATION)
        .isPresent();
  }
}
