package io.gradmatch.inference.posterior;

import io.gradmatch.model.Model;
import io.gradmatch.model.ModelSource;
import io.gradmatch.ode.Forecast;
import io.gradmatch.support.BadInputException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The values that a scenario sets.
 *
 * @param model with those that hold in all experiments
 * @param own by experiment and parameter, those that hold in one
 */
record Changes(Model model, Map<List<Integer>, Double> own) {

  static Changes of(Model fitted, Outlook outlook) {
    Map<String, Double> settings = new HashMap<>(fitted.source().settings());
    Map<List<Integer>, Double> own = new HashMap<>();
    outlook
        .changes()
        .forEach(
            (name, value) -> {
              int open = name.lastIndexOf('[');
              int parameter =
                  open > 0 && name.endsWith("]")
                      ? fitted.parameters().find(name.substring(0, open))
                      : -1;
              Integer experiment =
                  parameter < 0
                      ? null
                      : outlook
                          .calendar()
                          .experiments()
                          .get(name.substring(open + 1, name.length() - 1));
              if (experiment != null
                  && fitted.isPerExperiment(parameter)
                  && fitted.parameter(parameter).allows(value)) {
                own.put(List.of(experiment, parameter), value);
              } else {
                // A member that the fit held fixed would otherwise override its family's new value.
                settings
                    .keySet()
                    .removeIf(
                        other ->
                            other.startsWith(name + "[") && !outlook.changes().containsKey(other));
                settings.put(name, value);
              }
            });
    ModelSource source = fitted.source();
    Model changed =
        outlook.changes().isEmpty()
            ? fitted
            : Model.compile(
                new ModelSource(
                    source.file(), source.text(), settings, source.tables(), source.knots()));
    if (changed.states().size() != fitted.states().size()
        || changed.parameters().size() != fitted.parameters().size()) {
      throw new BadInputException(
          "--set changes the size of the model, which a prediction cannot do. Fit the other"
              + " model.");
    }
    return new Changes(changed, own);
  }

  boolean sets(int experiment, int parameter) {
    return model.isFixed(parameter) || own.containsKey(List.of(experiment, parameter));
  }

  Forecast.Draw applied(int experiment, Forecast.Draw draw) {
    double[] parameters = draw.parameters().clone();
    Arrays.setAll(
        parameters,
        p ->
            own.getOrDefault(
                List.of(experiment, p), model.isFixed(p) ? model.startingValue(p) : parameters[p]));
    double[] states = model.setStates().isEmpty() ? draw.states() : draw.states().clone();
    model.setStates().forEach((state, value) -> states[state] = value);
    return new Forecast.Draw(parameters, states, draw.past());
  }
}
