package io.gradmatch.model;

import io.gradmatch.model.syntax.Expr;
import io.gradmatch.model.syntax.Statement;
import io.gradmatch.model.syntax.StatementParser;
import io.gradmatch.model.syntax.Token;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The states and parameters that a model declares, with their qualifiers. */
final class Declarations {
  private final Symbols symbols;
  private final List<Parameter> parameterOfFamily = new ArrayList<>();
  private final BitSet positive = new BitSet();
  private final BitSet clamped = new BitSet();
  private final BitSet perExperiment = new BitSet();
  private final BitSet held = new BitSet();
  private @Nullable Token experiment;

  Declarations(Symbols symbols) {
    this.symbols = symbols;
  }

  Families states() {
    return symbols.states();
  }

  Families parameters() {
    return symbols.parameters();
  }

  Parameter parameter(int parameter) {
    return parameterOfFamily.get(parameters().familyIndex(parameter));
  }

  boolean isPositive(int state) {
    return positive.get(state);
  }

  Families inputs() {
    return symbols.inputs();
  }

  List<GlobalSum> totals() {
    return Collections.unmodifiableList(symbols.longSums().totals());
  }

  boolean isClamped(int state) {
    return clamped.get(state);
  }

  boolean isPerExperiment(int parameter) {
    return perExperiment.get(parameter);
  }

  boolean isHeld(int input) {
    return held.get(input);
  }

  Optional<Token> experiment() {
    return Optional.ofNullable(experiment);
  }

  void clamp(int state) {
    clamped.set(state);
  }

  void add(Statement.Experiment line) {
    if (experiment != null) {
      throw line.column()
          .error(
              "line "
                  + experiment.position().line()
                  + " already names the experiment column. Keep one.");
    }
    experiment = line.column();
  }

  void add(Statement.Inputs line) {
    for (Statement.Declared name : line.names()) {
      Family family = family(name, inputs().size(), false);
      inputs().add(family);
      held.set(family.first(), inputs().size(), line.held());
    }
  }

  void add(Statement.Parameters line) {
    Token per = line.qualifiers().words().get(StatementParser.PER);
    if (per != null && experiment == null) {
      throw per.error(
          "the model has no experiments. Name the column that separates them, as in: experiment"
              + " Subject");
    }
    int first = parameters().size();
    Parameter parameter = Parameter.of(symbols, line.qualifiers());
    for (Statement.Declared name : line.names()) {
      parameters().add(family(name, parameters().size(), false));
      parameterOfFamily.add(parameter);
    }
    perExperiment.set(first, parameters().size(), per != null);
  }

  void add(Statement.States line) {
    Statement.Qualifiers qualifiers = line.qualifiers();
    String cure =
        "a state takes only '> 0' and 'periodic'. To give its value at a time, write x(0) = 1 or"
            + " x(0) ~ normal(1, 0.1).";
    if (qualifiers.prior() != null) {
      throw qualifiers.prior().kind().error(cure);
    }
    qualifiers
        .values()
        .forEach(
            (what, value) -> {
              if (!what.equals(StatementParser.LOWER) || symbols.number(value) != 0) {
                throw value.token().error(cure);
              }
            });
    for (Statement.Declared name : line.names()) {
      Family family = family(name, states().size(), qualifiers.words().containsKey("periodic"));
      states().add(family);
      positive.set(family.first(), states().size(), !qualifiers.values().isEmpty());
    }
  }

  private Family family(Statement.Declared declared, int first, boolean periodic) {
    int rank = declared.ranges().size();
    int[] lowest = new int[rank];
    int[] lengths = new int[rank];
    for (int axis = 0; axis < rank; axis++) {
      Expr.Range range = declared.ranges().get(axis);
      lowest[axis] = Loops.whole(symbols.number(range.from()), range.from());
      int highest = Loops.whole(symbols.number(range.to()), range.to());
      if (highest < lowest[axis]) {
        throw range
            .to()
            .token()
            .error(
                "the range "
                    + lowest[axis]
                    + ".."
                    + highest
                    + " is empty. Put the lower end first.");
      }
      lengths[axis] = highest - lowest[axis] + 1;
    }
    return new Family(declared.name(), first, lowest, lengths, periodic);
  }
}
