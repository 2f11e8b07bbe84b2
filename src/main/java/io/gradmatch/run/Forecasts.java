package io.gradmatch.run;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Experiment;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.inference.block.BlockPosterior;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.inference.shooting.Refinement;
import io.gradmatch.inference.shooting.ShootingProblem;
import io.gradmatch.linalg.InformationMatrix;
import io.gradmatch.linalg.Span;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.ode.Breakdown;
import io.gradmatch.ode.Forecast;
import io.gradmatch.result.Finding;
import io.gradmatch.result.States;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.ToDoubleFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Carries an estimate on to a later time. */
final class Forecasts {
  /** A draw outside the bounds is drawn again so often, and then cut off short of them. */
  private static final int MAX_ATTEMPTS = 20;

  private final Problem problem;
  private final double until;
  private final int count;
  private final Random random;
  private final List<Finding> findings;
  private final List<Experiment> experiments;

  /** For one experiment: the estimate at the end of its grid, and draws around it. */
  private record Ensemble(Forecast.Draw centre, List<Forecast.Draw> draws) {}

  /**
   * One variable at the end of the grid: its mean, on its inferred scale, and draws less that mean.
   */
  private record End(int experiment, int variable, double mean, double[] deviations)
      implements Serializable {}

  Forecasts(Problem problem, List<Experiment> experiments, double until, List<Finding> findings) {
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

  static void requireLater(Problem problem, double until) {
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

  States.Held from(Solution solution) {
    double[][] perturbations =
        perturbations(
            solution.theta(),
            InformationMatrix.decompose(solution.covariance(), new double[solution.theta().length])
                ::spread,
            IntStream.range(0, solution.theta().length).mapToObj(problem::parameterAt).toList());
    BlockPosterior posterior = solution.posterior();
    List<End> ends = new ArrayList<>();
    int batch =
        (int)
            Math.max(
                1,
                solution.blocks().largestResult()
                    / (problem.region(0).owned() * (16L * count + 200)));
    for (int first = 0; first < problem.blocks(); first += batch) {
      Span wanted = new Span(first, first + batch);
      solution
          .blocks()
          .scan(
              "forecast",
              views ->
                  views.stream()
                      .filter(view -> wanted.contains(view.block().id()))
                      .flatMap(view -> ends(view, posterior, perturbations))
                      .toArray(End[]::new))
          .forEach(part -> ends.addAll(List.of(part)));
    }
    Map<Integer, List<End>> byExperiment =
        ends.stream().collect(Collectors.groupingBy(End::experiment));
    return forecast(
        solution.noise(),
        experiment -> {
          List<End> own = requireNonNull(byExperiment.get(experiment));
          List<Forecast.Draw> draws = new ArrayList<>();
          for (double[] perturbation : perturbations) {
            int i = draws.size();
            double[] theta = plus(solution.theta(), perturbation);
            draws.add(draw(experiment, theta, own, end -> end.deviations()[i]));
          }
          return new Ensemble(draw(experiment, solution.theta(), own, end -> 0), draws);
        });
  }

  private static double[] plus(double[] a, double[] b) {
    return IntStream.range(0, a.length).mapToDouble(i -> a[i] + b[i]).toArray();
  }

  private static Stream<End> ends(
      BlockSet.View view, BlockPosterior posterior, double[][] perturbations) {
    double[][] values = posterior.point(view).values();
    double[][] draws = posterior.drawsAtEnd(view, perturbations);
    return IntStream.range(0, draws.length)
        .mapToObj(
            index ->
                new End(
                    view.block().experiment(),
                    view.block().region().variables()[index],
                    values[index][values[index].length - 1],
                    draws[index]));
  }

  private Forecast.Draw draw(
      int experiment, double[] theta, List<End> ends, ToDoubleFunction<End> deviation) {
    Model model = problem.model();
    double[] states = new double[model.states().size()];
    double[] parameters = new double[model.parameters().size()];
    Arrays.setAll(
        parameters,
        p -> problem.unknowns().isLocal(p) ? 0 : problem.parameterValue(p, experiment, theta));
    for (End end : ends) {
      if (end.variable() < states.length) {
        double value = end.mean() + deviation.applyAsDouble(end);
        states[end.variable()] = model.isPositive(end.variable()) ? Math.exp(value) : value;
      } else {
        parameters[end.variable() - states.length] =
            model
                .parameter(end.variable() - states.length)
                .moved(end.mean(), deviation.applyAsDouble(end));
      }
    }
    return new Forecast.Draw(parameters, states);
  }

  States.Held from(Refinement refined) {
    ShootingProblem shooting = refined.shooting();
    double[][] perturbations =
        perturbations(refined.estimate(), refined.factor()::solveUpper, shooting.declarations());
    return forecast(
        refined.noise(),
        experiment -> {
          Function<double[], Forecast.Draw> draw =
              perturbation ->
                  new Forecast.Draw(
                      refined.parameters(experiment, plus(refined.estimate(), perturbation)),
                      refined.end(experiment, perturbation));
          return new Ensemble(
              draw.apply(new double[shooting.size()]),
              Arrays.stream(perturbations).map(draw).toList());
        });
  }

  private States.Held forecast(double[] noise, IntFunction<Ensemble> ensembles) {
    Model model = problem.model();
    List<String> blowUps = new ArrayList<>();
    States.Held all = new States.Held(new ArrayList<>(), new ArrayList<>());
    for (int experiment = 0; experiment < experiments.size(); experiment++) {
      Discretization discretization = problem.discretizations().get(experiment);
      if (end(discretization) >= until) {
        continue;
      }
      Ensemble ensemble = ensembles.apply(experiment);
      double[] scales = ensemble.centre().states().clone();
      for (int state = 0; state < scales.length; state++) {
        Hyperparameters prior = discretization.priors().get(model.states().familyIndex(state));
        scales[state] = model.isPositive(state) ? scales[state] : Math.sqrt(prior.variance());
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
