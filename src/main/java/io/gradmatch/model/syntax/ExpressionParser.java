package io.gradmatch.model.syntax;

import io.gradmatch.model.expr.Op;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;

/** Recursive descent over an expression. {@code ^} binds tightest and groups from the right. */
final class ExpressionParser {
  private static final String LOOP = "for k in 1..K";
  private static final Map<String, Op> SUMS = Map.of("+", Op.ADD, "-", Op.SUBTRACT);
  private static final Map<String, Op> PRODUCTS = Map.of("*", Op.MULTIPLY, "/", Op.DIVIDE);
  private static final Map<String, Op> COMPARISONS =
      Map.of(
          "<",
          Op.LESS,
          ">",
          Op.LESS,
          "<=",
          Op.AT_MOST,
          ">=",
          Op.AT_MOST,
          "==",
          Op.EQUAL,
          "!=",
          Op.EQUAL);
  private static final List<String> FORMS = List.of("if", "integral", "sum");
  private static final Map<String, Op> FUNCTIONS = new TreeMap<>();

  static {
    for (Op op :
        List.of(
            Op.EXP,
            Op.LOG,
            Op.LOG10,
            Op.SQRT,
            Op.SIN,
            Op.COS,
            Op.TAN,
            Op.TANH,
            Op.ASIN,
            Op.ACOS,
            Op.ATAN,
            Op.SINH,
            Op.COSH,
            Op.FLOOR,
            Op.CEIL,
            Op.FACTORIAL,
            Op.ABS,
            Op.MIN,
            Op.MAX)) {
      FUNCTIONS.put(op.name().toLowerCase(Locale.ROOT), op);
    }
  }

  private final Tokens tokens;
  private int depth;

  ExpressionParser(Tokens tokens) {
    this.tokens = tokens;
  }

  Expr expression() {
    return chain(SUMS, () -> chain(PRODUCTS, this::signed));
  }

  /** A condition is 1 where it holds, and else 0. */
  Expr condition() {
    return chain(Map.of("or", Op.MAX), () -> chain(Map.of("and", Op.MIN), this::comparison));
  }

  private Expr comparison() {
    Token first = tokens.peek();
    boolean negated = false;
    while (tokens.peek().is("not")
        && (tokens.peek(1).kind() != Token.Kind.SIGN || tokens.peek(1).is("("))) {
      negated = tokens.accept("not") != negated;
    }
    Expr result = expression();
    Token sign = tokens.peek();
    Op op = COMPARISONS.get(sign.text());
    if (op != null) {
      tokens.next();
      Expr other = expression();
      result =
          new Expr.Call(
              sign,
              op,
              sign.text().startsWith(">") ? List.of(other, result) : List.of(result, other));
      negated = sign.is("!=") != negated;
    }
    return negated
        ? new Expr.Chain(first, List.of(new Expr.Literal(first, 1), result), List.of(Op.SUBTRACT))
        : result;
  }

  /** A condition where a number would be a mistake. */
  Expr requiredCondition() {
    Expr condition = condition();
    if (condition.all().stream()
            .noneMatch(part -> part instanceof Expr.Call call && call.op().isComparison())
        && !(condition instanceof Expr.Name name && name.text().equals(Statement.SETTLING))) {
      throw tokens.unexpected("a comparison", "x > 1, or e.origin == c with two equal signs");
    }
    return condition;
  }

  Expr.Name name() {
    Token token = tokens.name("x, or x[k]");
    List<Expr> indices = List.of();
    if (tokens.accept("[")) {
      indices = tokens.commaSeparated(this::expression);
      tokens.expect("]", token.text() + "[k]");
    }
    return new Expr.Name(token, indices);
  }

  Expr.Range range() {
    Expr from = expression();
    if (from instanceof Expr.Name && !tokens.peek().is("..")) {
      return new Expr.Range(from, null);
    }
    tokens.expect("..", "1..K");
    return new Expr.Range(from, expression());
  }

  /** The loops after {@code for}, if it comes next. */
  List<Expr.Loop> loops() {
    if (!tokens.accept("for")) {
      return List.of();
    }
    return tokens.commaSeparated(
        () -> {
          Token variable = tokens.name(LOOP);
          tokens.expect("in", LOOP);
          return new Expr.Loop(variable, range(), tokens.accept("if") ? requiredCondition() : null);
        });
  }

  private Expr chain(Map<String, Op> signs, Supplier<Expr> operand) {
    List<Expr> operands = new ArrayList<>(List.of(operand.get()));
    List<Op> joins = new ArrayList<>();
    while (signs.containsKey(tokens.peek().text())) {
      joins.add(signs.get(tokens.next().text()));
      operands.add(operand.get());
    }
    Expr first = operands.get(0);
    return joins.isEmpty() ? first : new Expr.Chain(first.token(), operands, joins);
  }

  private Expr signed() {
    Token first = tokens.peek();
    if (++depth > ModelLimits.NESTING) {
      throw first.error(ModelLimits.tooDeep());
    }
    Expr result;
    if (tokens.accept("-")) {
      result = new Expr.Call(first, Op.NEGATE, List.of(signed()));
    } else if (tokens.accept("+")) {
      result = signed();
    } else {
      result = primary();
      if (tokens.accept("^")) {
        result = new Expr.Call(first, Op.POWER, List.of(result, signed()));
      }
    }
    depth--;
    return result;
  }

  private Expr primary() {
    Token token = tokens.peek();
    if (token.kind() == Token.Kind.NUMBER) {
      double value = Double.parseDouble(tokens.next().text());
      if (Double.isInfinite(value)) {
        throw token.error("this number is too large. The largest is about 1e308.");
      }
      return new Expr.Literal(token, value);
    }
    if (token.kind() == Token.Kind.NAME) {
      boolean isFunction = FUNCTIONS.containsKey(token.text()) || FORMS.contains(token.text());
      if (tokens.peek(1).is("(") && (isFunction || !tokens.peek(2).is("t"))) {
        return call();
      }
      Expr.Name name = name();
      return tokens.peek().is("(") && tokens.peek(1).is("t") ? delayed(name) : fields(name);
    }
    if (token.kind() == Token.Kind.TEXT) {
      return new Expr.Text(tokens.next());
    }
    if (tokens.accept("(")) {
      Expr inner = condition();
      tokens.expect(")", "a * (b + c), with * between factors");
      return inner;
    }
    throw tokens.unexpected(
        "a number, a name or '('",
        "a * x - b. To continue on the next line, leave a bracket open.");
  }

  private Expr delayed(Expr.Name name) {
    String example = name.text() + "(t - tau) for a delay, or " + name.text() + " * (...)";
    tokens.next();
    Expr time = expression();
    if (!(time instanceof Expr.Chain chain)
        || !(chain.operands().get(0) instanceof Expr.Name)
        || chain.joins().get(0) != Op.SUBTRACT) {
      throw time.token().error("this is no earlier time. Write it like: " + example);
    }
    tokens.expect(")", example);
    List<Expr> terms = chain.operands().subList(1, chain.operands().size());
    List<Op> joins =
        chain.joins().stream().skip(1).map(op -> op == Op.ADD ? Op.SUBTRACT : Op.ADD).toList();
    return new Expr.Delayed(name.token(), name, new Expr.Chain(terms.get(0).token(), terms, joins));
  }

  private Expr fields(Expr row) {
    Expr result = row;
    for (int count = 0; count < ModelLimits.NESTING && tokens.accept("."); count++) {
      result =
          new Expr.Field(
              tokens.peek().kind() == Token.Kind.TEXT ? tokens.next() : tokens.name("c.population"),
              result);
    }
    return result;
  }

  /** The next argument of a call, after its comma. */
  private Expr argument(String example) {
    tokens.expect(",", example);
    return expression();
  }

  private Expr call() {
    Token name = tokens.next();
    tokens.next();
    if (name.is("sum")) {
      return sum(name);
    }
    if (name.is("if") || name.is("integral")) {
      String example = name.is("if") ? "if(t > 5, a, 0)" : "integral(beta * S * I, 7)";
      Expr call =
          name.is("if")
              ? new Expr.If(name, requiredCondition(), argument(example), argument(example))
              : new Expr.Integral(name, expression(), argument(example));
      tokens.expect(")", example);
      return call;
    }
    Op op = FUNCTIONS.get(name.text());
    if (op == null) {
      throw name.error(
          name.describe()
              + " is not a function."
              + Words.suggestion(name.text(), FUNCTIONS.keySet())
              + " The functions are "
              + String.join(", ", FUNCTIONS.keySet())
              + ", if, integral and sum. To multiply, write "
              + name.text()
              + " * (...).");
    }
    List<Expr> arguments = tokens.commaSeparated(this::expression);
    tokens.expect(")", name.text() + "(a * x), with * between factors");
    boolean several = op == Op.MIN || op == Op.MAX;
    if (several != arguments.size() > 1) {
      throw name.error(
          name.text()
              + " takes "
              + (several ? "two or more arguments" : "one argument")
              + ", but has "
              + arguments.size()
              + ".");
    }
    return new Expr.Call(name, op, arguments);
  }

  private Expr sum(Token name) {
    String example = "sum(x[j] for j in 1..K)";
    Expr body = expression();
    if (!tokens.peek().is("for")) {
      throw tokens.unexpected("'for'", example);
    }
    List<Expr.Loop> loops = loops();
    tokens.expect(")", example);
    return new Expr.Sum(name, body, loops);
  }
}
