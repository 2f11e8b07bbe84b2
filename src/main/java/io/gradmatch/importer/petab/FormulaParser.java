package io.gradmatch.importer.petab;

import io.gradmatch.importer.Expression;
import io.gradmatch.importer.Functions;
import io.gradmatch.importer.Place;
import io.gradmatch.model.syntax.ModelLimits;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;

/** Parses the formulas of PEtab's tables, by the precedence that version 2 defines. */
final class FormulaParser {
  private static final Pattern TOKEN =
      Pattern.compile(
          "\\s*((?:\\d+\\.?\\d*|\\.\\d+)(?:[eE][-+]?\\d+)?|[A-Za-z_]\\w*|\\*\\*|&&|\\|\\||[<>=!]=|\\S)");
  private static final int MAX_TOKENS = 20_000;
  private static final List<Map<String, String>> LEVELS =
      List.of(
          Map.of("&&", "and", "||", "or"),
          Map.of("<", "lt", "<=", "leq", ">", "gt", ">=", "geq", "==", "eq", "!=", "neq"),
          Map.of("+", "plus", "-", "minus"),
          Map.of("*", "times", "/", "divide"));

  private final String text;
  private final Place place;
  private final Function<String, Expression> names;
  private final List<String> tokens = new ArrayList<>();
  private int at;
  private int depth;

  private FormulaParser(String text, Place place, Function<String, Expression> names) {
    this.text = text;
    this.place = place;
    this.names = names;
    TOKEN.matcher(text.strip()).results().forEach(token -> tokens.add(token.group(1)));
  }

  /** With a function that says what each name stands for. */
  static Expression parse(String text, Place place, Function<String, Expression> names) {
    if (Place.isNumber(text)) {
      return Expression.of(Double.parseDouble(text));
    }
    FormulaParser parser = new FormulaParser(text, place, names);
    if (parser.tokens.size() > MAX_TOKENS) {
      throw parser.error("passes the limit of " + Words.count(MAX_TOKENS, "symbol"));
    }
    Expression result = parser.binary(0);
    parser.expect("");
    return result;
  }

  private BadInputException error(String fault) {
    return place.error("the formula " + Words.quote(text) + " " + fault + ". Correct it.");
  }

  private String peek() {
    return at < tokens.size() ? tokens.get(at) : "";
  }

  private boolean accept(String token) {
    boolean found = peek().equals(token);
    at += found ? 1 : 0;
    return found;
  }

  private void expect(String token) {
    if (!accept(token)) {
      throw unexpected();
    }
  }

  private BadInputException unexpected() {
    return error(
        peek().isEmpty()
            ? "ends too early"
            : "has " + Words.quote(peek()) + " where it cannot stand");
  }

  private Expression call(String name, List<Expression> arguments) {
    Expression result =
        Functions.call(name, arguments)
            .orElseThrow(
                () ->
                    error(
                        "calls "
                            + Words.quote(name)
                            + " with "
                            + Words.count(arguments.size(), "argument")
                            + ", and there is no such function"));
    if (result.size() > ModelLimits.OPERATIONS) {
      throw error("passes the limit of " + Words.count(ModelLimits.OPERATIONS, "operation"));
    }
    return result;
  }

  private Expression binary(int level) {
    if (level == LEVELS.size()) {
      return unary();
    }
    int outer = depth;
    Expression result = binary(level + 1);
    for (String op = LEVELS.get(level).get(peek());
        op != null;
        op = LEVELS.get(level).get(peek())) {
      at++;
      // Sums and products are flat, and any other operator nests what came before it.
      depth += Set.of("plus", "minus", "times").contains(op) ? 0 : 1;
      result = call(op, List.of(result, binary(level + 1)));
    }
    depth = outer;
    return result;
  }

  private Expression unary() {
    if (++depth > ModelLimits.NESTING) {
      throw place.error(ModelLimits.tooDeep());
    }
    Expression result;
    if (accept("-")) {
      result = unary().negated();
    } else if (accept("!")) {
      result = call("not", List.of(unary()));
    } else if (accept("+")) {
      result = unary();
    } else {
      result = primary();
      result = accept("^") || accept("**") ? call("power", List.of(result, unary())) : result;
    }
    depth--;
    return result;
  }

  private Expression primary() {
    String token = peek();
    if (accept("(")) {
      Expression inner = binary(0);
      expect(")");
      return inner;
    }
    if (!Place.isNumber(token) && !token.matches("[A-Za-z_]\\w*")) {
      throw unexpected();
    }
    at++;
    if (Place.isNumber(token)) {
      return Expression.of(Double.parseDouble(token));
    }
    if (!accept("(")) {
      return token.equalsIgnoreCase("true")
          ? Expression.ONE
          : token.equalsIgnoreCase("false")
              ? Expression.ZERO
              : token.equalsIgnoreCase("inf")
                  ? Expression.of(Double.MAX_VALUE)
                  : names.apply(token);
    }
    List<Expression> arguments = new ArrayList<>();
    do {
      arguments.add(binary(0));
    } while (accept(",") && arguments.size() < ModelLimits.NESTING);
    expect(")");
    return call(
        token.equals("pow") ? "power" : token.equals("log") && arguments.size() == 1 ? "ln" : token,
        arguments);
  }
}
