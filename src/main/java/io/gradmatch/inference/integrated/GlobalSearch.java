package io.gradmatch.inference.integrated;

import io.gradmatch.inference.integrated.ShootingStart.Outcome;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.inference.plan.SolverOptions;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.Tasks;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/** Runs the starts of a strategy, and converges the best optimum tightly. */
public final class GlobalSearch {
  /** So many optima are tried, if the better ones cannot be integrated exactly. */
  private static final int MAX_POLISHED = 8;

  /**
   * What the search found.
   *
   * @param costs that each start reached; NaN for one that could not be integrated
   * @param hits how many starts reached the best cost
   * @param isDoubtful whether a better optimum is likely to exist
   * @param alternatives z of the starts that ended at about that cost
   * @param runnersUp z of each optimum with a clearly different cost, best first
   */
  public record Result(
      Optional<IntegratedPosterior> best,
      double[] costs,
      int hits,
      boolean isDoubtful,
      List<double[]> alternatives,
      List<double[]> runnersUp) {}

  private GlobalSearch() {}

  /**
   * Searches.
   *
   * @param finish turns the converged optimum into the result
   */
  static Result run(
      ShootingProblem problem,
      SearchStrategy strategy,
      Tasks tasks,
      Consumer<String> progress,
      BooleanSupplier isLate,
      SearchLog log,
      UnaryOperator<Linearization> finish) {
    Function<List<ShootingStart>, List<Outcome>> run =
        batch ->
            strategy.sharesOutExperiments()
                ? batch.stream().map(each -> each.run(tasks)).toList()
                : tasks.run(
                    batch.stream()
                        .<Tasks.Task<Outcome>>map(each -> () -> each.run(Tasks.SERIAL))
                        .toList());
    Function<List<ShootingStart>, List<Outcome>> solve = batch -> log.of(batch, run);
    List<Outcome> outcomes =
        new ArrayList<>(
            strategy.search(
                solve,
                all -> {
                  progress.accept(
                      Words.count(all.size(), "start")
                          + ", "
                          + strategy.hits(all)
                          + " at the best optimum");
                  return !isLate.getAsBoolean();
                }));
    List<LocalOptimum> ranked = strategy.ranked(outcomes);
    int hits = strategy.hits(outcomes);
    boolean isDoubtful = strategy.isDoubtful(outcomes);
    List<Outcome> scanned =
        ranked.isEmpty()
            ? List.of()
            : new JumpTimes(problem, ranked.get(0), strategy.maxWork())
                .search(solve, all -> !isLate.getAsBoolean());
    outcomes.addAll(scanned);
    double found = ranked.isEmpty() ? Double.NaN : ranked.get(0).cost();
    List<LocalOptimum> confined =
        SearchStrategy.optima(scanned).stream()
            .filter(each -> each.cost() < found + SolverOptions.Starts.EQUAL_COST)
            .sorted(Comparator.comparingDouble(LocalOptimum::cost))
            .toList();
    ranked = confined.isEmpty() ? ranked : confined;
    List<LocalOptimum> optima = SearchStrategy.optima(outcomes);
    double limit =
        ranked.isEmpty() ? Double.NaN : ranked.get(0).cost() + SolverOptions.Starts.EQUAL_COST;
    Tasks ofExperiments = problem.sharesOutExperiments() ? tasks : Tasks.SERIAL;
    return new Result(
        ranked.stream()
            .limit(MAX_POLISHED)
            .flatMap(
                each ->
                    polish(
                        each.problem(),
                        each.z(),
                        each.noise(),
                        new ShootingSolver(problem.model(), ofExperiments, strategy.maxWork()),
                        strategy.tolerances(),
                        finish)
                        .stream())
            .findFirst(),
        SearchStrategy.costs(outcomes),
        hits,
        // Every interval has been tried, which is better proof than a second hit.
        isDoubtful && confined.isEmpty(),
        optima.stream().filter(each -> each.cost() < limit).map(LocalOptimum::z).toList(),
        runnersUp(optima));
  }

  /** Empty if it cannot be integrated that exactly. */
  static Optional<IntegratedPosterior> polish(
      ShootingProblem problem,
      double[] z,
      double[] noise,
      ShootingSolver solver,
      ShootingOptions.Tolerances tolerances,
      UnaryOperator<Linearization> finish) {
    try {
      LocalOptimum exact = solver.minimize(problem, z, noise, tolerances);
      solver.evaluator().use(ShootingOptions.FINAL);
      return IntegratedPosterior.at(
          finish.apply(
              solver.linearize(
                  solver.evaluator().sized(exact.problem()), exact.z(), exact.noise())),
          exact.converged(),
          OptionalDouble.empty());
    } catch (NonFiniteException noValue) {
      return Optional.empty();
    }
  }

  private static List<double[]> runnersUp(List<LocalOptimum> optima) {
    List<LocalOptimum> sorted =
        optima.stream().sorted(Comparator.comparingDouble(LocalOptimum::cost)).toList();
    return IntStream.range(1, sorted.size())
        .filter(
            i -> sorted.get(i).cost() > sorted.get(i - 1).cost() + SolverOptions.Starts.EQUAL_COST)
        .mapToObj(i -> sorted.get(i).z())
        .toList();
  }
}
