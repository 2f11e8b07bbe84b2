package io.gradmatch.model;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** The values that {@code --set} gives to parameters and states. A member overrides its family. */
final class Settings {
  private final double[] parameters;
  private final Map<Integer, Double> states = new HashMap<>();

  Settings(Map<String, Double> values, Symbols symbols, Declarations declarations) {
    parameters = new double[symbols.parameters().size()];
    Arrays.fill(parameters, Double.NaN);
    // Sorted by name, a family comes before its members.
    new TreeMap<>(values).forEach((name, value) -> set(name, value, symbols, declarations));
  }

  /** NaN where the parameter is free. */
  double parameter(int parameter) {
    return parameters[parameter];
  }

  Map<Integer, Double> states() {
    return Collections.unmodifiableMap(states);
  }

  private void set(String name, double value, Symbols symbols, Declarations declarations) {
    String setting = "--set " + Words.printable(name) + "=" + Words.number(value) + ": ";
    if (!Double.isFinite(value)) {
      throw new BadInputException(setting + "the value must be a finite number.");
    }
    int[] setParameters = members(symbols.parameters(), name);
    int[] setStates = members(symbols.states(), name);
    if (setParameters.length + setStates.length == 0 && !symbols.constantNames().contains(name)) {
      List<String> known = new ArrayList<>(symbols.constantNames());
      symbols.parameters().all().forEach(family -> known.add(family.toString()));
      throw new BadInputException(
          setting
              + "the model has no such constant or parameter."
              + Words.suggestion(name, known)
              + (known.isEmpty() ? "" : " It has " + Words.list(known) + "."));
    }
    for (int parameter : setParameters) {
      Parameter declared = declarations.parameter(parameter);
      if (value < declared.lower() || value > declared.upper()) {
        throw new BadInputException(
            setting
                + "this is outside the bounds at "
                + symbols.parameters().familyOf(parameter).token().position()
                + ". Change the value or the bounds.");
      }
      parameters[parameter] = value;
    }
    for (int state : setStates) {
      if (declarations.isPositive(state) && value <= 0) {
        throw new BadInputException(
            setting + "this state is declared above 0. Give it a positive value.");
      }
      states.put(state, value);
    }
  }

  private static int[] members(Families families, String name) {
    return families
        .family(name)
        .map(Family::members)
        .orElseGet(() -> IntStream.of(families.find(name)).filter(member -> member >= 0))
        .toArray();
  }
}
