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
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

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

  private final Map<String, Table> tables = new LinkedHashMap<>();
  private final Map<String, Integer> codes = new HashMap<>();
  private final Map<String, Curve> curves = new LinkedHashMap<>();
  private final Set<String> changing = new HashSet<>(Set.of("t"));
  private final Set<String> doseColumns = new HashSet<>();
  private final Knots knots;
  private final Delays delays;

  Symbols(List<Statement> statements, ModelSource source) {
    knots = source.knots();
    delays = new Delays(this, statements);
    readTables(statements, source);
    for (Statement statement : statements) {
      if (statement instanceof Statement.Constant constant) {
        declare(constant.name());
        constants.put(constant.name().text(), constant);
      } else if (statement instanceof Statement.Parameters line) {
        line.names().forEach(name -> declare(name.name(), name.overTime()));
      } else if (statement instanceof Statement.States line) {
        line.names().forEach(name -> declare(name.name(), true));
      } else if (statement instanceof Statement.Inputs line) {
        line.names()
            .forEach(name -> declare(name.name(), line.kind() != Statement.InputKind.CONSTANT));
      } else if (statement instanceof Statement.Let let) {
        declareLet(let);
      }
    }
    for (Statement statement : statements) {
      if (statement instanceof Statement.Dose line && doseColumns.add(column(line).text())) {
        declare(column(line));
      }
    }
    source
        .settings()
        .forEach(
            (name, value) -> {
              if (constants.containsKey(name)) {
                values.put(name, value);
              }
            });
  }

  private void readTables(List<Statement> statements, ModelSource source) {
    List<Statement.Table> lines =
        statements.stream()
            .filter(Statement.Table.class::isInstance)
            .map(Statement.Table.class::cast)
            .toList();
    for (Statement.Table line : lines) {
      declare(line.name());
      TableData data = source.tables().get(line.path().unquoted());
      if (data == null) {
        throw line.path().error("this table has not been read. Give the model as a file.");
      }
      tables.put(line.name().text(), new Table(line, data));
    }
    lines.forEach(
        line ->
            line.pointers()
                .forEach((column, target) -> table(line.name()).link(column, table(target))));
  }

  private Table table(Token name) {
    Table table = tables.get(name.text());
    if (table == null) {
      throw name.error(
          name.describe()
              + " is not a table."
              + Words.suggestion(name.text(), tables.keySet())
              + " Declare it with a 'table' line, or write a range like 1..K.");
    }
    return table;
  }

  /** The table that a range names, if it names one. */
  @Nullable Table table(Expr.Range range) {
    return range.to() == null ? table(range.from().token()) : null;
  }

  /** The first and the last value of a range. */
  List<Expr> ends(Expr.Range range) {
    Token token = range.from().token();
    Expr to = range.to();
    return to != null
        ? List.of(range.from(), to)
        : List.of(new Expr.Literal(token, 1), new Expr.Literal(token, table(token).size()));
  }

  /** A number for each distinct text. */
  synchronized int code(String text) {
    return codes.computeIfAbsent(text, absent -> codes.size());
  }

  Map<String, Curve> curves() {
    return curves;
  }

  Knots knots() {
    return knots;
  }

  /** The one name in a dose that the model does not declare. */
  Token column(Statement.Dose line) {
    Map<String, Token> free = new LinkedHashMap<>();
    line.amount().all().stream()
        .filter(Expr.Name.class::isInstance)
        .map(Expr::token)
        .filter(
            name ->
                line.amount() instanceof Expr.Name
                    || isDoseColumn(name.text())
                    || !(declared.containsKey(name.text()) || name.is("t") || name.is("pi")))
        .forEach(name -> free.putIfAbsent(name.text(), name));
    if (free.size() != 1) {
      throw line.amount()
          .token()
          .error(
              "a dose reads one column of amounts, which the model does not declare, and this one"
                  + " has "
                  + (free.isEmpty() ? "none" : Words.list(free.keySet()))
                  + ". Write it like: dose F * amt into gut");
    }
    return free.values().iterator().next();
  }

  void requireReadable(Token name, boolean inDose) {
    if (isDoseColumn(name.text()) && !inDose) {
      throw name.error(name.text() + " holds doses, which only a dose line reads. Remove it here.");
    }
  }

  private boolean isDoseColumn(String name) {
    return doseColumns.contains(name);
  }

  /** Whether an expression reads what changes in the course of an experiment. */
  boolean variesInTime(Expr expression) {
    return variesInTime(expression, new HashSet<>());
  }

  private boolean variesInTime(Expr expression, Set<String> seen) {
    return expression.reads(changing)
        || expression.all().stream()
            .filter(Expr.Name.class::isInstance)
            .map(name -> name.token().text())
            .filter(seen::add)
            .flatMap(name -> lets(name).stream())
            .anyMatch(let -> variesInTime(let.value(), seen));
  }

  /** Compiles what may read only numbers, parameters and constants. */
  Term stateless(Expr expression, String what) {
    Term term = new Compiler(this, List.of(), new int[0]).formula(expression).bind(new int[0]);
    if (variesInTime(expression)) {
      throw expression
          .token()
          .error(
              what
                  + " cannot read a state, an input or the time. Use parameters and constants; a"
                  + " data column needs a line such as: const wt per experiment");
    }
    return term;
  }

  synchronized Term named(String name) {
    return new Compiler(this, List.of(), new int[0])
        .withDelays()
        .formula(new Expr.Name(requireNonNull(declared.get(name)), List.of()))
        .bind(new int[0]);
  }

  Family state(Token name) {
    return states
        .family(name.text())
        .orElseThrow(
            () ->
                name.error(
                    name.describe()
                        + " is not a state."
                        + Words.suggestion(
                            name.text(), states.all().stream().map(Family::name).toList())
                        + " Only a name that is declared with 'state' has an equation, a value at a"
                        + " time or a clamp."));
  }

  private void declare(Token name, boolean changes) {
    declare(name);
    if (changes) {
      changing.add(name.text());
    }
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

  Delays delays() {
    return delays;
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
