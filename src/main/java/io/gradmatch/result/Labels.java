package io.gradmatch.result;

import io.gradmatch.model.Model;
import io.gradmatch.support.Words;
import java.util.List;

/**
 * The names of a fit's experiments and states.
 *
 * @param experiments one empty label where the model has none
 */
public record Labels(Model model, List<String> experiments) {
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
}
