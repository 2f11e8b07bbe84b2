package io.gradmatch.data;

import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * What the data of a prediction say: later inputs and doses of a fit's experiments, and new
 * experiments.
 */
public final class LaterData {

  private LaterData() {}

  /**
   * The fit's experiments, each with the later inputs from its last sample on, and then the new
   * ones.
   */
  public static ValidatedData after(
      ValidatedData fitted, Model model, DataSummary later, Hints hints, String source) {
    Calendar own = fitted.calendar();
    if (later.times().areDates() != own.hasDates()) {
      throw new BadInputException(
          source
              + (own.hasDates()
                  ? " has numbers as times, but the fit's data have dates."
                  : " has dates, but the times of the fit's data are numbers.")
              + " Use one kind throughout.");
    }
    DataSummary.ExperimentSummary none = new DataSummary.ExperimentSummary();
    Inputs inputs =
        new Inputs(
            model,
            new Calendar(own.experiments(), later.times().settle(hints), own.origins(), own.unit()),
            later.experiments().getOrDefault("", none),
            Compartments.of(model, later.experiments().values()),
            hints,
            source);
    List<Experiment> all = new ArrayList<>();
    for (Experiment each : fitted.experiments()) {
      List<Input> given =
          inputs.of(
              each.label(),
              all.size(),
              later.experiments().getOrDefault(each.label(), none),
              new double[0],
              each.inputs());
      double end = each.times()[each.times().length - 1];
      all.add(
          new Experiment(
              each.label(),
              each.times(),
              each.sample(),
              IntStream.range(0, given.size())
                  .mapToObj(
                      i ->
                          model.isConstant(i)
                              ? given.get(i)
                              : each.inputs().get(i).followedBy(end, given.get(i)))
                  .toList(),
              each.measured(),
              each.observations()));
    }
    List<String> warnings = later.warnings();
    if (later.experiments().entrySet().stream()
        .anyMatch(
            each ->
                own.experiments().containsKey(each.getKey()) && each.getValue().observations > 0)) {
      warnings.add(
          "A prediction does not use the measurements in "
              + source
              + ". Take them in with 'update' first.");
    }
    DataSummary others = new DataSummary();
    others.merge(later);
    others
        .experiments()
        .keySet()
        .removeIf(label -> !label.isEmpty() && own.experiments().containsKey(label));
    if (others.experiments().keySet().stream().allMatch(String::isEmpty)) {
      return new ValidatedData(all, own, 0, warnings, later.reading());
    }
    ValidatedData added = ValidatedData.ofInputs(model, others, hints, source);
    all.addAll(added.experiments());
    return new ValidatedData(all, own.followedBy(added.calendar()), 0, warnings, later.reading());
  }
}
