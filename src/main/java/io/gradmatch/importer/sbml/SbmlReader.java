package io.gradmatch.importer.sbml;

import io.gradmatch.importer.Expression;
import io.gradmatch.importer.ImportedModel;
import io.gradmatch.importer.Variable;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Reads the core of SBML Levels 2 and 3. Units are not converted, since SBML does not ask for it.
 */
public final class SbmlReader {
  private final XmlElement sbml;
  private final ImportedModel model;
  private final MathMl math;

  private SbmlReader(XmlElement sbml, ImportedModel model) {
    this.sbml = sbml;
    this.model = model;
    math = new MathMl(model);
  }

  public static ImportedModel read(String file, String text) {
    XmlElement root = XmlElement.parse(file, text);
    if (!root.name().equals("sbml") || root.allowing("model").children().size() != 1) {
      throw root.place()
          .error(
              "this is no SBML file with one <model>. Give one, or a model in gradmatch's"
                  + " language.");
    }
    String level = root.attribute("level").orElse("");
    if (!level.equals("2") && !level.equals("3")) {
      throw root.place()
          .unsupported("SBML Level " + Words.quote(level), "Save the model as Level 2 or 3.");
    }
    ImportedModel model = new ImportedModel(file);
    new SbmlReader(root.children().get(0), model).read();
    return model;
  }

  private void read() {
    sbml.allowing(
        "listOfFunctionDefinitions",
        "listOfUnitDefinitions",
        "listOfCompartmentTypes",
        "listOfSpeciesTypes",
        "listOfCompartments",
        "listOfSpecies",
        "listOfParameters",
        "listOfInitialAssignments",
        "listOfRules",
        "listOfConstraints",
        "listOfReactions",
        "listOfEvents");
    sbml.list("listOfFunctionDefinitions", "functionDefinition").forEach(math::define);
    Set<Variable> points = new HashSet<>();
    for (XmlElement each : sbml.list("listOfCompartments", "compartment")) {
      Variable compartment = declare(each, Variable.Kind.COMPARTMENT, "size");
      if (each.number("spatialDimensions").filter(Expression.ZERO::equals).isPresent()) {
        points.add(compartment);
      }
    }
    sbml.list("listOfParameters", "parameter")
        .forEach(each -> declare(each, Variable.Kind.PARAMETER, "value"));
    List<XmlElement> species = sbml.list("listOfSpecies", "species");
    species.forEach(each -> species(each, points));
    List<XmlElement> reactions = sbml.list("listOfReactions", "reaction");
    for (XmlElement reaction : reactions) {
      model.add(reaction.identifier("id"), Variable.Kind.REACTION, reaction.place());
      Stream.of("listOfReactants", "listOfProducts")
          .flatMap(side -> reaction.list(side, "speciesReference").stream())
          .filter(each -> each.attribute("id").isPresent())
          .forEach(
              each ->
                  model.add(each.identifier("id"), Variable.Kind.OTHER, each.place()).initial =
                      each.number("stoichiometry").orElse(Expression.ONE));
    }
    for (XmlElement each : sbml.list("listOfInitialAssignments", "initialAssignment")) {
      formula(each.allowing("math")).ifPresent(value -> target(each, "symbol").initial = value);
    }
    sbml.list("listOfRules", "assignmentRule", "rateRule", "algebraicRule").forEach(this::rule);
    reactions.forEach(this::reaction);
    species.forEach(this::convertFluxes);
    new SbmlEvents(model, math).read(sbml.list("listOfEvents", "event"));
    sbml.list("listOfConstraints", "constraint").stream()
        .limit(1)
        .forEach(
            each ->
                model.warnings.add(
                    each.place()
                        + ": constraints do not change a simulation, and are not checked."));
  }

  private Optional<Expression> formula(XmlElement owner) {
    return math.of(owner, Map.of());
  }

  private Variable target(XmlElement element, String key) {
    return model.require(element.identifier(key), element.place());
  }

  private Variable declare(XmlElement element, Variable.Kind kind, String value) {
    Variable variable = model.add(element.allowing().identifier("id"), kind, element.place());
    variable.initial = element.number(value).orElse(null);
    return variable;
  }

  /** A compartment without dimensions has no size, so its species are amounts. */
  private void species(XmlElement element, Set<Variable> points) {
    Variable species = declare(element, Variable.Kind.SPECIES, "initialAmount");
    Variable home = target(element, "compartment");
    if (home.kind != Variable.Kind.COMPARTMENT) {
      throw element.place().error(home.id + " is no compartment. Correct it.");
    }
    boolean isAmount = element.flag("hasOnlySubstanceUnits", false) || points.contains(home);
    species.compartment = isAmount ? null : home;
    if (species.initial != null && !isAmount) {
      species.initial = species.initial.over(home.name());
    }
    element
        .number("initialConcentration")
        .ifPresent(value -> species.initial = isAmount ? value.times(home.name()) : value);
    if (!element.flag("boundaryCondition", false) && !element.flag("constant", false)) {
      species.fluxes = new ArrayList<>();
    }
  }

  private void rule(XmlElement element) {
    if (element.name().equals("algebraicRule")) {
      throw element
          .place()
          .unsupported(
              "an <algebraicRule>",
              "Solve it for one variable, and write that as an assignment rule.");
    }
    Variable variable = target(element.allowing("math"), "variable");
    if (variable.rule != null || variable.rate != null || variable.kind == Variable.Kind.REACTION) {
      throw element
          .place()
          .error(variable.id + " is already set by a rule or a kinetic law. Keep one.");
    }
    Optional<Expression> value = formula(element);
    if (value.isPresent()) {
      variable.rule = element.name().equals("assignmentRule") ? value.get() : null;
      variable.rate = variable.rule == null ? value.get() : null;
    }
  }

  private void reaction(XmlElement element) {
    element.allowing("listOfReactants", "listOfProducts", "listOfModifiers", "kineticLaw");
    if (element.flag("fast", false)) {
      throw element
          .place()
          .unsupported("a fast reaction", "Give it large rate constants, and set fast=\"false\".");
    }
    Variable reaction = target(element, "id");
    Optional<Expression> law =
        element.child("kineticLaw").flatMap(each -> kineticLaw(reaction, each));
    if (law.isEmpty()) {
      model.warnings.add(
          element.place()
              + ": the reaction "
              + reaction.id
              + " has no kinetic law, so it changes nothing.");
    }
    reaction.rule = law.orElse(Expression.ZERO);
    for (String side : List.of("listOfReactants", "listOfProducts")) {
      for (XmlElement reference : element.list(side, "speciesReference")) {
        Variable species = target(reference.allowing("stoichiometryMath"), "species");
        if (species.kind != Variable.Kind.SPECIES) {
          throw reference.place().error(species.id + " is no species. Correct it.");
        }
        Expression flux = stoichiometry(reference).times(reaction.name());
        if (species.fluxes != null) {
          species.fluxes.add(side.equals("listOfProducts") ? flux : flux.negated());
        }
      }
    }
  }

  private Optional<Expression> kineticLaw(Variable reaction, XmlElement law) {
    law.allowing("math", "listOfParameters", "listOfLocalParameters");
    Map<String, Expression> locals = new HashMap<>();
    for (XmlElement each :
        Stream.concat(
                law.list("listOfParameters", "parameter").stream(),
                law.list("listOfLocalParameters", "localParameter").stream())
            .toList()) {
      Variable local = model.addFresh(reaction.id + "_" + each.identifier("id"), each.place());
      local.initial = each.number("value").orElse(null);
      model.alias(reaction.id + "." + each.identifier("id"), local);
      locals.put(each.identifier("id"), local.name());
    }
    return math.of(law, locals);
  }

  private Expression stoichiometry(XmlElement reference) {
    return reference
        .child("stoichiometryMath")
        .flatMap(this::formula)
        .or(() -> reference.attribute("id").map(Expression::name))
        .or(() -> reference.number("stoichiometry"))
        .orElse(Expression.ONE);
  }

  private void convertFluxes(XmlElement element) {
    Variable species = target(element, "id");
    List<Expression> fluxes = species.fluxes;
    if (fluxes != null && (species.rule != null || species.rate != null)) {
      if (!fluxes.isEmpty()) {
        throw element
            .place()
            .error(
                "both a rule and reactions change "
                    + species.id
                    + ". Remove the rule, or set boundaryCondition=\"true\".");
      }
      species.fluxes = null;
    } else if (fluxes != null && !fluxes.isEmpty()) {
      Stream.of(element, sbml)
          .filter(owner -> owner.attribute("conversionFactor").isPresent())
          .findFirst()
          .ifPresent(
              owner ->
                  species.fluxes =
                      List.of(
                          target(owner, "conversionFactor").name().times(Expression.sum(fluxes))));
    }
  }
}
