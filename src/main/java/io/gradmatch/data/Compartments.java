package io.gradmatch.data;

import io.gradmatch.model.Dose;
import io.gradmatch.model.Family;
import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/**
 * Finds the states that the doses' CMT names: by name, or by their order in the model. A column
 * whose doses all go one way goes where its dose line says, as tables often count a depot that a
 * model lacks.
 *
 * @param named by input, the compartments that its doses name
 */
public record Compartments(Model model, Map<Integer, Set<String>> named) {
  static Compartments of(Model model, Collection<DataSummary.ExperimentSummary> experiments) {
    Map<Integer, Set<String>> named = new HashMap<>();
    for (DataSummary.ExperimentSummary experiment : experiments) {
      experiment.doses.forEach(
          (input, rows) ->
              rows.stream()
                  .filter(row -> row.amount() != 0 || row.steady() != DoseRow.Steady.NO)
                  .forEach(
                      row ->
                          named
                              .computeIfAbsent(input, none -> new TreeSet<>())
                              .add(row.compartment() == null ? "" : row.compartment().text())));
    }
    return new Compartments(model, named);
  }

  /** The state of this name or number, or -1. */
  public static int state(Model model, String text) {
    return text.matches("\\d{1,8}")
        ? (Integer.parseInt(text) <= model.states().size() ? Integer.parseInt(text) - 1 : -1)
        : model.states().find(text);
  }

  /** -1 for those of the column's dose lines. */
  int state(int input, DoseRow row) {
    DoseRow.Named compartment = row.compartment();
    Set<String> all = named.getOrDefault(input, Set.of());
    List<Integer> lines =
        model.timeline().doses().stream()
            .filter(dose -> dose.input() == input)
            .map(Dose::state)
            .toList();
    if (compartment == null
        || (all.size() == 1
            && (lines.size() == 1 || !lines.contains(state(model, compartment.text())))
            && model.states().find(compartment.text()) < 0)) {
      return -1;
    }
    int state = state(model, compartment.text());
    if (state < 0
        || all.stream().noneMatch(text -> text.isEmpty() || lines.contains(state(model, text)))) {
      throw new BadInputException(
          compartment.place()
              + ": the compartment "
              + Words.quote(compartment.text())
              + (state < 0
                  ? " is no state of the model"
                  : " is "
                      + model.states().name(state)
                      + ", and no dose goes where the dose line says")
              + ". Compartments are numbered in the order in which the model declares its states: "
              + Words.list(model.states().all().stream().map(Family::toString).toList())
              + ". Change that order, or write the state's name.");
    }
    return state;
  }
}
