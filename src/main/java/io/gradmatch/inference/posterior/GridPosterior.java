package io.gradmatch.inference.posterior;

import static java.util.Objects.requireNonNull;

import io.gradmatch.inference.block.BlockPosterior;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.linalg.InformationMatrix;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.ode.Forecast;
import io.gradmatch.result.StatePath;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.function.IntFunction;
import java.util.function.ToDoubleFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The posterior that the sweeps or the smoother leave. Its paths stay in their blocks. */
public record GridPosterior(Solution solution) implements Posterior {
  /**
   * One variable at the end of the grid: its mean, on its inferred scale, and draws less that mean.
   */
  private record End(int experiment, int variable, double mean, double[] deviations)
      implements Serializable {}

  private Problem problem() {
    return solution.blocks().problem();
  }

  @Override
  public double[] mode() {
    return solution.theta();
  }

  @Override
  public double covariance(int one, int other) {
    return solution.covariance()[one + other * mode().length];
  }

  @Override
  public List<Parameter> declarations() {
    return IntStream.range(0, mode().length).mapToObj(problem()::parameterAt).toList();
  }

  @Override
  public int index(int parameter, int experiment) {
    return problem().unknowns().index(experiment, problem().unknowns().column(parameter));
  }

  @Override
  public UnaryOperator<double[]> deviations() {
    return InformationMatrix.decompose(solution.covariance(), new double[mode().length])::spread;
  }

  @Override
  public double[] noise() {
    return solution.noise();
  }

  @Override
  public boolean converged() {
    return solution.summary().converged();
  }

  @Override
  public OptionalDouble logLikelihood() {
    return DoubleStream.of(solution.summary().logLikelihood()).filter(Double::isFinite).findAny();
  }

  @Override
  public List<StatePath> reportedPaths() {
    BlockPosterior posterior = solution.posterior();
    return problem().model().reports(true).isEmpty()
        ? List.of()
        : solution
            .blocks()
            .scan(
                "reports",
                views ->
                    views.stream()
                        .flatMap(view -> posterior.reported(view).stream())
                        .toArray(StatePath[]::new))
            .stream()
            .flatMap(Arrays::stream)
            .sorted(StatePath.IN_MODEL_ORDER)
            .toList();
  }

  @Override
  public IntFunction<Ensemble> ensembles(double[][] deviations) {
    BlockPosterior posterior = solution.posterior();
    List<End> ends = new ArrayList<>();
    int batch =
        (int)
            Math.max(
                1,
                solution.blocks().largestResult()
                    / (problem().region(0).owned() * (16L * deviations.length + 200)));
    for (int first = 0; first < problem().blocks(); first += batch) {
      Span wanted = new Span(first, first + batch);
      solution
          .blocks()
          .scan(
              "forecast",
              views ->
                  views.stream()
                      .filter(view -> wanted.contains(view.block().id()))
                      .flatMap(view -> ends(view, posterior, deviations))
                      .toArray(End[]::new))
          .forEach(part -> ends.addAll(List.of(part)));
    }
    Map<Integer, List<End>> byExperiment =
        ends.stream().collect(Collectors.groupingBy(End::experiment));
    return experiment -> {
      List<End> own = requireNonNull(byExperiment.get(experiment));
      List<Forecast.Draw> draws = new ArrayList<>();
      for (double[] deviation : deviations) {
        int i = draws.size();
        double[] theta = mode().clone();
        Vectors.addScaled(1, deviation, theta);
        draws.add(draw(experiment, theta, own, end -> end.deviations()[i]));
      }
      return new Ensemble(draw(experiment, mode(), own, end -> 0), draws);
    };
  }

  private static Stream<End> ends(
      BlockSet.View view, BlockPosterior posterior, double[][] perturbations) {
    double[] means = posterior.ends(view);
    double[][] draws = posterior.drawsAtEnd(view, perturbations);
    return IntStream.range(0, draws.length)
        .mapToObj(
            index ->
                new End(
                    view.block().experiment(),
                    view.block().region().variables()[index],
                    means[index],
                    draws[index]));
  }

  private Forecast.Draw draw(
      int experiment, double[] theta, List<End> ends, ToDoubleFunction<End> deviation) {
    Model model = problem().model();
    double[] states = new double[model.states().size()];
    double[] parameters = new double[model.parameters().size()];
    Arrays.setAll(
        parameters,
        p -> problem().unknowns().isLocal(p) ? 0 : problem().parameterValue(p, experiment, theta));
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
}
