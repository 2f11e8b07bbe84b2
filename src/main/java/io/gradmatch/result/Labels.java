package io.gradmatch.result;

import io.gradmatch.data.Calendar;
import io.gradmatch.model.Families;
import io.gradmatch.model.Model;
import io.gradmatch.support.Words;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * The names of a fit's experiments and states, and its dates.
 *
 * @param experiments one empty label where the model has none
 */
public record Labels(Model model, List<String> experiments, Calendar calendar) {

  public boolean hasExperiments() {
    return model.experimentColumn().isPresent();
  }

  public String state(int experiment, int state) {
    return model.pathName(state) + where(experiment);
  }

  public String column(int experiment, int quantity) {
    return model.quantities().names().name(quantity) + where(experiment);
  }

  public String where(int experiment) {
    return hasExperiments() ? " in experiment " + Words.quote(experiments.get(experiment)) : "";
  }

  /** The tables whose rows index the members of some families. */
  static List<String> tables(Families families) {
    return families.all().stream()
        .flatMap(family -> IntStream.range(0, family.rank()).mapToObj(family::tableName))
        .flatMap(Optional::stream)
        .distinct()
        .toList();
  }
}
