package io.gradmatch.inference.posterior;

import io.gradmatch.inference.plan.Problem;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.model.Report;
import io.gradmatch.model.Term;
import io.gradmatch.result.Estimate;
import io.gradmatch.result.ParameterEstimate;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleUnaryOperator;
import java.util.function.IntToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The quantities of report lines that do not change in time. */
public final class DerivedValues {

  private final Problem problem;
  private final Posterior posterior;
  private final Map<String, ParameterEstimate> estimates;

  private DerivedValues(Problem problem, Posterior posterior, Estimate estimate) {
    this.problem = problem;
    this.posterior = posterior;
    estimates =
        estimate.parameters().stream()
            .collect(Collectors.toMap(ParameterEstimate::name, each -> each));
  }

  /**
   * One that reads an experiment's own values is named like that experiment's parameters. Some may
   * have no value.
   */
  public static List<ParameterEstimate> of(
      Problem problem, Posterior posterior, Estimate estimate) {
    Model model = problem.model();
    List<Report> reports = model.reports(false);
    if (reports.isEmpty()) {
      return List.of();
    }
    DerivedValues values = new DerivedValues(problem, posterior, estimate);
    List<ParameterEstimate> all = new ArrayList<>();
    for (Report report : reports) {
      Term term = report.term();
      boolean differs =
          model.experimentColumn().isPresent()
              && (term.inputs().length > 0
                  || Arrays.stream(term.parameters()).anyMatch(model::isPerExperiment));
      for (int experiment = 0;
          experiment < (differs ? problem.discretizations().size() : 1);
          experiment++) {
        all.add(
            values.of(
                report.name()
                    + (differs
                        ? "[" + problem.discretizations().get(experiment).label() + "]"
                        : ""),
                term,
                experiment));
      }
    }
    return all;
  }

  private ParameterEstimate estimate(int parameter, int experiment) {
    double value = problem.model().startingValue(parameter);
    return estimates.getOrDefault(
        problem.parameterName(parameter, experiment),
        new ParameterEstimate("", value, 0, value, value));
  }

  /** The blocks give a local parameter no covariance with any other. */
  private double covariance(int one, int other, int experiment) {
    double product = estimate(one, experiment).sd() * estimate(other, experiment).sd();
    if (one == other || product == 0) {
      return product;
    }
    if (posterior instanceof GridPosterior
        && (problem.unknowns().isLocal(one) || problem.unknowns().isLocal(other))) {
      return 0;
    }
    int a = posterior.index(one, experiment);
    int b = posterior.index(other, experiment);
    return product
        * posterior.covariance(a, b)
        / Math.sqrt(posterior.covariance(a, a) * posterior.covariance(b, b));
  }

  /**
   * The interval's ends are its values where the parameters move, each on its own scale, in the
   * direction that changes it most.
   */
  private ParameterEstimate of(String name, Term term, int experiment) {
    IntToDoubleFunction inputs =
        input -> problem.discretizations().get(experiment).inputs().get(input).at(0);
    Frame frame = term.formula().newFrame(1);
    term.fill(frame, 0, none -> 0, p -> estimate(p, experiment).mean(), inputs);
    frame.differentiate(1);
    int[] read = term.parameters();
    IntToDoubleFunction shared =
        p ->
            IntStream.range(0, read.length)
                .mapToDouble(
                    slot -> covariance(p, read[slot], experiment) * frame.byParameter(slot)[0])
                .sum();
    double mean = frame.value()[0];
    double sd =
        Math.sqrt(
            Math.max(
                0,
                IntStream.range(0, read.length)
                    .mapToDouble(
                        slot -> shared.applyAsDouble(read[slot]) * frame.byParameter(slot)[0])
                    .sum()));
    DoubleUnaryOperator end =
        sds -> {
          double value =
              term.valueAt(
                  0,
                  none -> 0,
                  p -> moved(p, experiment, sd == 0 ? 0 : sds * shared.applyAsDouble(p) / sd),
                  inputs);
          return Double.isFinite(value) && (value - mean) * sds > 0 ? value : mean + sds * sd;
        };
    return new ParameterEstimate(
        name,
        mean,
        sd,
        end.applyAsDouble(-posterior.quantile()),
        end.applyAsDouble(posterior.quantile()));
  }

  private double moved(int parameter, int experiment, double step) {
    Parameter declared = problem.model().parameter(parameter);
    double mean = estimate(parameter, experiment).mean();
    return step == 0
        ? mean
        : Samples.clamp(
            declared.isLogarithmic() ? mean * Math.exp(step / mean) : mean + step,
            declared.lower(),
            declared.upper());
  }
}
