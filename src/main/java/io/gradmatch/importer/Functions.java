package io.gradmatch.importer;

import static io.gradmatch.importer.Expression.ONE;
import static io.gradmatch.importer.Expression.ZERO;
import static io.gradmatch.importer.Expression.apply;
import static io.gradmatch.importer.Expression.choice;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The functions of MathML, in terms of those that the model language has. */
public final class Functions {
  private static final Expression TWO = Expression.of(2);
  private static final Map<String, String> RELATIONS =
      Map.of("eq", "==", "neq", "!=", "lt", "<", "leq", "<=", "gt", ">", "geq", ">=");

  private Functions() {}

  /** Empty if there is no such function of so many arguments. */
  public static Optional<Expression> call(String name, List<Expression> arguments) {
    Expression result = ofAny(name, arguments);
    if (result == null && arguments.size() == 1) {
      result = ofOne(name, arguments.get(0));
    }
    if (result == null && arguments.size() == 2) {
      result = ofTwo(name, arguments.get(0), arguments.get(1));
    }
    return Optional.ofNullable(result);
  }

  private static @Nullable Expression ofAny(String name, List<Expression> arguments) {
    String relation = RELATIONS.get(name);
    if (relation != null) {
      return logical(
          "and",
          IntStream.range(1, arguments.size())
              .mapToObj(i -> apply(relation, arguments.get(i - 1), arguments.get(i)))
              .toList());
    }
    return switch (name) {
      case "plus" -> Expression.sum(arguments);
      case "times" -> Expression.product(arguments);
      case "and", "or" -> logical(name, arguments);
      case "xor" ->
          arguments.stream()
              .map(Expression::truth)
              .reduce((a, b) -> apply("!=", a, b))
              .orElse(ZERO);
      case "min", "max" ->
          arguments.isEmpty()
              ? null
              : arguments.size() == 1 ? arguments.get(0) : apply(name, arguments);
      case "piecewise" -> arguments.isEmpty() ? null : piecewise(arguments);
      default -> null;
    };
  }

  private static Expression logical(String op, List<Expression> parts) {
    List<Expression> conditions = parts.stream().map(Expression::truth).toList();
    return parts.isEmpty()
        ? op.equals("and") ? ONE : ZERO
        : parts.size() == 1 ? conditions.get(0) : apply(op, conditions);
  }

  /** A value and its condition in turn, and then perhaps the value where none holds. */
  private static Expression piecewise(List<Expression> parts) {
    Expression result = parts.size() % 2 == 1 ? parts.get(parts.size() - 1) : ZERO;
    for (int i = parts.size() / 2 - 1; i >= 0; i--) {
      result = choice(parts.get(2 * i + 1), parts.get(2 * i), result);
    }
    return result;
  }

  private static @Nullable Expression ofOne(String name, Expression x) {
    return switch (name) {
      case "minus" -> x.negated();
      case "not" -> apply("not", x.truth());
      case "exp",
          "abs",
          "floor",
          "factorial",
          "sqrt",
          "log10",
          "sin",
          "cos",
          "tan",
          "sinh",
          "cosh",
          "tanh" ->
          apply(name, x);
      case "ln" -> apply("log", x);
      case "log2" -> ofTwo("log", x, TWO);
      case "ceiling" -> apply("ceil", x);
      case "sign" -> apply(">", x, ZERO).minus(apply("<", x, ZERO));
      case "sec", "sech" -> ONE.over(apply(name.replace("sec", "cos"), x));
      case "csc", "csch" -> ONE.over(apply(name.replace("csc", "sin"), x));
      case "cot", "coth" -> ONE.over(apply(name.replace("cot", "tan"), x));
      case "arcsin", "arccos", "arctan" -> apply(name.replace("arc", "a"), x);
      case "arcsinh" -> apply("log", x.plus(apply("sqrt", apply("^", x, TWO).plus(ONE))));
      case "arccosh" -> apply("log", x.plus(apply("sqrt", apply("^", x, TWO).minus(ONE))));
      case "arctanh" -> apply("log", ONE.plus(x).over(ONE.minus(x))).over(TWO);
      case "arcsec", "arcsech" -> ofOne(name.replace("sec", "cos"), ONE.over(x));
      case "arccsc", "arccsch" -> ofOne(name.replace("csc", "sin"), ONE.over(x));
      case "arccot", "arccoth" -> ofOne(name.replace("cot", "tan"), ONE.over(x));
      default -> null;
    };
  }

  /** The base of a logarithm and the degree of a root come second. */
  private static @Nullable Expression ofTwo(String name, Expression a, Expression b) {
    return switch (name) {
      case "minus" -> a.minus(b);
      case "divide" -> apply("/", a, b);
      case "power" -> apply("^", a, b);
      case "root" -> b.equals(TWO) ? apply("sqrt", a) : root(a, b);
      case "log" ->
          b.equals(Expression.of(10))
              ? apply("log10", a)
              : apply("/", apply("log", a), apply("log", b));
      case "implies" -> apply("or", apply("not", a.truth()), b.truth());
      case "quotient" -> quotient(a, b);
      case "rem" -> a.minus(b.times(quotient(a, b)));
      default -> null;
    };
  }

  /** An odd root of a negative number is negative. */
  private static Expression root(Expression x, Expression degree) {
    Expression power = ONE.over(degree);
    return degree.isNumber() && degree.value() % 2 == 1
        ? choice(
            apply("<", x, ZERO), apply("^", x.negated(), power).negated(), apply("^", x, power))
        : apply("^", x, power);
  }

  private static Expression quotient(Expression a, Expression b) {
    Expression ratio = apply("/", a, b);
    return choice(apply("<", ratio, ZERO), apply("ceil", ratio), apply("floor", ratio));
  }
}
