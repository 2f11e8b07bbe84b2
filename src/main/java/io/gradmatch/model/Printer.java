package io.gradmatch.model;

import io.gradmatch.model.expr.Graph;
import io.gradmatch.model.expr.Op;
import io.gradmatch.support.Words;
import java.util.Locale;
import java.util.function.IntUnaryOperator;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Writes a part of a compiled term as a user would, for messages. */
final class Printer {
  private static final int DEEPEST = 7;
  private static final int SUM = 1;
  private static final int PRODUCT = 2;
  private static final int POWER = 3;
  private static final int ATOM = 4;

  private final Model model;
  private final Term term;
  private final Graph graph;

  private Printer(Model model, Term term) {
    this.model = model;
    this.term = term;
    graph = term.formula().graph();
  }

  static String text(Model model, Term term, int id) {
    return new Printer(model, term).text(id, SUM, 0);
  }

  private String text(int id, int around, int depth) {
    Graph.Node node = graph.node(id);
    if (node.isLeaf() || depth > DEEPEST) {
      return node.isLeaf() ? leaf(id) : "...";
    }
    int level =
        switch (node.op()) {
          case ADD, SUBTRACT, NEGATE -> SUM;
          case MULTIPLY, DIVIDE -> PRODUCT;
          case POWER -> POWER;
          default -> ATOM;
        };
    String first =
        text(
            node.a(),
            level == ATOM ? SUM : level == POWER ? ATOM : node.op() == Op.NEGATE ? PRODUCT : level,
            depth + 1);
    Supplier<String> second = () -> text(node.b(), level == ATOM ? SUM : level + 1, depth + 1);
    String name = node.op().name().toLowerCase(Locale.ROOT);
    String text =
        switch (node.op()) {
          case ADD -> first + " + " + second.get();
          case SUBTRACT -> first + " - " + second.get();
          case MULTIPLY -> first + " * " + second.get();
          case DIVIDE -> first + " / " + second.get();
          case POWER -> first + "^" + second.get();
          case NEGATE -> "-" + first;
          case MIN, MAX -> name + "(" + first + ", " + second.get() + ")";
          default -> name + "(" + first + ")";
        };
    return level < around ? "(" + text + ")" : text;
  }

  private String leaf(int id) {
    Formula formula = term.formula();
    return switch (graph.node(id).op()) {
      case TIME -> "t";
      case STATE -> model.states().name(member(term.states(), formula::stateLeaf, id));
      case PARAMETER ->
          model.parameters().name(member(term.parameters(), formula::parameterLeaf, id));
      case INPUT ->
          member(term.inputs(), formula::inputLeaf, id) < model.inputs().size()
              ? model.inputs().name(member(term.inputs(), formula::inputLeaf, id))
              : "sum(...)";
      default -> Words.number(graph.evaluate(id, term.loop()));
    };
  }

  private static int member(int[] members, IntUnaryOperator leafOfSlot, int id) {
    return members[
        IntStream.range(0, members.length)
            .filter(slot -> leafOfSlot.applyAsInt(slot) == id)
            .findFirst()
            .orElseThrow()];
  }
}
