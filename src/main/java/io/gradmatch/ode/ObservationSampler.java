package io.gradmatch.ode;

import io.gradmatch.model.Families;
import io.gradmatch.model.Family;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Quantities;
import io.gradmatch.model.Term;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** Takes a simulation's noisy observations: of every state and observe line that is not hidden. */
final class ObservationSampler {
  private final Dynamics dynamics;
  private final Simulation.Recipe recipe;
  private final Quantities quantities;
  private final Families names;

  ObservationSampler(Dynamics dynamics, Simulation.Recipe recipe) {
    this.dynamics = dynamics;
    this.recipe = recipe;
    quantities = dynamics.model().quantities();
    names = quantities.names();
  }

  SortedMap<Integer, double[]> read(double[][] truth, Random shared, Random own) {
    double[] sds =
        IntStream.range(0, names.size())
            .mapToDouble(
                quantity ->
                    quantities.noise(quantity).isKnown() ? quantities.noise(quantity).sd() : 0)
            .toArray();
    // Sorted by name, "" comes first, and a family before its members.
    new TreeMap<>(recipe.noise())
        .forEach(
            (name, sd) ->
                (name.isEmpty() ? IntStream.range(0, sds.length) : members("--noise-sd", name))
                    .forEach(quantity -> sds[quantity] = sd));
    SortedMap<Integer, double[]> data = new TreeMap<>();
    for (int quantity : measured(shared)) {
      Term term = quantities.term(quantity);
      Frame frame = term.formula().newFrame(1);
      double[] values = new double[recipe.times().length];
      for (int i = 0; i < values.length; i++) {
        int at = i;
        term.fill(
            frame,
            recipe.times()[i],
            state -> truth[state][at],
            p -> dynamics.parameters()[p],
            input -> dynamics.inputs().get(input).at(recipe.times()[at]));
        frame.evaluate(1);
        values[i] =
            quantities
                .likelihood(quantity)
                .sample(frame.value()[0], sds[quantity], own.nextGaussian());
      }
      data.put(quantity, values);
    }
    return data;
  }

  private List<Integer> measured(Random random) {
    BitSet hidden = new BitSet();
    recipe.hidden().forEach(name -> members("--hide", name).forEach(hidden::set));
    List<Integer> measured = new ArrayList<>();
    for (int quantity = 0; quantity < names.size(); quantity++) {
      Family family = names.familyOf(quantity);
      // An observe line takes the column of a state of the same name.
      boolean named = names.family(family.name()).orElseThrow() == family;
      if (named && quantities.exists(quantity) && !hidden.get(quantity)) {
        measured.add(quantity);
      }
    }
    Collections.shuffle(measured, random);
    List<Integer> kept =
        measured.stream()
            .skip(Math.round(recipe.hiddenShare() * measured.size()))
            .sorted()
            .toList();
    if (kept.isEmpty()) {
      throw new BadInputException("--hide and --hide-fraction leave no column. Hide fewer.");
    }
    return kept;
  }

  private IntStream members(String option, String name) {
    if (names.family(name).isEmpty() && names.find(name) < 0) {
      List<String> known = names.all().stream().map(Family::toString).toList();
      throw new BadInputException(
          option
              + " names "
              + Words.quote(name)
              + ", which is no state or observe line."
              + Words.suggestion(name, known)
              + " The model has "
              + Words.list(known)
              + ".");
    }
    return names.family(name).map(Family::members).orElseGet(() -> IntStream.of(names.find(name)));
  }
}
