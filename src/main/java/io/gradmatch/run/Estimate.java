package io.gradmatch.run;

import io.gradmatch.inference.plan.Problem;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.result.Digest;
import io.gradmatch.result.Joint;
import io.gradmatch.result.ParameterEstimate;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.stream.IntStream;

/**
 * What a fit has found, by gradient matching or after refinement.
 *
 * @param parameters all of them, in the model's order
 * @param outside those that are not in the joint distribution, with their declarations
 * @param noise the variance of each noise group
 */
public record Estimate(
    List<ParameterEstimate> parameters,
    Joint joint,
    Map<ParameterEstimate, Parameter> outside,
    double[] noise,
    Digest digest,
    States states) {
  /** Lists the parameters: each in turn, and one that is not shared for each experiment. */
  static List<ParameterEstimate> table(
      Problem problem, BiFunction<Integer, Integer, ParameterEstimate> free) {
    Model model = problem.model();
    return IntStream.range(0, model.parameters().size())
        .boxed()
        .flatMap(
            p ->
                IntStream.range(0, model.isPerExperiment(p) ? problem.designs().size() : 1)
                    .mapToObj(
                        experiment ->
                            model.isFixed(p)
                                ? ParameterEstimate.normal(
                                    problem.parameterName(p, experiment),
                                    model.startingValue(p),
                                    0,
                                    model.parameter(p))
                                : free.apply(p, experiment)))
        .toList();
  }

  Estimate withStates(States others) {
    return new Estimate(parameters, joint, outside, noise, digest, others);
  }
}
