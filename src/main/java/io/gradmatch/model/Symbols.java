package io.gradmatch.model;

import static java.util.Objects.requireNonNull;

import io.gradmatch.model.syntax.Expr;
import io.gradmatch.model.syntax.ModelLimits;
import io.gradmatch.model.syntax.Statement;
import io.gradmatch.model.syntax.Token;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** What each name of a model stands for. Constants are computed on demand, so order is free. */
final class Symbols {
  private final Map<String, Token> declared = new LinkedHashMap<>();
  private final Map<String, Statement.Constant> constants = new LinkedHashMap<>();
  private final Map<String, Double> values = new HashMap<>();
  private final Map<String, List<Statement.Let>> lets = new LinkedHashMap<>();
  private final List<String> evaluating = new ArrayList<>();
  private final Families states = new Families();
  private final Families parameters = new Families();
  private final Families inputs = new Families();
  private final GlobalSums longSums = new GlobalSums(this);

  Symbols(List<Statement> statements, Map<String, Double> settings) {
    for (Statement statement : statements) {
      if (statement instanceof Statement.Constant constant) {
        declare(constant.name());
        constants.put(constant.name().text(), constant);
      } else if (statement instanceof Statement.Parameters line) {
        line.names().forEach(name -> declare(name.name()));
      } else if (statement instanceof Statement.States line) {
        line.names().forEach(name -> declare(name.name()));
      } else if (statement instanceof Statement.Inputs line) {
        line.names().forEach(name -> declare(name.name()));
      } else if (statement instanceof Statement.Let let) {
        declareLet(let);
      }
    }
    settings.forEach(
        (name, value) -> {
          if (constants.containsKey(name)) {
            values.put(name, value);
          }
        });
  }

  /** A family of lets may take several lines: one for the inside, say, and one for each edge. */
  private void declareLet(Statement.Let let) {
    List<Statement.Let> lines =
        lets.computeIfAbsent(let.target().text(), name -> new ArrayList<>());
    int rank = let.target().indices().size();
    if (lines.isEmpty() || rank == 0 || lines.get(0).target().indices().size() != rank) {
      declare(let.target().token());
    }
    lines.add(let);
  }

  private void declare(Token name) {
    if (name.is("t")) {
      throw name.error("t is the time. Choose another name.");
    }
    Token earlier = declared.putIfAbsent(name.text(), name);
    if (earlier != null) {
      throw name.error(
          name.describe()
              + " is already declared on line "
              + earlier.position().line()
              + ". Rename or remove one.");
    }
  }

  Families states() {
    return states;
  }

  Families parameters() {
    return parameters;
  }

  GlobalSums longSums() {
    return longSums;
  }

  Families inputs() {
    return inputs;
  }

  Set<String> names() {
    return declared.keySet();
  }

  Set<String> constantNames() {
    return constants.keySet();
  }

  List<Statement.Let> lets(String name) {
    return lets.getOrDefault(name, List.of());
  }

  double constant(Token name) {
    Double known = values.get(name.text());
    if (known != null) {
      return known;
    }
    enter(evaluating, name, "const");
    double value = number(requireNonNull(constants.get(name.text())).value());
    evaluating.remove(name.text());
    values.put(name.text(), value);
    return value;
  }

  /** The value of an expression of numbers and constants. */
  double number(Expr expression) {
    Compiler compiler = new Compiler(this, List.of(), new int[0]);
    return compiler.graph().evaluate(compiler.index(expression), new int[0]);
  }

  /** Notes that a definition is being expanded, and refuses one that leads back to itself. */
  static void enter(List<String> path, Token name, String kind) {
    int start = path.indexOf(name.text());
    if (start >= 0) {
      String cycle = String.join(" -> ", path.subList(start, path.size())) + " -> " + name.text();
      throw name.error(
          "a cycle of " + kind + ": " + cycle + ". Define one of them without the others.");
    }
    if (path.size() == ModelLimits.NESTING) {
      throw name.error(ModelLimits.tooDeep());
    }
    path.add(name.text());
  }

  BadInputException unknown(Token name, Collection<String> loopVariables) {
    Set<String> known = new LinkedHashSet<>(declared.keySet());
    known.addAll(loopVariables);
    String hint = Words.suggestion(name.text(), known);
    if (hint.isEmpty()) {
      hint =
          Words.nearest(name.text(), known)
              .map(near -> " The nearest known name is " + Words.quote(near) + ".")
              .orElse("");
    }
    return name.error(
        "unknown name "
            + name.describe()
            + "."
            + hint
            + " Otherwise declare it with const, param, state, input or let.");
  }
}
