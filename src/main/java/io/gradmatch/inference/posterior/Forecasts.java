package io.gradmatch.inference.posterior;

import io.gradmatch.data.Experiment;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.ode.Breakdown;
import io.gradmatch.ode.Forecast;
import io.gradmatch.ode.Simulation;
import io.gradmatch.result.Finding;
import io.gradmatch.result.States;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** Carries an estimate on to a later time. */
public final class Forecasts {
  /** A draw outside the bounds is drawn again so often, and then cut off short of them. */
  private static final int MAX_ATTEMPTS = 20;

  /** In the forecast of a new experiment. */
  private static final int STEPS = 100;

  private final Problem problem;
  private final Outlook outlook;
  private final Changes changes;
  private final int count;
  private final Random random;
  private final List<Finding> findings;
  private final States.Held baseline = new States.Held(new ArrayList<>(), new ArrayList<>());

  public Forecasts(Problem problem, Outlook outlook, List<Finding> findings) {
    this.outlook = outlook;
    changes = Changes.of(problem.model(), outlook);
    this.problem = problem;

    this.findings = findings;
    count = problem.solver().forecastDraws;
    random = new Random(problem.options().seed() + 2);
  }

  static double end(Discretization discretization) {
    double[] times = discretization.grid(Resolution.FINE).times();
    return times[times.length - 1];
  }

  /**
   * Draws less their mean, of which the first entries respect bounds.
   *
   * @param root turns standard normal numbers into a draw
   */
  private double[][] perturbations(
      double[] mean, UnaryOperator<double[]> root, List<Parameter> bounds) {
    double[][] draws = new double[count][];
    for (int draw = 0; draw < count; draw++) {
      int attempts = bounds.size() > ShootingOptions.MAX_DENSE ? MAX_ATTEMPTS : 0;
      do {
        draws[draw] =
            root.apply(DoubleStream.generate(random::nextGaussian).limit(mean.length).toArray());
      } while (outside(mean, draws[draw], bounds).findAny().isPresent()
          && ++attempts < MAX_ATTEMPTS);
      for (int i : outside(mean, draws[draw], bounds).toArray()) {
        draws[draw][i] = bounds.get(i).moved(mean[i], draws[draw][i]) - mean[i];
      }
    }
    return draws;
  }

  private static IntStream outside(double[] mean, double[] draw, List<Parameter> bounds) {
    return IntStream.range(0, bounds.size()).filter(i -> !bounds.get(i).allows(mean[i] + draw[i]));
  }

  public States.Held from(Posterior posterior) {
    double[] noise = posterior.noise();
    IntFunction<Posterior.Ensemble> ensembles =
        posterior.ensembles(
            perturbations(posterior.mode(), posterior.deviations(), posterior.declarations()));
    List<String> blowUps = new ArrayList<>();
    States.Held all = new States.Held(new ArrayList<>(), new ArrayList<>());
    for (int experiment = 0; experiment < outlook.experiments().size(); experiment++) {
      boolean isNew = experiment >= problem.discretizations().size();
      if (!isNew && end(problem.discretizations().get(experiment)) >= outlook.until(experiment)) {
        continue;
      }
      Posterior.Ensemble fitted = ensembles.apply(isNew ? 0 : experiment);
      Posterior.Ensemble ensemble = changed(experiment, fitted);
      if (!isNew) {
        addBaseline(experiment, fitted.centre(), noise);
      }
      Forecast forecast =
          isNew
              ? ofNew(experiment, ensemble, noise)
              : of(
                  changes.model(),
                  experiment,
                  outlook.experiments().get(experiment),
                  problem.discretizations().get(experiment).grid(Resolution.FINE).times(),
                  outlook.rows(experiment),
                  ensemble,
                  noise);
      if (forecast.breakdown().isPresent()) {
        Breakdown lost = forecast.breakdown().get();
        blowUps.add(lost.describe(outlook.labels(problem.model()).state(experiment, lost.state())));
      }
      all.paths().addAll(forecast.paths());
      all.columns().addAll(forecast.predictions());
    }
    if (!blowUps.isEmpty()) {
      findings.add(
          Finding.warning(
              Finding.Code.FORECAST_BLOWS_UP,
              List.of(),
              "In the forecast, "
                  + Words.list(blowUps)
                  + ". It ends before that, and the fit is kept. If the real system levels off, the"
                  + " model lacks the term that does it."));
    }
    return all;
  }

  /** The means of the experiments that a scenario has changed, as they would be without it. */
  public States.Held baseline() {
    return baseline;
  }

  private void addBaseline(int number, Forecast.Draw centre, double[] noise) {
    Discretization fitted = problem.discretizations().get(number);
    Experiment given = outlook.experiments().get(number);
    if (outlook.changes().isEmpty() && given.inputs().equals(fitted.inputs())) {
      return;
    }
    Forecast unchanged =
        of(
            problem.model(),
            number,
            new Experiment(
                given.label(),
                given.times(),
                given.sample(),
                fitted.inputs(),
                given.measured(),
                given.observations()),
            fitted.grid(Resolution.FINE).times(),
            outlook.rows(number),
            new Posterior.Ensemble(centre, List.of(centre)),
            noise);
    baseline.paths().addAll(unchanged.paths());
    baseline.columns().addAll(unchanged.predictions());
  }

  private Posterior.Ensemble changed(int experiment, Posterior.Ensemble ensemble) {
    return new Posterior.Ensemble(
        changes.applied(experiment, ensemble.centre()),
        ensemble.draws().stream().map(draw -> changes.applied(experiment, draw)).toList());
  }

  /** From the end of a grid. */
  private Forecast of(
      Model model,
      int number,
      Experiment experiment,
      double[] grid,
      double[] rows,
      Posterior.Ensemble ensemble,
      double[] noise) {
    boolean isNew = number >= problem.discretizations().size();
    List<Hyperparameters> priors = problem.discretizations().get(isNew ? 0 : number).priors();
    double[] scales = ensemble.centre().states().clone();
    double least =
        priors.isEmpty()
            ? 1e-9 * Arrays.stream(scales).map(Math::abs).filter(size -> size > 0).max().orElse(1)
            : 0;
    Arrays.setAll(
        scales,
        state ->
            model.isPositive(state) || priors.isEmpty()
                ? Math.max(Math.abs(scales[state]), least)
                : Math.sqrt(priors.get(model.states().familyIndex(state)).variance()));
    return Forecast.of(
        new Forecast.Request(
            model,
            number,
            experiment,
            grid[grid.length - 1],
            isNew ? rows : outlook.times(number, grid),
            rows,
            scales,
            noise,
            problem.options().seed()),
        ensemble.centre(),
        ensemble.draws());
  }

  /**
   * It has the fit's shared parameters, its own from their priors, and the columns of all others.
   */
  private Forecast ofNew(int number, Posterior.Ensemble fitted, double[] noise) {
    Model model = changes.model();
    Experiment given = outlook.experiments().get(number);
    double from = Simulation.startTime(model, given.inputs(), model.knownTimes().min().orElse(0));
    double span = outlook.until(number) - from;
    if (span <= 0) {
      throw new BadInputException(
          "--until is not after the start of the experiment "
              + Words.quote(given.label())
              + ". Give a later time.");
    }
    BiFunction<Forecast.Draw, Random, Forecast.Draw> start =
        (draw, source) ->
            Simulation.newExperiment(
                model,
                given.inputs(),
                from,
                span,
                draw.parameters(),
                p -> !model.isPerExperiment(p) || changes.sets(number, p),
                source);
    Random median =
        new Random(0) {
          @Override
          public synchronized double nextGaussian() {
            return 0;
          }
        };
    BitSet measured = new BitSet();
    outlook.experiments().forEach(each -> measured.or(each.measured()));
    double[] grid = {from - span / STEPS, from};
    return of(
        model,
        number,
        new Experiment(
            given.label(),
            grid,
            outlook.experiments().get(0).sample(),
            given.inputs(),
            measured,
            0),
        grid,
        Forecast.times(grid, outlook.until(number)),
        new Posterior.Ensemble(
            start.apply(fitted.centre(), median),
            fitted.draws().stream().map(draw -> start.apply(draw, random)).toList()),
        noise);
  }
}
