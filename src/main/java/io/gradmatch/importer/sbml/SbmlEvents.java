package io.gradmatch.importer.sbml;

import io.gradmatch.importer.Dependencies;
import io.gradmatch.importer.Expression;
import io.gradmatch.importer.ImportedModel;
import io.gradmatch.importer.Variable;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** Reads the events of an SBML model, and refuses those that would not be followed exactly. */
record SbmlEvents(ImportedModel model, MathMl math) {

  void read(List<XmlElement> elements) {
    Map<ImportedModel.Change, XmlElement> triggers = new LinkedHashMap<>();
    for (XmlElement element : elements) {
      element.allowing("trigger", "delay", "priority", "listOfEventAssignments");
      for (XmlElement part : element.children()) {
        if (Set.of("delay", "priority").contains(part.name())
            && math.of(part, Map.of())
                .filter(
                    value ->
                        !(part.name().equals("delay") && value.isNumber() && value.value() == 0))
                .isPresent()) {
          throw part.place()
              .unsupported(
                  "an event with a <" + part.name() + ">",
                  "Remove it, or put a delay into the trigger's time.");
        }
      }
      Optional<XmlElement> trigger = element.child("trigger");
      Optional<Expression> condition =
          trigger.flatMap(each -> math.of(each.allowing("math"), Map.of()));
      Map<Variable, Expression> values = values(element);
      if (condition.isPresent() && !values.isEmpty()) {
        List<String> qualifiers = new ArrayList<>();
        if (!trigger.orElseThrow().flag("initialValue", true)) {
          qualifiers.add("initially");
        }
        if (!element.flag("useValuesFromTriggerTime", true)) {
          qualifiers.add("in turn");
        }
        ImportedModel.Change event =
            new ImportedModel.Change(condition.get(), qualifiers, values, false);
        model.events.add(event);
        triggers.put(event, trigger.orElseThrow());
      }
    }
    triggers.forEach(this::check);
  }

  private Map<Variable, Expression> values(XmlElement event) {
    Map<Variable, Expression> values = new LinkedHashMap<>();
    for (XmlElement each : event.list("listOfEventAssignments", "eventAssignment")) {
      Variable target = model.require(each.allowing("math").identifier("variable"), each.place());
      Optional<Expression> value = math.of(each, Map.of());
      if (value.isPresent() && (target.rule != null || values.put(target, value.get()) != null)) {
        throw each.place()
            .error(target.id + " is already set by a rule, or by this event. Keep one.");
      }
    }
    return values;
  }

  private void check(ImportedModel.Change event, XmlElement trigger) {
    Dependencies dependencies = new Dependencies(model);
    Predicate<Expression> flows =
        leaf ->
            leaf.equals(Expression.TIME)
                || model
                    .find(leaf.isName() ? leaf.text() : "")
                    .filter(
                        each ->
                            each.rate != null || (each.fluxes != null && !each.fluxes.isEmpty()))
                    .isPresent();
    if (dependencies.reads(
        event.condition(), // The integrator meets the instant at which the time itself has a value.
        part ->
            part.op().equals("==")
                && part.arguments().stream()
                    .anyMatch(
                        side ->
                            !side.equals(Expression.TIME) && dependencies.reads(side, flows)))) {
      throw trigger
          .place()
          .unsupported(
              "a trigger that waits for a changing value to equal another", "Use >= or <=.");
    }
    if (!trigger.flag("persistent", true)) {
      Set<Expression> changed =
          model.events.stream()
              .filter(other -> !other.equals(event))
              .flatMap(other -> other.values().keySet().stream())
              .map(Variable::name)
              .collect(Collectors.toSet());
      if (dependencies.reads(event.condition(), changed::contains)) {
        throw trigger
            .place()
            .unsupported(
                "a trigger that is not persistent, and that another event could undo",
                "Set persistent=\"true\".");
      }
    }
  }
}
