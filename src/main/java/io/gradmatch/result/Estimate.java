package io.gradmatch.result;

import io.gradmatch.model.Parameter;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;

/**
 * What a fit has found, by gradient matching or after refinement.
 *
 * @param parameters all of them, in the model's order
 * @param outside those that are not in the joint distribution, with their declarations
 * @param noise the variance of each noise group
 */
public record Estimate(
    List<ParameterEstimate> parameters,
    JointEstimate joint,
    Map<ParameterEstimate, Parameter> outside,
    double[] noise,
    FitStatistics statistics,
    States states) {

  public Estimate withStates(States others) {
    return new Estimate(parameters, joint, outside, noise, statistics, others);
  }

  /** The same with other intervals or summaries of some parameters, by name. */
  public Estimate withParameters(UnaryOperator<ParameterEstimate> change) {
    return new Estimate(
        parameters.stream().map(change).toList(), joint, outside, noise, statistics, states);
  }

  /** The same without the parameters of some names. */
  public Estimate without(Set<String> names) {
    return names.isEmpty()
        ? this
        : new Estimate(
            parameters.stream().filter(each -> !names.contains(each.name())).toList(),
            joint.keeping(each -> !names.contains(each.name())),
            outside,
            noise,
            statistics,
            states);
  }
}
