package io.gradmatch.inference.plan;

import io.gradmatch.model.Model;
import io.gradmatch.result.ParameterEstimate;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiFunction;

/** The rows of parameters.csv. */
public final class ParameterTable {
  private ParameterTable() {}

  /** Lists each parameter in turn, and one that is not shared once for each experiment. */
  public static List<ParameterEstimate> of(
      Problem problem, BiFunction<Integer, Integer, ParameterEstimate> free) {
    Model model = problem.model();
    List<ParameterEstimate> rows = new ArrayList<>();
    for (int p = 0; p < model.parameters().size(); p++) {
      int copies = model.isPerExperiment(p) ? problem.discretizations().size() : 1;
      for (int experiment = 0; experiment < copies; experiment++) {
        rows.add(
            model.isFixed(p)
                ? ParameterEstimate.normal(
                    problem.parameterName(p, experiment),
                    model.startingValue(p),
                    0,
                    model.parameter(p))
                : free.apply(p, experiment));
      }
    }
    return rows;
  }
}
