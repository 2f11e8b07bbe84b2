package io.gradmatch.ode;

import io.gradmatch.model.Families;
import io.gradmatch.model.Family;
import io.gradmatch.model.Quantities;
import io.gradmatch.observation.Memory;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.DoubleFunction;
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

  SortedMap<Integer, double[]> read(
      Observer observer, DoubleFunction<double[]> states, Random shared, Random own) {
    BitSet given = new BitSet();
    double[] sds =
        IntStream.range(0, names.size())
            .mapToDouble(
                quantity ->
                    quantities.noise(quantity).isKnown() ? quantities.noise(quantity).sd() : 0)
            .toArray();
    // Sorted by name, "" comes first, and a family before its members.
    new TreeMap<>(recipe.noise())
        .forEach(
            (name, sd) -> {
              if (!name.endsWith("'")) {
                (name.isEmpty() ? IntStream.range(0, sds.length) : members("--noise-sd", name))
                    .forEach(
                        quantity -> {
                          sds[quantity] = sd;
                          given.set(quantity);
                        });
              }
            });
    SortedMap<Integer, double[]> data = new TreeMap<>();
    for (int quantity : measured(shared)) {
      if (!given.get(quantity) && !quantities.noise(quantity).column().isEmpty()) {
        throw new BadInputException(
            "the sd of "
                + names.name(quantity)
                + " reads the data column "
                + quantities.noise(quantity).column()
                + ", which a simulation does not have. Give --noise-sd.");
      }
      double[] values = observer.predict(quantity, recipe.times(), dynamics.parameters(), states);
      Memory memory = quantities.noise(quantity).memory();
      if (Double.isNaN(memory.time())) {
        throw new BadInputException(
            "a simulation needs the time of the noise of "
                + names.name(quantity)
                + ". Give it, as in: autocorrelated 2.5");
      }
      double[] exact = values.clone();
      double normal = 0;
      for (int i = 0; i < values.length && !recipe.isExact(); i++) {
        double scale =
            given.get(quantity)
                ? 1
                : observer.scale(
                    quantity, recipe.times()[i], exact[i], 0, dynamics.parameters(), states);
        double kept = i == 0 ? 0 : memory.kept(recipe.times()[i] - recipe.times()[i - 1]);
        normal = kept * normal + Math.sqrt(1 - kept * kept) * own.nextGaussian();
        boolean adds = i > 0 && memory.kind() == Memory.Kind.CUMULATIVE;
        values[i] =
            (adds ? values[i - 1] : 0)
                + quantities
                    .likelihood(quantity)
                    .sample(exact[i] - (adds ? exact[i - 1] : 0), scale * sds[quantity], normal);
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
