package io.gradmatch.model;

import io.gradmatch.model.expr.Graph;
import io.gradmatch.model.expr.Op;
import io.gradmatch.model.syntax.Expr;
import io.gradmatch.model.syntax.ModelLimits;
import io.gradmatch.model.syntax.Token;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The values of a statement's loop variables. An inner range may depend on an outer variable. */
final class Loops {
  private final List<Expr.Loop> loops;
  private final Graph graph;
  private final int[] from;
  private final int[] to;
  private final int[] conditions;
  private long visited;

  Loops(Symbols symbols, List<Expr.Loop> loops) {
    this.loops = loops;
    from = new int[loops.size()];
    to = new int[loops.size()];
    conditions = new int[loops.size()];
    Compiler compiler = new Compiler(symbols, List.of(), new int[0]);
    for (int i = 0; i < loops.size(); i++) {
      List<Expr> ends = symbols.ends(loops.get(i).range());
      from[i] = compiler.index(ends.get(0));
      to[i] = compiler.index(ends.get(1));
      compiler.declareLoop(loops.get(i));
      Expr condition = loops.get(i).condition();
      conditions[i] = condition == null ? compiler.graph().constant(1) : compiler.index(condition);
    }
    graph = compiler.graph();
  }

  /** The first and the last value of a single loop without a condition, if it has any. */
  Optional<int[]> ends() {
    if (loops.size() != 1 || loops.get(0).condition() != null) {
      return Optional.empty();
    }
    Expr.Range range = loops.get(0).range();
    int[] none = new int[1];
    return Optional.of(
            new int[] {
              whole(graph.evaluate(from[0], none), range.from()),
              whole(
                  graph.evaluate(to[0], none), Objects.requireNonNullElse(range.to(), range.from()))
            })
        .filter(ends -> ends[0] <= ends[1]);
  }

  /** Hands over a new array for each combination of values. */
  void forEach(Consumer<int[]> action) {
    visited = 0;
    visit(0, new int[loops.size()], action);
  }

  private void visit(int level, int[] values, Consumer<int[]> action) {
    if (level == values.length) {
      action.accept(values.clone());
      return;
    }
    Expr.Loop loop = loops.get(level);
    int first = whole(graph.evaluate(from[level], values), loop.range().from());
    int last =
        whole(
            graph.evaluate(to[level], values),
            Objects.requireNonNullElse(loop.range().to(), loop.range().from()));
    visited += Math.max(0, last - first + 1);
    if (visited > 2L * ModelLimits.MEMBERS) {
      throw loop.variable().error(ModelLimits.tooMany("member"));
    }
    for (int value = first; value <= last; value++) {
      values[level] = value;
      if (graph.evaluate(conditions[level], values) != 0) {
        visit(level + 1, values, action);
      }
    }
  }

  static int whole(double value, Expr written) {
    if (!Op.isWhole(value)) {
      throw written
          .token()
          .error(
              "a range needs whole numbers, but this is " + Words.number(value) + ". Change it.");
    }
    if (Math.abs(value) > 1e9) {
      throw written.token().error(ModelLimits.tooMany("member"));
    }
    return (int) value;
  }

  /** " (at k = 3)", or nothing outside a loop. */
  static String describe(List<Token> variables, int[] values) {
    return variables.isEmpty()
        ? ""
        : IntStream.range(0, values.length)
            .mapToObj(i -> variables.get(i).text() + " = " + values[i])
            .collect(Collectors.joining(", ", " (at ", ")"));
  }

  static BadInputException notFixed(Token token) {
    return token.error(
        "this must be known before the fit. Use only numbers, constants and loop variables here.");
  }
}
