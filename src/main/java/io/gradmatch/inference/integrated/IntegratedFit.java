package io.gradmatch.inference.integrated;

import io.gradmatch.data.Column;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.model.Model;
import io.gradmatch.optim.Tasks;
import io.gradmatch.result.Course;
import io.gradmatch.result.Draws;
import io.gradmatch.result.Estimate;
import io.gradmatch.result.Finding;
import io.gradmatch.result.Fit;
import io.gradmatch.result.FitStatistics;
import io.gradmatch.result.PopulationChecks;
import io.gradmatch.result.Profile;
import io.gradmatch.result.diagnostics.Correlation;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The stages of a plan that integrate the model: the search, and the profiles and samples from it.
 */
public final class IntegratedFit {
  private static final int CHAINS = 4;

  private final ShootingSetup setup;
  private final Tasks tasks;
  private final GlobalSearch.Result result;
  private final EarlierOptimum.Standing standing;
  private final IntegratedPosterior posterior;
  private final Map<Integer, Correlation> correlations;

  private IntegratedFit(ShootingSetup setup, Tasks tasks, GlobalSearch.Result result) {
    this(setup, tasks, result, EarlierOptimum.Standing.of(setup.shooting(), result.costs()));
  }

  IntegratedFit(
      ShootingSetup setup,
      Tasks tasks,
      GlobalSearch.Result result,
      EarlierOptimum.Standing standing) {
    this.standing = standing;
    this.setup = setup;
    this.tasks = tasks;
    this.result = result;
    NoiseMemory memory =
        new NoiseMemory(
            result.best().orElseThrow(), setup.problem().plan().has(Stage.POPULATION), tasks);
    posterior = memory.posterior;
    correlations = memory.correlations;
  }

  /**
   * Searches from the estimate of gradient matching. Empty if the model cannot be integrated from
   * any start.
   */
  static Optional<IntegratedFit> after(
      ShootingSetup setup, Tasks tasks, Consumer<String> progress) {
    return Optional.of(
            setup.search(
                setup.shooting(), setup.problem().plan().request().starts(), tasks, progress))
        .filter(found -> found.best().isPresent())
        .map(found -> new IntegratedFit(setup, tasks, found));
  }

  /** Fits without gradient matching. */
  public static IntegratedFit cold(
      Problem problem,
      Map<Integer, List<Column>> columns,
      Tasks tasks,
      Consumer<String> progress,
      IterationCallback callback) {
    ShootingSetup setup = ShootingSetup.cold(problem, columns);
    int starts = problem.plan().request().starts();
    GlobalSearch.Result result =
        problem.plan().has(Stage.POPULATION)
            ? new PopulationFit(problem, columns, tasks).run(setup, starts, progress)
            : setup.search(setup.shooting(), starts, tasks, progress, callback);
    if (result.best().isEmpty()) {
      Model model = problem.model();
      throw new BadInputException(
          model.source().file()
              + ": the model cannot be integrated, or gives the data no likelihood, from any of "
              + Words.count(result.costs().length, "start")
              + ". "
              + cure(setup));
    }
    return new IntegratedFit(setup, tasks, result);
  }

  private static String cure(ShootingSetup setup) {
    Model model = setup.problem().model();
    Evaluator evaluator = new Evaluator(model);
    evaluator.use(ShootingOptions.SEARCH);
    return evaluator.evaluate(setup.shooting(), setup.start(Map.of())).parts().stream()
        .flatMap(part -> Stream.ofNullable(part.path().breakdown()))
        .flatMap(
            breakdown ->
                breakdown
                    .cure()
                    .map(
                        cure ->
                            "At the first, "
                                + breakdown.describe(model.states().name(breakdown.state()))
                                + ". "
                                + cure)
                    .stream())
        .findFirst()
        .orElse(
            "Look for a division by zero, a logarithm of 0 or an sd of 0, or give the parameters a"
                + " 'start'."
                + (model.timeline().steady().isEmpty()
                    ? ""
                    : " A steady state must be stable and unique; under a conservation law, give"
                        + " one state a value."));
  }

  public ShootingSetup setup() {
    return setup;
  }

  private boolean isConfined(ShootingProblem found) {
    return IntStream.range(0, found.parameters())
        .anyMatch(
            i ->
                found.variable(i).declared().lower()
                        > setup.shooting().variable(i).declared().lower()
                    || found.variable(i).declared().upper()
                        < setup.shooting().variable(i).declared().upper());
  }

  /**
   * For a later fit. Empty where the samples shape the unknowns: after multiple shooting, and with
   * an event's time held between two of them.
   */
  public Optional<EarlierOptimum> optimum(boolean hasTwins, boolean isSound) {
    return result
        .best()
        .filter(best -> !best.problem().isSegmented() && !isConfined(best.problem()))
        .map(
            best ->
                new EarlierOptimum(
                    best.mode(),
                    best.noise(),
                    setup.problem().plan().has(Stage.POPULATION)
                        ? best.covariance(MarginalFit.outer(best.problem()))
                        : new double[0],
                    best.problem().initialVariance(),
                    best.converged(),
                    EarlierOptimum.Misfit.at(
                        new Evaluator(best.problem().model(), tasks),
                        best.problem(),
                        best.mode(),
                        best.noise()),
                    standing.searched(),
                    hasTwins || !isSound ? 0 : standing.margin(),
                    result.costs(),
                    result.hits(),
                    result.isDoubtful(),
                    hasTwins ? result.alternatives() : List.of(),
                    setup.unconstrained()));
  }

  public IntegratedPosterior posterior() {
    return posterior;
  }

  /** By noise group, where its noise is not white. */
  public Map<Integer, Correlation> correlations() {
    return correlations;
  }

  public GlobalSearch.Result result() {
    return result;
  }

  /** The unknowns that no dependent prior or curve holds together. */
  public int freeUnknowns() {
    return setup.shooting().size()
        - setup.names().size()
        + setup.fixedEffects().length
        + unknownTimes();
  }

  private int unknownTimes() {
    return (int)
        setup.problem().model().quantities().noises().stream()
            .filter(noise -> Double.isNaN(noise.memory().time()))
            .count();
  }

  /** Those over which the likelihood is maximised. A population's own are integrated out. */
  public int estimated() {
    return !setup.problem().plan().has(Stage.POPULATION)
        ? freeUnknowns()
        : MarginalFit.outer(setup.shooting()).length + unknownTimes();
  }

  public Estimate estimate(long observations) {
    return setup.estimate(posterior, result.alternatives(), observations);
  }

  /**
   * The finding that some parameters would be quite different without the outliers, if they would.
   */
  public Optional<Finding> checkOutliers(FitStatistics statistics) {
    return new OutlierInfluence(setup, posterior, tasks).check(statistics);
  }

  /** Those of a fit that has integrated its subjects' own parameters out. */
  public Optional<PopulationChecks> checkPopulation() {
    return Optional.of(posterior)
        .filter(any -> isPopulation())
        .map(any -> PredictiveCheck.of(posterior, tasks, setup.problem().options().seed()));
  }

  private boolean isPopulation() {
    return setup.problem().plan().has(Stage.POPULATION)
        && setup.problem().discretizations().size() > 1;
  }

  /** Of a fit whose report shows each experiment by itself. */
  public List<Course> courses() {
    return setup.problem().plan().hasSweeps() || !Fit.Views.hasConditions(setup.problem().labels())
        ? List.of()
        : Courses.of(posterior, isPopulation(), tasks);
  }

  public List<Profile> profile() {
    boolean isMarginal = setup.problem().plan().has(Stage.POPULATION);
    BitSet integratedOut =
        setup
            .shooting()
            .indicesOf(
                p ->
                    isMarginal
                        && setup.problem().discretizations().size() > 1
                        && setup.problem().model().isPerExperiment(p));
    return tasks.run(
        Arrays.stream(setup.fixedEffects())
            .filter(i -> !integratedOut.get(i))
            .<Tasks.Task<Profile>>mapToObj(
                i -> Profiler.of(posterior, i, setup.names().get(i), isMarginal))
            .toList());
  }

  /** Why no samples can be drawn from this optimum, if none can. */
  public Optional<String> obstacleToSampling() {
    return posterior.problem().isSegmented()
        ? Optional.of("the system is chaotic or unstable over this span, so chains would not mix")
        : Optional.of(
                "the sampler takes at most "
                    + ShootingOptions.MAX_DENSE
                    + " parameters and initial states")
            .filter(limit -> posterior.mode().length > ShootingOptions.MAX_DENSE);
  }

  /** So many draws in all, with each chain as one of these tasks. */
  public Draws sample(int count, Tasks chains) {
    double[] covariance =
        posterior.covariance(IntStream.range(0, posterior.mode().length).toArray());
    return new Draws(
        setup.names(),
        chains.run(
            IntStream.range(0, CHAINS)
                .<Tasks.Task<double[][]>>mapToObj(
                    chain ->
                        new PosteriorChain(
                            posterior.problem(),
                            posterior.mode(),
                            covariance,
                            posterior.noise(),
                            (count + CHAINS - 1 - chain) / CHAINS,
                            setup.problem().options().seed() * CHAINS + chain))
                .toList()));
  }
}
