package io.gradmatch.ode;

import io.gradmatch.data.Input;
import io.gradmatch.model.DependentPrior;
import io.gradmatch.model.KnownValue;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.IntPredicate;
import java.util.stream.DoubleStream;

/** Draws what a simulation is not given: parameters, random effects and first values. */
final class PriorDraws {
  private PriorDraws() {}

  /** A parameter that is not set is drawn from its prior. */
  static double[] parameters(Model model, Random shared, Random own) {
    double[] values = new double[model.parameters().size()];
    List<String> missing = new ArrayList<>();
    for (int p = 0; p < values.length; p++) {
      Random random = model.isPerExperiment(p) ? own : shared;
      values[p] = model.isFixed(p) ? model.startingValue(p) : of(model.parameter(p), random);
      String name =
          model.isCoefficient(p)
              ? model.parameters().familyOf(p).name()
              : model.parameters().name(p);
      if (Double.isNaN(values[p])
          && (!model.isRandom(p) || (model.isCoefficient(p) && !missing.contains(name)))) {
        missing.add(name);
      }
    }
    if (!missing.isEmpty()) {
      throw new BadInputException(
          "a simulation needs a value for "
              + Words.list(missing)
              + ". Give it as in --set "
              + missing.get(0)
              + "=1.");
    }
    return values;
  }

  /** NaN if it has no prior to draw from. */
  static double of(Parameter declared, Random random) {
    return DoubleStream.generate(() -> declared.prior().at(random.nextGaussian()))
        .limit(declared.prior().isProper() ? 1000 : 0)
        .filter(declared::allows)
        .findFirst()
        .orElse(Double.NaN);
  }

  static double[] start(Dynamics dynamics, double from, Random random) {
    Model model = dynamics.model();
    double[] start = random.doubles(model.states().size(), 0.5, 1.5).toArray();
    for (KnownValue known : model.knownValues()) {
      double median =
          known.median(
              p -> dynamics.parameters()[p], input -> dynamics.inputs().get(input).at(from));
      double deviation = known.sd() * random.nextGaussian();
      start[known.state()] = known.lognormal() ? median * Math.exp(deviation) : median + deviation;
      if (!Double.isFinite(start[known.state()])) {
        throw new BadInputException(
            known.position() + ": this value is not finite. Change it, or the values in --set.");
      }
    }
    model.setStates().forEach((state, value) -> start[state] = value);
    return start;
  }

  static void members(
      Model model,
      List<Input> inputs,
      double from,
      double[] parameters,
      IntPredicate isGiven,
      Random shared,
      Random own) {
    for (DependentPrior prior : model.dependentPriors()) {
      for (int p : prior.members().members().filter(isGiven.negate()).toArray()) {
        Random random = model.isPerExperiment(p) ? own : shared;
        parameters[p] =
            DoubleStream.generate(
                    () ->
                        prior.at(
                            random.nextGaussian(),
                            from,
                            other -> parameters[other],
                            input -> inputs.get(input).at(from)))
                .limit(1000)
                .filter(model.parameter(p)::allows)
                .findFirst()
                .orElseThrow(
                    () ->
                        model.errorAtParameter(
                            p, "the prior lies outside the bounds. Change the values in --set."));
      }
    }
  }
}
