package io.gradmatch.inference.integrated;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.inference.plan.SolverOptions;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.Tasks;
import io.gradmatch.result.FitStatistics;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import org.hipparchus.distribution.continuous.ChiSquaredDistribution;

/**
 * What a search found, from which a fit of the same data or of a few more rows goes on. The names
 * are stored keys.
 *
 * @param covariance of a population's θ, which costs many evaluations; else empty
 * @param misfit of the data at z
 * @param searched how many observations the last full search had
 * @param margin by how much cost every other optimum is known to be worse
 * @param twins z of the optima that fit as well, and lie elsewhere
 * @param unconstrained the states whose level gradient matching found to be a guess
 */
public record EarlierOptimum(
    double[] z,
    double[] noise,
    double[] covariance,
    double initialVariance,
    boolean converged,
    Misfit misfit,
    long searched,
    double margin,
    double[] costs,
    int hits,
    boolean isDoubtful,
    List<double[]> twins,
    List<FitStatistics.Member> unconstrained) {
  /** Squares that differ by less come from the same rows. */
  private static final double ROUNDING = 1e-3;

  /** Rows that follow the forecast stay below this quantile of chi-squared. */
  private static final double PLAUSIBLE = 0.999;

  /** The sum of the squared standardised residuals of so many observations. */
  public record Misfit(double squares, long observations) {
    static Misfit at(Evaluator evaluator, ShootingProblem problem, double[] z, double[] noise) {
      evaluator.use(ShootingOptions.FINAL);
      ShootingPoint point = evaluator.evaluate(problem, z);
      return new Misfit(
          !point.isComplete()
              ? Double.POSITIVE_INFINITY
              : point
                  .rows()
                  .filter(rows -> rows.kind() == Rows.Kind.DATA)
                  .map(rows -> rows.standardized(noise))
                  .mapToDouble(scores -> Vectors.dot(scores, scores))
                  .sum(),
          (long) Arrays.stream(problem.counts()).sum());
    }
  }

  /** How far a result's optimum is confirmed, as {@code searched} and {@code margin} say. */
  record Standing(long searched, double margin) {
    static Standing of(ShootingProblem problem, double[] costs) {
      double[] sorted = Arrays.stream(costs).filter(Double::isFinite).sorted().toArray();
      return new Standing(
          (long) Arrays.stream(problem.counts()).sum(),
          Arrays.stream(sorted)
              .map(cost -> cost - sorted[0])
              .filter(gap -> gap > SolverOptions.Starts.EQUAL_COST)
              .findFirst()
              .orElse(Double.POSITIVE_INFINITY));
    }
  }

  /**
   * The fit of a problem with the same unknowns. Empty where only a new search can tell the best
   * optimum.
   *
   * @param hasSameValues whether the measured values are those of the earlier fit
   */
  public Optional<IntegratedFit> goOn(ShootingSetup setup, boolean hasSameValues, Tasks tasks) {
    ShootingProblem problem = setup.shooting().withInitialVariance(initialVariance);
    Tasks ofExperiments = problem.sharesOutExperiments() ? tasks : Tasks.SERIAL;
    ShootingSolver solver =
        new ShootingSolver(problem.model(), ofExperiments, ShootingOptions.MAX_WORK_OF_SEARCH);
    Misfit now = Misfit.at(solver.evaluator(), problem, z, noise);
    long added = now.observations - misfit.observations;
    double rise = now.squares - misfit.squares;
    boolean isSame = hasSameValues && Math.abs(rise) < ROUNDING;
    if (!isSame && !staysBest(added, rise)) {
      return Optional.empty();
    }
    setup.recall(unconstrained);
    try {
      return (isSame
              ? restored(setup, problem, solver, tasks)
              : moved(setup, problem, solver, tasks).filter(IntegratedPosterior::converged))
          .map(
              best ->
                  new IntegratedFit(
                      setup,
                      tasks,
                      new GlobalSearch.Result(
                          Optional.of(best), costs, hits, isDoubtful, twins, List.of()),
                      new Standing(searched, isSame ? margin : margin - rise / 2)));
    } catch (NonFiniteException noValue) {
      return Optional.empty();
    }
  }

  /**
   * Another optimum gains at most what the new rows cost this one, which must be no more than noise
   * does. Searching again whenever the data double mends an earlier miss, at a bounded share of all
   * the work.
   */
  private boolean staysBest(long added, double rise) {
    return added > 0
        && misfit.observations + added < 2 * searched
        && rise > -ROUNDING
        && Math.max(rise, 0) / 2 < margin
        && rise
            < new ChiSquaredDistribution((double) added).inverseCumulativeProbability(PLAUSIBLE);
  }

  private Optional<IntegratedPosterior> restored(
      ShootingSetup setup, ShootingProblem problem, ShootingSolver solver, Tasks tasks) {
    if (setup.problem().plan().has(Stage.POPULATION)) {
      return new MarginalFit(problem, tasks).posterior(z, noise, covariance, converged);
    }
    return IntegratedPosterior.at(
        solver.linearize(solver.evaluator().sized(problem), z, noise),
        converged,
        OptionalDouble.empty());
  }

  private Optional<IntegratedPosterior> moved(
      ShootingSetup setup, ShootingProblem problem, ShootingSolver solver, Tasks tasks) {
    if (setup.problem().plan().has(Stage.POPULATION)) {
      MarginalFit fit = new MarginalFit(problem, tasks);
      return fit.posterior(fit.minimize(z, noise, Double.POSITIVE_INFINITY));
    }
    return GlobalSearch.polish(
        problem,
        z,
        noise,
        solver,
        problem.model().searchesBounds() ? ShootingOptions.FINEST : ShootingOptions.FINAL,
        setup.finish());
  }
}
