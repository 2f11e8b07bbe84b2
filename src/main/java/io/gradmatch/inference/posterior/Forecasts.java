package io.gradmatch.inference.posterior;

import io.gradmatch.data.Experiment;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.ode.Breakdown;
import io.gradmatch.ode.Forecast;
import io.gradmatch.result.Finding;
import io.gradmatch.result.States;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** Carries an estimate on to a later time. */
public final class Forecasts {
  /** A draw outside the bounds is drawn again so often, and then cut off short of them. */
  private static final int MAX_ATTEMPTS = 20;

  private final Problem problem;
  private final double until;
  private final int count;
  private final Random random;
  private final List<Finding> findings;
  private final List<Experiment> experiments;

  public Forecasts(
      Problem problem, List<Experiment> experiments, double until, List<Finding> findings) {
    this.experiments = experiments;
    this.problem = problem;
    this.until = until;
    this.findings = findings;
    count = problem.solver().forecastDraws;
    random = new Random(problem.options().seed() + 2);
  }

  private static double end(Discretization discretization) {
    double[] times = discretization.grid(Resolution.FINE).times();
    return times[times.length - 1];
  }

  public static void requireLater(Problem problem, double until) {
    double earliest =
        problem.discretizations().stream().mapToDouble(Forecasts::end).min().orElseThrow();
    if (until <= earliest) {
      throw new BadInputException(
          "--until "
              + Words.number(until)
              + " is not after the data, which end at time "
              + Words.number(earliest)
              + ". Give a later time; dates count in days from the first.");
    }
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
    Model model = problem.model();
    List<String> blowUps = new ArrayList<>();
    States.Held all = new States.Held(new ArrayList<>(), new ArrayList<>());
    for (int experiment = 0; experiment < experiments.size(); experiment++) {
      Discretization discretization = problem.discretizations().get(experiment);
      if (end(discretization) >= until) {
        continue;
      }
      Posterior.Ensemble ensemble = ensembles.apply(experiment);
      double[] scales = ensemble.centre().states().clone();
      double least =
          discretization.priors().isEmpty()
              ? 1e-9 * Arrays.stream(scales).map(Math::abs).filter(size -> size > 0).max().orElse(1)
              : 0;
      for (int state = 0; state < scales.length; state++) {
        scales[state] =
            model.isPositive(state) || discretization.priors().isEmpty()
                ? Math.max(Math.abs(scales[state]), least)
                : Math.sqrt(
                    discretization.priors().get(model.states().familyIndex(state)).variance());
      }
      Forecast forecast =
          Forecast.of(
              new Forecast.Request(
                  model,
                  experiment,
                  experiments.get(experiment),
                  end(discretization),
                  Forecast.times(discretization.grid(Resolution.FINE).times(), until),
                  scales,
                  noise,
                  problem.options().seed()),
              ensemble.centre(),
              ensemble.draws());
      if (forecast.breakdown().isPresent()) {
        Breakdown lost = forecast.breakdown().get();
        blowUps.add(lost.describe(problem.labels().state(experiment, lost.state())));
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
}
