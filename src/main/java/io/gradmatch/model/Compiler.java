package io.gradmatch.model;

import io.gradmatch.model.expr.Graph;
import io.gradmatch.model.expr.Op;
import io.gradmatch.model.syntax.Expr;
import io.gradmatch.model.syntax.ModelLimits;
import io.gradmatch.model.syntax.Statement;
import io.gradmatch.model.syntax.Token;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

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
  private final Slots states = new Slots(Op.STATE);
  private final Slots parameters = new Slots(Op.PARAMETER);
  private final Slots inputs = new Slots(Op.INPUT);
  private final List<Formula.Guard> guards = new ArrayList<>();
  private final List<String> expanding = new ArrayList<>();
  private final Map<Member, Integer> expanded = new HashMap<>();

  /** The node of each loop variable in reach. */
  private Map<String, Integer> scope = new HashMap<>();

  private boolean longSums;
  private int depth;
  private int operations;

  private record Member(String name, List<Integer> indices) {}

  Compiler(Symbols symbols, List<Expr.Loop> loops, int[] example) {
    this.symbols = symbols;
    this.example = example;
    loops.forEach(loop -> declareLoop(loop.variable()));
  }

  void declareLoop(Token variable) {
    bind(variable, graph.leaf(Op.LOOP, loopVariables.size()));
    loopVariables.add(variable);
  }

  Compiler withLongSums() {
    longSums = true;
    return this;
  }

  Graph graph() {
    return graph;
  }

  Formula formula(Expr expression) {
    int root = compile(expression);
    return new Formula(
        graph, root, states.slots, parameters.slots, inputs.slots, guards, loopVariables);
  }

  /** Compiles an expression that may read only numbers, constants and loop variables. */
  int index(Expr expression) {
    int node = compile(expression);
    if (graph.varies(node)) {
      throw notFixed(expression.token());
    }
    return node;
  }

  private static BadInputException notFixed(Token token) {
    return token.error(
        "this must be known before the fit. Use only numbers, constants and loop variables here.");
  }

  private int compile(Expr expression) {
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
          : sum(sum, 0);
    }
    Expr.Chain chain = (Expr.Chain) expression;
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

  private int call(Expr.Call call) {
    List<Expr> arguments = call.arguments();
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

  private int sum(Expr.Sum sum, int level) {
    if (level == sum.loops().size()) {
      return compile(sum.body());
    }
    Expr.Loop loop = sum.loops().get(level);
    int from = index(loop.range().from());
    int to = index(loop.range().to());
    int extent =
        Loops.whole(valueOf(to), loop.range().to())
            - Loops.whole(valueOf(from), loop.range().from());
    guard(graph.apply(Op.SUBTRACT, to, from), extent, extent);
    int total = graph.constant(0);
    for (int offset = 0; offset <= extent; offset++) {
      bind(loop.variable(), graph.apply(Op.ADD, from, graph.constant(offset)));
      // Counts the term even if the loops inside it are empty.
      compile(new Expr.Literal(sum.token(), 0));
      total = graph.apply(Op.ADD, total, sum(sum, level + 1));
      scope.remove(loop.variable().text());
    }
    return total;
  }

  private void bind(Token variable, int node) {
    if (variable.is("t")
        || symbols.names().contains(variable.text())
        || scope.put(variable.text(), node) != null) {
      throw variable.error(
          variable.describe() + " is already in use. Give the loop variable another name.");
    }
  }

  private int name(Expr.Name name) {
    String text = name.text();
    Optional<Family> state = symbols.states().family(text);
    if (state.isPresent()) {
      return states.leaf(state.get(), name);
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
    indices(name, 0);
    return node;
  }

  private int scalar(Token name) {
    Integer variable = scope.get(name.text());
    if (variable != null) {
      return variable;
    }
    if (symbols.constantNames().contains(name.text())) {
      return graph.constant(symbols.constant(name));
    }
    if (symbols.names().contains(name.text())) {
      throw notFixed(name);
    }
    return switch (name.text()) {
      case "t" -> graph.leaf(Op.TIME, 0);
      case "pi", "π" -> graph.constant(Math.PI);
      default -> throw symbols.unknown(name, scope.keySet());
    };
  }

  /** The nodes of a name's indices, of which there must be {@code rank}. */
  List<Integer> indices(Expr.Name name, int rank) {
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
    return name.indices().stream().map(this::index).toList();
  }

  private int let(Expr.Name name) {
    List<Statement.Let> lines = symbols.lets(name.text());
    Member member = new Member(name.text(), indices(name, lines.get(0).target().indices().size()));
    Integer known = expanded.get(member);
    if (known != null) {
      return known;
    }
    double[] at = member.indices().stream().mapToDouble(this::valueOf).toArray();
    LetLine line = LetLine.defining(symbols, name, at);
    Symbols.enter(expanding, name.token(), "let");
    Map<String, Integer> outer = scope;
    scope = new HashMap<>();
    for (int axis = 0; axis < at.length; axis++) {
      int index = member.indices().get(axis);
      LetLine.Axis range = line.axes().get(axis);
      guard(index, range.from(), range.to());
      if (range.variable() != null) {
        bind(range.variable(), index);
      }
    }
    int node = compile(line.value());
    scope = outer;
    expanding.remove(name.text());
    expanded.put(member, node);
    return node;
  }

  private double valueOf(int index) {
    return graph.evaluate(index, example);
  }

  private void guard(int node, double from, double to) {
    if (!graph.isConstant(node)) {
      guards.add(new Formula.Guard(node, from, to));
    }
  }

  /** The distinct references to states, to parameters or to inputs. */
  private final class Slots {
    private final Op op;
    private final List<Formula.Slot> slots = new ArrayList<>();
    private final Map<Member, Integer> numbers = new HashMap<>();

    Slots(Op op) {
      this.op = op;
    }

    int leaf(Family family, Expr.Name name) {
      List<Integer> indices = indices(name, family.rank());
      Integer known =
          numbers.putIfAbsent(new Member(name.text() + family.first(), indices), slots.size());
      if (known == null) {
        slots.add(new Formula.Slot(family, indices, name.token()));
      }
      return graph.leaf(op, known == null ? slots.size() - 1 : known);
    }
  }
}
