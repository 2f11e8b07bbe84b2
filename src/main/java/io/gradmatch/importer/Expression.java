package io.gradmatch.importer;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/**
 * A formula on its way from another format to model text.
 *
 * @param op an operator or a function of the model language, or one of the kinds of leaf
 * @param text of a leaf: its number or its name
 * @param size the nodes that it has when written out
 */
public record Expression(String op, String text, List<Expression> arguments, long size) {
  public static final String NUMBER = "number";
  public static final String NAME = "name";

  /** The derivative of the variable that its text names. */
  public static final String RATE_OF = "rateOf";

  /** Its first argument as it was earlier by its second. */
  public static final String DELAY = "delay";

  public static final Expression TIME = new Expression("time", "t", List.of(), 1);
  public static final Expression SETTLING = new Expression("settling", "settling", List.of(), 1);
  public static final Expression ZERO = of(0);
  public static final Expression ONE = of(1);

  private static final Set<String> CONDITIONS =
      Set.of("<", "<=", ">", ">=", "==", "!=", "and", "or", "not", "settling");
  private static final List<String> PRECEDENCE =
      List.of(" or ", " and ", " not ", " < <= > >= == != ", " + ", " * / ", " - ", " ^ ");
  private static final int SUM = 4;
  private static final int PRODUCT = 5;
  private static final int SIGN = 6;

  public static Expression of(double value) {
    String plain =
        value == Math.rint(value) && Math.abs(value) < 1e9
            ? Long.toString((long) value)
            : Double.toString(value).replace(".0E", "E").replace('E', 'e');
    return new Expression(NUMBER, plain, List.of(), 1);
  }

  public static Expression name(String name) {
    return new Expression(NAME, name, List.of(), 1);
  }

  public static Expression rateOf(String name) {
    return new Expression(RATE_OF, name, List.of(), 1);
  }

  public static Expression apply(String op, Expression... arguments) {
    return apply(op, List.of(arguments));
  }

  public static Expression apply(String op, List<Expression> arguments) {
    long size = 1;
    for (Expression argument : arguments) {
      size += argument.size;
    }
    return new Expression(op, "", List.copyOf(arguments), size);
  }

  public static Expression sum(List<Expression> terms) {
    return joined("+", ZERO, terms);
  }

  public static Expression product(List<Expression> factors) {
    return joined("*", ONE, factors);
  }

  private static Expression joined(String op, Expression neutral, List<Expression> parts) {
    List<Expression> kept = new ArrayList<>();
    for (Expression part : parts) {
      if (!part.equals(neutral)) {
        kept.addAll(part.op.equals(op) ? part.arguments : List.of(part));
      }
    }
    return kept.isEmpty() ? neutral : kept.size() == 1 ? kept.get(0) : apply(op, kept);
  }

  public static Expression choice(Expression condition, Expression then, Expression otherwise) {
    return then.equals(otherwise) ? then : apply("if", condition.truth(), then, otherwise);
  }

  public Expression plus(Expression other) {
    return sum(List.of(this, other));
  }

  public Expression minus(Expression other) {
    return plus(other.negated());
  }

  public Expression times(Expression other) {
    return product(List.of(this, other));
  }

  public Expression over(Expression other) {
    return other.equals(ONE) || equals(ZERO) ? this : apply("/", this, other);
  }

  public Expression negated() {
    return isNumber() ? of(-value()) : op.equals("-") ? arguments.get(0) : apply("-", this);
  }

  /** As a condition: a number holds unless it is 0. */
  public Expression truth() {
    return CONDITIONS.contains(op) ? this : apply("!=", this, ZERO);
  }

  public boolean isNumber() {
    return op.equals(NUMBER);
  }

  public boolean isName() {
    return op.equals(NAME);
  }

  public double value() {
    return Double.parseDouble(text);
  }

  /** With each leaf replaced. */
  public Expression map(UnaryOperator<Expression> leaves) {
    if (arguments.isEmpty()) {
      return leaves.apply(this);
    }
    List<Expression> mapped = new ArrayList<>();
    for (Expression argument : arguments) {
      mapped.add(argument.map(leaves));
    }
    return apply(op, mapped);
  }

  /** Whether it or a part of it passes a test. */
  public boolean contains(Predicate<Expression> test) {
    for (Expression argument : arguments) {
      if (argument.contains(test)) {
        return true;
      }
    }
    return test.test(this);
  }

  /** In the model language, with each name as it is spelt there. */
  public String text(UnaryOperator<String> spelling) {
    StringBuilder out = new StringBuilder();
    write(SUM, spelling, out);
    return out.toString();
  }

  /** The same where a condition needs no brackets. */
  public String conditionText(UnaryOperator<String> spelling) {
    StringBuilder out = new StringBuilder();
    truth().write(0, spelling, out);
    return out.toString();
  }

  private int precedence() {
    for (int level = 0; level < PRECEDENCE.size(); level++) {
      if (PRECEDENCE.get(level).contains(" " + op + " ")) {
        return level;
      }
    }
    return isNumber() && text.startsWith("-") ? SIGN : PRECEDENCE.size();
  }

  private void write(int around, UnaryOperator<String> spelling, StringBuilder out) {
    int level = precedence();
    out.append(level < around ? "(" : "");
    if (arguments.isEmpty()) {
      out.append(isName() ? spelling.apply(text) : text);
    } else if (op.equals(DELAY)) {
      arguments.get(0).write(SUM, spelling, out);
      arguments.get(1).write(PRODUCT, spelling, out.append("(t - "));
      out.append(')');
    } else if (level == PRECEDENCE.size() || op.equals("not")) {
      for (int i = 0; i < arguments.size(); i++) {
        out.append(i > 0 ? ", " : op.equals("not") ? "not (" : op + "(");
        arguments
            .get(i)
            .write(i == 0 && (op.equals("if") || op.equals("not")) ? 0 : SUM, spelling, out);
      }
      out.append(')');
    } else if (level == SIGN) {
      arguments.get(0).write(PRODUCT, spelling, out.append('-'));
    } else {
      arguments.get(0).write(level == SUM || level == PRODUCT ? level : level + 1, spelling, out);
      for (Expression next : arguments.subList(1, arguments.size())) {
        boolean subtracts = level == SUM && next.precedence() == SIGN;
        out.append(subtracts ? " - " : level > SIGN ? op : " " + op + " ");
        (subtracts ? next.negated() : next)
            .write(level == PRODUCT ? SIGN + 1 : level + 1, spelling, out);
      }
    }
    out.append(level < around ? ")" : "");
  }
}
