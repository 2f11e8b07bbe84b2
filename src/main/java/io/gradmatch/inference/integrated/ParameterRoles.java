package io.gradmatch.inference.integrated;

import io.gradmatch.data.Column;
import io.gradmatch.data.Input;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.model.Delay;
import io.gradmatch.model.KnownValue;
import io.gradmatch.model.Model;
import io.gradmatch.model.RightHandSide;
import io.gradmatch.observation.Link;
import java.io.Serializable;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The free parameters that one experiment reads. A published problem has many that only a few of
 * its experiments do.
 *
 * @param moving those that its path depends on, and that need sensitivities
 * @param still those that only scale, shift or weigh its observations, or are part of a prior
 */
record ParameterRoles(int[] moving, int[] still) implements Serializable {
  static ParameterRoles of(
      Model model, List<Input> inputs, List<Column> columns, IntPredicate isFree) {
    IntToDoubleFunction constants =
        input ->
            input < inputs.size() && model.isConstant(input) ? inputs.get(input).at(0) : Double.NaN;
    RightHandSide side = model.withIntegrals();
    BitSet moving = new BitSet();
    Stream.of(
            IntStream.range(0, side.size()).mapToObj(side::equation),
            model.totals().stream().flatMap(total -> total.terms().stream()),
            model.knownValues().stream().map(KnownValue::value),
            model.delays().all().stream().map(Delay::lag),
            model.timeline().terms())
        .flatMap(terms -> terms)
        .filter(term -> Arrays.stream(term.parameters()).anyMatch(p -> !moving.get(p)))
        .forEach(
            term -> {
              term.markParameters(constants, 0, moving);
              if (model.timeline().settle().isPresent()) {
                term.markParameters(constants, 1, moving);
              }
            });
    BitSet still = new BitSet();
    Stream.concat(
            columns.stream()
                .flatMap(
                    column ->
                        Stream.concat(
                            Stream.of(model.quantities().term(column.quantity())),
                            model.quantities().noise(column.quantity()).formula().stream())),
            model.dependentPriors().stream()
                .flatMap(prior -> Stream.of(prior.centre(), prior.spread())))
        .filter(term -> term.parameters().length > 0)
        .forEach(term -> term.markParameters(constants, 0, still));
    IntStream.range(0, model.parameters().size()).filter(model::isRandom).forEach(still::set);
    still.andNot(moving);
    return new ParameterRoles(
        moving.stream().filter(isFree).toArray(), still.stream().filter(isFree).toArray());
  }

  /** The variables, with those that move no path marked for projection. */
  static List<Variable> assign(
      Model model, List<ShootingExperiment> experiments, List<Variable> variables) {
    BitSet projected = new BitSet();
    BitSet scaling = new BitSet();
    for (ShootingExperiment experiment : experiments) {
      Arrays.stream(experiment.stillIndices()).forEach(projected::set);
      for (Column column : experiment.columns()) {
        if (model.quantities().likelihood(column.quantity()).link() == Link.IDENTITY) {
          Arrays.stream(model.quantities().term(column.quantity()).parameters())
              .map(p -> experiment.parameterIndices()[p])
              .filter(index -> index >= 0)
              .forEach(scaling::set);
        }
      }
    }
    experiments.forEach(
        experiment -> Arrays.stream(experiment.pathIndices()).forEach(projected::clear));
    // A random parameter's prior ties it to those that move the path.
    if (projected.cardinality() > ShootingOptions.MAX_DENSE
        || !model.dependentPriors().isEmpty()
        || !model.curves().isEmpty()) {
      return variables;
    }
    return IntStream.range(0, variables.size())
        .mapToObj(
            i ->
                !projected.get(i)
                    ? variables.get(i)
                    : variables
                        .get(i)
                        .as(scaling.get(i) ? Variable.Role.SCALING : Variable.Role.PROJECTED))
        .toList();
  }
}
