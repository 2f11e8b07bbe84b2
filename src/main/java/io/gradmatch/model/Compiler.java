package io.gradmatch.model;

import io.gradmatch.model.expr.Graph;
import io.gradmatch.model.expr.Op;
import io.gradmatch.model.syntax.Expr;
import io.gradmatch.model.syntax.ModelLimits;
import io.gradmatch.model.syntax.Statement;
import io.gradmatch.model.syntax.Token;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Turns an expression into a {@link Formula}: it resolves names, inlines lets and unrolls sums.
 * Loop variables stay symbolic. Where their values decide the formula's shape, it takes those of
 * one example member, and records a guard that says which other members agree.
 */
final class Compiler {
  private static final int DEEPEST = 5 * ModelLimits.NESTING;

  private final Symbols symbols;
  private final int[] example;
  private final Graph graph = new Graph();
  private final List<Token> loopVariables = new ArrayList<>();
  private final Slots states = new Slots(this, Op.STATE);
  private final Slots parameters = new Slots(this, Op.PARAMETER);
  private final Slots inputs = new Slots(this, Op.INPUT);
  private final List<Formula.Guard> guards = new ArrayList<>();
  private final List<String> expanding = new ArrayList<>();
  private final Map<Member, Integer> expanded = new HashMap<>();

  private final TableCompiler tables;

  /** The loop variables in reach. */
  private Map<String, Variable> scope = new HashMap<>();

  /** Names that stand for inputs of the caller's own. */
  private Map<String, Family> aliases = Map.of();

  private boolean integrals;
  private boolean doses;

  private boolean longSums;
  private boolean delays;

  /** The delay under which names are being read. */
  private Expr.@Nullable Delayed past;

  private int depth;
  private int operations;

  private record Variable(int node, @Nullable Table table) {}

  record Member(String name, List<Integer> indices) {}

  Compiler(Symbols symbols, List<Expr.Loop> loops, int[] example) {
    this.symbols = symbols;
    this.example = example;
    tables = new TableCompiler(this, symbols);
    loops.forEach(this::declareLoop);
  }

  void declareLoop(Expr.Loop loop) {
    bind(loop.variable(), graph.leaf(Op.LOOP, loopVariables.size()), symbols.table(loop.range()));
    loopVariables.add(loop.variable());
  }

  Compiler withDoses() {
    doses = true;
    return this;
  }

  void allowIntegrals() {
    integrals = true;
    delays = true;
  }

  Compiler withDelays() {
    delays = true;
    return this;
  }

  Compiler withAliases(Map<String, Family> names) {
    aliases = names;
    return this;
  }

  boolean isVariable(String name) {
    return scope.containsKey(name);
  }

  @Nullable Table tableOfVariable(String name) {
    Variable variable = scope.get(name);
    return variable == null ? null : variable.table();
  }

  TableCompiler tables() {
    return tables;
  }

  Compiler withLongSums() {
    longSums = true;
    return withDelays();
  }

  Graph graph() {
    return graph;
  }

  Formula formula(Expr expression) {
    int root = compile(expression);
    return new Formula(
        graph, root, states.all(), parameters.all(), inputs.all(), guards, loopVariables);
  }

  /** Compiles an expression that may read only numbers, constants and loop variables. */
  int index(Expr expression) {
    int node = compile(expression);
    if (graph.varies(node)) {
      throw Loops.notFixed(expression.token());
    }
    return node;
  }

  int compile(Expr expression) {
    if (++depth > DEEPEST) {
      throw expression.token().error(ModelLimits.tooDeep());
    }
    if (++operations > ModelLimits.OPERATIONS) {
      throw expression
          .token()
          .error(
              "this expression passes the limit of "
                  + Words.count(ModelLimits.OPERATIONS, "operation")
                  + ". Shorten its sums.");
    }
    int node = translate(expression);
    if (graph.isConstant(node) && !Double.isFinite(graph.node(node).value())) {
      throw expression
          .token()
          .error(
              "this is not a finite number. Look for a division by zero or the log of a number"
                  + " below it.");
    }
    depth--;
    return node;
  }

  private int translate(Expr expression) {
    if (expression instanceof Expr.Literal literal) {
      return graph.constant(literal.value());
    }
    if (expression instanceof Expr.Name name) {
      return name(name);
    }
    if (expression instanceof Expr.Call call) {
      return call(call);
    }
    if (expression instanceof Expr.Sum sum) {
      Optional<Family> total =
          longSums ? symbols.longSums().standIn(sum, scope.keySet()) : Optional.empty();
      return total.isPresent()
          ? inputs.leaf(total.get(), new Expr.Name(sum.token(), List.of()))
          : new SumCompiler(this, symbols).sum(sum, 0);
    }
    if (expression instanceof Expr.Field field) {
      return tables.field(field);
    }
    if (expression instanceof Expr.Delayed delayed) {
      return delayed(delayed);
    }
    if (expression instanceof Expr.If choice) {
      return choice(choice);
    }
    if (expression instanceof Expr.Integral integral && integrals) {
      // The line is then averaged over the window.
      return graph.apply(Op.MULTIPLY, index(integral.width()), compile(integral.body()));
    }
    if (!(expression instanceof Expr.Chain chain)) {
      throw expression
          .token()
          .error(
              expression instanceof Expr.Text
                  ? "a label is no number. Use it as an index, or compare it with ==."
                  : "an integral can only stand on an observe line. Elsewhere, give it a state of"
                      + " its own.");
    }
    int result = compile(chain.operands().get(0));
    for (int i = 0; i < chain.joins().size(); i++) {
      Expr operand = chain.operands().get(i + 1);
      int next = compile(operand);
      if (chain.joins().get(i) == Op.DIVIDE
          && graph.isConstant(next)
          && graph.node(next).value() == 0) {
        throw operand.token().error("this divides by zero. Change the divisor.");
      }
      result = graph.apply(chain.joins().get(i), result, next);
    }
    return result;
  }

  private int delayed(Expr.Delayed delayed) {
    symbols.delays().requireValid(delayed, delays, past != null, scope.keySet());
    past = delayed;
    int node = compile(delayed.name());
    past = null;
    return node;
  }

  private int time() {
    Expr.Delayed outer = past;
    past = null;
    int now = graph.leaf(Op.TIME, 0);
    int node = outer == null ? now : graph.apply(Op.SUBTRACT, now, compile(outer.lag()));
    past = outer;
    return node;
  }

  private int call(Expr.Call call) {
    List<Expr> arguments = call.arguments();
    if (call.op() == Op.EQUAL && tables.comparesText(arguments.get(0), arguments.get(1))) {
      return graph.apply(
          Op.EQUAL,
          tables.text(arguments.get(0), arguments.get(1)),
          tables.text(arguments.get(1), arguments.get(0)));
    }
    int first = compile(arguments.get(0));
    int result = arguments.size() == 1 ? graph.apply(call.op(), first) : first;
    int last = first;
    for (Expr argument : arguments.subList(1, arguments.size())) {
      last = compile(argument);
      result = graph.apply(call.op(), result, last);
    }
    boolean root =
        call.op() == Op.SQRT || (call.op() == Op.POWER && !Op.isWhole(graph.node(last).value()));
    if (root && graph.isConstant(result) && graph.node(first).value() < 0) {
      throw call.token().error("this is the root of a negative number. Change its sign.");
    }
    return result;
  }

  /**
   * A condition that is fixed for a member leaves only one branch, so the other may be out of
   * range.
   */
  private int choice(Expr.If choice) {
    int condition = compile(choice.condition());
    if (!graph.varies(condition)) {
      return compile(fix(condition) != 0 ? choice.then() : choice.otherwise());
    }
    int opposite = graph.apply(Op.SUBTRACT, graph.constant(1), condition);
    return graph.apply(
        Op.ADD,
        graph.apply(Op.WHERE, condition, compile(choice.then())),
        graph.apply(Op.WHERE, opposite, compile(choice.otherwise())));
  }

  /** The example's value of a node. The formula then holds only for members that agree. */
  double fix(int node) {
    double value = valueOf(node);
    guard(node, value, value);
    return value;
  }

  void unbind(Token variable) {
    scope.remove(variable.text());
  }

  void bind(Token variable, int node, @Nullable Table table) {
    if (variable.is("t")
        || symbols.names().contains(variable.text())
        || scope.put(variable.text(), new Variable(node, table)) != null) {
      throw variable.error(
          variable.describe() + " is already in use. Give the loop variable another name.");
    }
  }

  private int name(Expr.Name name) {
    String text = name.text();
    Family alias = aliases.get(text);
    if (alias != null) {
      return inputs.leaf(alias, name);
    }
    if (past != null) {
      symbols.delays().requireHistory(name.token());
    }
    Curve curve = symbols.curves().get(text);
    if (curve != null) {
      indices(name, 0, axis -> null);
      return curve.compile(graph, symbols.knots(), parameters, name.token());
    }
    symbols.requireReadable(name.token(), doses);
    Optional<Family> state = symbols.states().family(text);
    if (state.isPresent()) {
      return past == null
          ? states.leaf(state.get(), name)
          : inputs.leaf(symbols.delays().standIn(state.get(), past), name);
    }
    Optional<Family> parameter = symbols.parameters().family(text);
    if (parameter.isPresent()) {
      return parameters.leaf(parameter.get(), name);
    }
    Optional<Family> input = symbols.inputs().family(text);
    if (input.isPresent()) {
      return inputs.leaf(input.get(), name);
    }
    if (!symbols.lets(text).isEmpty()) {
      return let(name);
    }
    int node = scalar(name.token());
    indices(name, 0, axis -> null);
    return node;
  }

  private int scalar(Token name) {
    Variable variable = scope.get(name.text());
    if (variable != null) {
      return variable.node();
    }
    if (symbols.constantNames().contains(name.text())) {
      return graph.constant(symbols.constant(name));
    }
    if (symbols.names().contains(name.text())) {
      throw Loops.notFixed(name);
    }
    return switch (name.text()) {
      case "t" -> time();
      case Statement.SETTLING -> graph.leaf(Op.SETTLING, 0);
      case "pi", "π" -> graph.constant(Math.PI);
      default -> throw symbols.unknown(name, scope.keySet());
    };
  }

  /** The nodes of a name's indices, of which there must be {@code rank}. */
  List<Integer> indices(Expr.Name name, int rank, IntFunction<@Nullable Table> axes) {
    if (name.indices().size() != rank) {
      String cure =
          rank == 0
              ? " is not a family. Remove the index."
              : " is a family that takes "
                  + (rank == 1 ? "one index" : rank + " indices")
                  + ". Write "
                  + name.text()
                  + "["
                  + (rank == 1 ? "k" : "i, j" + ", ...".repeat(Math.min(1, rank - 2)))
                  + "].";
      throw name.token().error(name.token().describe() + cure);
    }
    return IntStream.range(0, rank)
        .mapToObj(axis -> tables.index(name.indices().get(axis), axes.apply(axis)))
        .toList();
  }

  private int let(Expr.Name name) {
    List<Statement.Let> lines = symbols.lets(name.text());
    List<LetLine.Axis> axes = LetLine.of(symbols, lines.get(0)).axes();
    Member member =
        new Member(
            past == null ? name.text() : name.text() + past.token().position(),
            indices(name, axes.size(), axis -> axes.get(axis).table()));
    Integer known = expanded.get(member);
    if (known != null) {
      return known;
    }
    double[] at = member.indices().stream().mapToDouble(this::valueOf).toArray();
    LetLine line = LetLine.defining(symbols, name, at);
    Symbols.enter(expanding, name.token(), "let");
    Map<String, Variable> outer = scope;
    scope = new HashMap<>();
    for (int axis = 0; axis < at.length; axis++) {
      int index = member.indices().get(axis);
      LetLine.Axis range = line.axes().get(axis);
      guard(index, range.from(), range.to());
      if (range.variable() != null) {
        bind(range.variable(), index, range.table());
      }
    }
    int node = compile(line.value());
    scope = outer;
    expanding.remove(name.text());
    expanded.put(member, node);
    return node;
  }

  double valueOf(int index) {
    return graph.evaluate(index, example);
  }

  private void guard(int node, double from, double to) {
    if (!graph.isConstant(node)) {
      guards.add(new Formula.Guard(node, from, to));
    }
  }
}
