package io.gradmatch.ode;

import io.gradmatch.linalg.Span;
import io.gradmatch.model.Families;
import io.gradmatch.model.Family;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.model.Quantities;
import io.gradmatch.observation.Memory;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.DoubleFunction;
import java.util.function.IntToDoubleFunction;

/** Takes a simulation's noisy observations: of every state and observe line that is not hidden. */
final class ObservationSampler {
  private final Simulation.Recipe recipe;
  private final Quantities quantities;
  private final Families names;
  private final Span range;

  /** The sds that the recipe gives to single members. */
  private final Map<Integer, Double> ofMembers = new HashMap<>();

  /** For a range of the quantities. */
  ObservationSampler(Model model, Simulation.Recipe recipe, Span range) {
    this.recipe = recipe;
    this.range = range;
    quantities = model.quantities();
    names = quantities.names();
    recipe
        .noise()
        .forEach(
            (name, sd) -> {
              if (!name.isEmpty() && !name.endsWith("'") && names.family(name).isEmpty()) {
                ofMembers.put(members("--noise-sd", name).from(), sd);
              }
            });
  }

  /** A member's own sd beats its family's, and that the one for all. */
  private Optional<Double> givenSd(int quantity) {
    Family family = names.familyOf(quantity);
    return Optional.ofNullable(ofMembers.get(quantity))
        .or(
            () ->
                Optional.ofNullable(recipe.noise().get(family.name()))
                    .filter(any -> isNamed(family)))
        .or(() -> Optional.ofNullable(recipe.noise().get("")));
  }

  /** An observe line takes the column of a state of the same name. */
  private boolean isNamed(Family family) {
    return names.family(family.name()).orElseThrow() == family;
  }

  SortedMap<Integer, double[]> read(
      Observer observer,
      double[] parameters,
      DoubleFunction<double[]> states,
      Random shared,
      Random own) {
    double[] times = recipe.times();
    SortedMap<Integer, double[]> data = new TreeMap<>();
    for (int quantity : measured(shared)) {
      double[] exact = observer.predict(quantity, times, parameters, states);
      data.put(
          quantity,
          noisy(
              quantity,
              times,
              exact,
              i -> observer.scale(quantity, times[i], exact[i], 0, parameters, states),
              own));
    }
    if (data.isEmpty()) {
      throw noColumn();
    }
    return data;
  }

  static BadInputException noColumn() {
    return new BadInputException("--hide and --hide-fraction leave no column. Hide fewer.");
  }

  /** With each row's factor on the sd that the model states. */
  double[] noisy(
      int quantity, double[] times, double[] exact, IntToDoubleFunction scale, Random random) {
    Noise noise = quantities.noise(quantity);
    Optional<Double> given = givenSd(quantity);
    if (given.isEmpty() && !noise.column().isEmpty()) {
      throw new BadInputException(
          "the sd of "
              + names.name(quantity)
              + " reads the data column "
              + noise.column()
              + ", which a simulation does not have. Give --noise-sd.");
    }
    Memory memory = noise.memory();
    if (Double.isNaN(memory.time())) {
      throw new BadInputException(
          "a simulation needs the time of the noise of "
              + names.name(quantity)
              + ". Give it, as in: autocorrelated 2.5");
    }
    double[] values = exact.clone();
    double normal = 0;
    for (int i = 0; i < values.length && !recipe.isExact(); i++) {
      double sd =
          given.isPresent()
              ? given.get()
              : scale.applyAsDouble(i) * (noise.isKnown() ? noise.sd() : 0);
      double kept = i == 0 ? 0 : memory.kept(times[i] - times[i - 1]);
      normal = kept * normal + Math.sqrt(1 - kept * kept) * random.nextGaussian();
      boolean adds = i > 0 && memory.kind() == Memory.Kind.CUMULATIVE;
      values[i] =
          (adds ? values[i - 1] : 0)
              + quantities
                  .likelihood(quantity)
                  .sample(exact[i] - (adds ? exact[i - 1] : 0), sd, normal);
    }
    return values;
  }

  List<Integer> measured(Random random) {
    List<Span> hidden = recipe.hidden().stream().map(name -> members("--hide", name)).toList();
    List<Integer> measured = new ArrayList<>();
    for (int quantity = range.from(); quantity < range.to(); quantity++) {
      int own = quantity;
      if (isNamed(names.familyOf(quantity))
          && quantities.exists(quantity)
          && hidden.stream().noneMatch(each -> each.contains(own))) {
        measured.add(quantity);
      }
    }
    Collections.shuffle(measured, random);
    return measured.stream()
        .skip(Math.round(recipe.hiddenShare() * measured.size()))
        .sorted()
        .toList();
  }

  private Span members(String option, String name) {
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
    return names
        .family(name)
        .map(family -> new Span(family.first(), family.first() + family.size()))
        .orElseGet(() -> new Span(names.find(name), names.find(name) + 1));
  }
}
