package io.gradmatch.inference.meanfield;

import io.gradmatch.inference.plan.Stage;
import io.gradmatch.model.KnownValue;
import io.gradmatch.model.Model;
import io.gradmatch.model.Polynomial;
import io.gradmatch.model.Term;
import io.gradmatch.observation.Gaussian;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.support.BadInputException;
import java.util.BitSet;
import java.util.function.Function;

/** Refuses a model outside the class of the mean-field method, and names the reason. */
public final class Eligibility {
  private static final String NEEDS =
      "the mean-field method needs a model that is affine in the parameters and in each state, but"
          + " ";

  private Eligibility() {}

  public static void require(Model model, BitSet measured) {
    String file = model.source().file() + ": ";
    Stage.MEAN_FIELD
        .lack(model)
        .ifPresent(
            feature -> {
              throw new BadInputException(
                  file
                      + "the mean-field method cannot take "
                      + feature
                      + ". Use the default method.");
            });
    for (int state : model.representatives().toArray()) {
      if (model.isPositive(state)) {
        throw model.errorAtState(
            state,
            NEEDS
                + "a state above 0 is inferred as a logarithm. Remove '> 0', or use the default"
                + " method.");
      }
      check(model, model.equation(state), problem -> model.errorAtEquation(state, NEEDS + problem));
    }
    for (int quantity : measured.stream().toArray()) {
      String name = model.quantities().names().name(quantity);
      Likelihood likelihood = model.quantities().likelihood(quantity);
      if (!likelihood.equals(Gaussian.NORMAL)) {
        throw new BadInputException(
            file
                + "the mean-field method needs normal noise, but that of "
                + name
                + " is "
                + likelihood.name()
                + ". Make it normal, or use the default method.");
      }
      check(
          model,
          model.quantities().term(quantity),
          problem -> new BadInputException(file + NEEDS + "in 'observe " + name + "' " + problem));
    }
    for (KnownValue known : model.knownValues()) {
      if (known.lognormal()) {
        throw new BadInputException(
            known.position()
                + ": "
                + NEEDS
                + "this value is lognormal. Make it normal, or use the default method.");
      }
      check(
          model,
          known.value(),
          problem -> new BadInputException(known.position() + ": " + NEEDS + problem));
    }
    for (int p = 0; p < model.parameters().size(); p++) {
      if (!model.isFixed(p) && model.parameter(p).prior().logarithmic()) {
        throw model.errorAtParameter(
            p,
            "the mean-field method needs normal priors. Change this one, or use the default"
                + " method.");
      }
    }
  }

  private static void check(Model model, Term term, Function<String, BadInputException> error) {
    try {
      double[] none = {};
      Polynomial.expand(model, term, none, slot -> none, input -> none);
    } catch (Polynomial.NotAffineException outside) {
      throw error.apply(String.valueOf(outside.getMessage()));
    }
  }
}
