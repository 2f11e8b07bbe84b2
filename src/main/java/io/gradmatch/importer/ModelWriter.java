package io.gradmatch.importer;

import static java.util.Objects.requireNonNull;

import io.gradmatch.model.syntax.ModelLimits;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Writes an imported model in the model language. A species is a state in the unit that formulas
 * read it in, unless its compartment changes size: then the state is its amount.
 */
public final class ModelWriter {
  private static final int WIDTH = 100;
  private static final Set<String> RESERVED = Set.of("t", "settling", "steady");

  private final ImportedModel model;
  private final Dependencies dependencies;
  private final Expansions rates = new Expansions();
  private final Expansions firsts = new Expansions();

  private final Map<Variable, Expression> amounts = new LinkedHashMap<>();
  private final Map<Variable, Expression> firstValues = new HashMap<>();
  private final List<String> parameters = new ArrayList<>();
  private final List<String> constants = new ArrayList<>();
  private final List<String> states = new ArrayList<>();
  private final List<String> lets = new ArrayList<>();
  private final List<String> starts = new ArrayList<>();
  private final List<String> equations = new ArrayList<>();
  private final List<String> changes = new ArrayList<>();

  public ModelWriter(ImportedModel model) {
    this.model = model;
    model.fillMissingValues();
    dependencies = new Dependencies(model);
    for (Variable variable : model.variables()) {
      if (variable.rule == null
          && variable.rate == null
          && variable.compartment != null
          && dependencies.varies(variable.compartment)) {
        amounts.put(variable, Expression.name(model.fresh(variable.id + "_amount")));
      }
    }
    model.variables().forEach(this::declare);
    if (states.isEmpty()) {
      addState(Expression.name(model.fresh("elapsed")), Expression.ZERO, Expression.ONE);
    }
    model.events.forEach(
        event ->
            changes.add(
                "event "
                    + condition(event)
                    + event.qualifiers().stream()
                        .map(word -> ", " + word)
                        .collect(Collectors.joining())
                    + assignments(event)));
    ImportedModel.Change settle = model.settle;
    if (settle != null) {
      changes.add(
          "settle"
              + (settle.condition().isNumber() ? "" : " if " + condition(settle))
              + assignments(settle));
    }
  }

  /** An id as the model has it. Only the few names that mean something there are changed. */
  public String spelling(String id) {
    return RESERVED.contains(id)
        ? model.spellings.computeIfAbsent(id, word -> model.fresh(word + "_"))
        : model.spellings.getOrDefault(id, id);
  }

  /** The ids of the variables that change in time without being states. */
  public List<String> derived() {
    return model.variables().stream()
        .filter(
            each ->
                each.kind != Variable.Kind.REACTION
                    && (amounts.containsKey(each)
                        || (each.rule != null && dependencies.varies(each))))
        .map(each -> each.id)
        .toList();
  }

  public String text(Expression formula) {
    return timed(withDelaysAtNames(resolved(formula), false)).text(this::spelling);
  }

  /** The whole model, with some lines before it and some after. */
  public String text(List<String> head, List<String> tail) {
    List<String> title =
        List.of(
            "# Converted from " + Words.printable(model.file.replaceFirst(".*[/\\\\]", "")) + ".");
    return Stream.of(
            title, head, parameters, constants, states, lets, starts, equations, changes, tail)
        .filter(part -> !part.isEmpty())
        .map(part -> String.join("\n", part) + "\n")
        .collect(Collectors.joining("\n"));
  }

  private String condition(ImportedModel.Change change) {
    return timed(withDelaysAtNames(resolved(change.condition()), false))
        .conditionText(this::spelling);
  }

  private Expression timed(Expression formula) {
    return formula.map(leaf -> leaf.equals(Expression.TIME) ? model.time : leaf);
  }

  private void declare(Variable variable) {
    Expression name = variable.name();
    Expression amount = amounts.get(variable);
    if (variable.declaration != null) {
      (variable.declaration.startsWith("param") ? parameters : constants)
          .add(variable.declaration.replace("%s", spelling(variable.id)));
    } else if (variable.rule != null) {
      let(name, variable.rule);
    } else if (amount != null) {
      Expression size = requireNonNull(variable.compartment).name();
      Expression first = atStart(initial(variable).times(size), false);
      if (model.isDynamic(variable)
          || model
              .changes()
              .anyMatch(
                  change ->
                      change.keepsConcentrations()
                          && change.values().containsKey(variable.compartment))) {
        addState(amount, first, flux(variable));
      } else {
        let(amount, first);
      }
      let(name, amount.over(size));
    } else if (model.isDynamic(variable)) {
      addState(name, atStart(initial(variable), false), rate(variable));
    } else if (variable.afterSettling != null) {
      let(name, Expression.choice(Expression.SETTLING, first(variable), variable.afterSettling));
    } else if (variable.initial != null && variable.initial.isNumber()) {
      constants.add("const " + text(name) + " = " + text(variable.initial));
    } else {
      let(name, atStart(initial(variable), model.recomputesConstants));
    }
  }

  private void let(Expression name, Expression value) {
    lets.add(wrapped("let " + text(name) + " = ", text(value)));
  }

  private void addState(Expression name, Expression first, Expression derivative) {
    int last = states.size() - 1;
    if (last >= 0 && states.get(last).length() + text(name).length() < WIDTH - 2) {
      states.set(last, states.get(last) + ", " + text(name));
    } else {
      states.add("state " + text(name));
    }
    starts.add(
        wrapped(text(name) + "(" + text(Expression.of(model.startTime)) + ") = ", text(first)));
    equations.add(wrapped(text(name) + "' = ", text(derivative)));
  }

  /** A long formula goes on over several lines, within a bracket. */
  public static String wrapped(String head, String formula) {
    if (head.length() + formula.length() <= WIDTH) {
      return head + formula;
    }
    StringBuilder out = new StringBuilder(head).append("(");
    int lineStart = 0;
    for (String piece : formula.split("(?= [-+*/] )", -1)) {
      if (out.length() - lineStart + piece.length() > WIDTH) {
        lineStart = out.length() + 1;
        out.append("\n   ");
      }
      out.append(piece);
    }
    return out.append(")").toString();
  }

  private static Expression initial(Variable variable) {
    if (variable.initial == null) {
      throw variable.place.error(variable.id + " has no value. Give it one.");
    }
    return variable.initial;
  }

  private static Expression flux(Variable species) {
    return Expression.sum(species.fluxes == null ? List.of() : species.fluxes);
  }

  /** The derivative of a variable as formulas read it. */
  private Expression rate(Variable variable) {
    if (variable.rule != null && dependencies.varies(variable)) {
      throw variable.place.unsupported(
          "the rate of " + variable.id + ", which an assignment rule sets", "Give it a rate rule.");
    }
    if (variable.rate != null || variable.compartment == null) {
      return variable.rate != null ? variable.rate : flux(variable);
    }
    Expression size = variable.compartment.name();
    return amounts.containsKey(variable)
        ? flux(variable).minus(variable.name().times(rate(variable.compartment))).over(size)
        : flux(variable).over(size);
  }

  /**
   * The model language delays names, and not formulas. Until the start, a variable has its first
   * value.
   */
  private Expression withDelaysAtNames(Expression formula, boolean atStart) {
    if (formula.arguments().isEmpty()) {
      return formula;
    }
    List<Expression> parts =
        formula.arguments().stream().map(each -> withDelaysAtNames(each, atStart)).toList();
    if (!formula.op().equals(Expression.DELAY)) {
      return Expression.apply(formula.op(), parts);
    }
    return parts
        .get(0)
        .map(
            leaf ->
                leaf.equals(Expression.TIME)
                    ? leaf.minus(parts.get(1))
                    : leaf.isName() && !atStart && dependencies.varies(dependencies.variable(leaf))
                        ? Expression.apply(Expression.DELAY, leaf, parts.get(1))
                        : leaf);
  }

  /** With every rateOf written out. */
  private Expression resolved(Expression formula) {
    dependencies.requirePlainPast(formula);
    return formula.map(
        leaf -> {
          if (!leaf.op().equals(Expression.RATE_OF)) {
            return leaf;
          }
          Variable variable = dependencies.variable(leaf);
          Expression derivative = rate(variable);
          Expression whole = rates.within(variable, () -> resolved(derivative));
          if (whole.size() > ModelLimits.OPERATIONS) {
            throw variable.place.error(
                "written out, the rate of "
                    + variable.id
                    + " passes the limit of "
                    + Words.count(ModelLimits.OPERATIONS, "operation")
                    + ". Shorten it.");
          }
          return whole;
        });
  }

  /**
   * A formula's value at the start, which reads no state.
   *
   * @param followsConstants whether it changes with them when the settling ends
   */
  private Expression atStart(Expression formula, boolean followsConstants) {
    return withDelaysAtNames(resolved(formula), true)
        .map(
            leaf -> {
              if (leaf.equals(Expression.TIME)) {
                return model.time.map(
                    part -> part.equals(Expression.TIME) ? Expression.of(model.startTime) : part);
              }
              Variable variable = leaf.isName() ? dependencies.variable(leaf) : null;
              return variable != null && !isFixed(variable, followsConstants)
                  ? first(variable)
                  : leaf;
            });
  }

  private boolean isFixed(Variable variable, boolean followsConstants) {
    return !dependencies.varies(variable) && (followsConstants || !dependencies.switches(variable));
  }

  /** The first value of a variable that changes later: a number, a name, or a let of its own. */
  private Expression first(Variable variable) {
    Expression known = firstValues.get(variable);
    if (known == null) {
      known =
          firsts.within(
              variable,
              () -> atStart(variable.rule != null ? variable.rule : initial(variable), false));
      if (known.size() > 1) {
        Expression name = Expression.name(model.fresh(variable.id + "_0"));
        let(name, known);
        known = name;
      }
      firstValues.put(variable, known);
    }
    return known;
  }

  private String assignments(ImportedModel.Change change) {
    List<String> parts = new ArrayList<>();
    for (Variable variable : model.variables()) {
      Expression value = change.values().get(variable);
      Variable home = variable.compartment;
      Expression resized = home == null ? null : change.values().get(home);
      Expression amount = amounts.get(variable);
      Expression present = value != null ? value : variable.name();
      if (home != null && amount != null) {
        Expression size = resized != null && change.keepsConcentrations() ? resized : home.name();
        value = value != null || !size.equals(home.name()) ? present.times(size) : null;
      } else if (home != null
          && resized != null
          && variable.rate != null
          && !change.keepsConcentrations()) {
        value = present.times(home.name()).over(resized);
      }
      if (value != null) {
        parts.add(text(amount != null ? amount : variable.name()) + " = " + text(value));
      }
    }
    return parts.isEmpty() ? "" : ": " + String.join(", ", parts);
  }
}
