package io.gradmatch.model.syntax;

import io.gradmatch.model.syntax.Statement.Declared;
import io.gradmatch.model.syntax.Statement.Distribution;
import io.gradmatch.model.syntax.Statement.Qualifiers;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Parses one statement. A keyword counts only where a statement starts, so any word can be a name.
 */
public final class StatementParser {

  private static final List<String> NORMALS = List.of("normal", "lognormal");
  private static final List<String> PRIORS =
      List.of(
          "normal",
          "lognormal",
          "laplace",
          "loglaplace",
          "cauchy",
          "gamma",
          "weibull",
          "uniform",
          "loguniform");

  public static final String AUTOCORRELATED = "autocorrelated";

  public static final String LINEAR = "linear";
  public static final String LOWER = "lower bound";
  public static final String UPPER = "upper bound";
  public static final String START = "start";
  public static final String PER = "per";

  private static final List<String> KEYWORDS =
      List.of(
          "const",
          "param",
          "state",
          "let",
          "observe",
          "report",
          "noise",
          "correlate",
          "input",
          "clamp",
          "experiment",
          "table",
          "dose",
          "at",
          "when",
          "event",
          "settle",
          "search");
  private static final String PARAM =
      "param a, b > 0, or with: in (0, 1), ~ normal(m, s), start 0.5, per experiment. Qualifiers"
          + " follow the last name and apply to the whole line.";
  private static final String STATE =
      "state S, I > 0, or: state x[1..K] periodic. Qualifiers follow the last name and apply to the"
          + " whole line.";

  private final Tokens tokens;
  private final ExpressionParser expressions;

  private StatementParser(List<Token> line) {
    tokens = new Tokens(line);
    expressions = new ExpressionParser(tokens);
  }

  public static List<Statement> parse(String file, String text) {
    List<Statement> statements = new ArrayList<>();
    for (List<Token> line : Lexer.statements(file, text)) {
      StatementParser parser = new StatementParser(line);
      statements.addAll(parser.statement());
      if (!parser.tokens.atEnd()) {
        Token extra = parser.tokens.peek();
        throw extra.error(
            extra.describe()
                + " does not belong here. Put * between factors, and one statement on a line.");
      }
    }
    return statements;
  }

  private List<Statement> statement() {
    Token first = tokens.peek();
    if (first.kind() == Token.Kind.NUMBER && tokens.peek(1).is("=")) {
      throw algebraic(first);
    }
    if (first.kind() != Token.Kind.NAME) {
      throw first.error(
          "a statement cannot start with "
              + first.describe()
              + ". To continue the line before, put its expression in brackets.");
    }
    Optional<Statement> event = new EventParser(tokens, expressions).statement();
    if (event.isPresent()) {
      return List.of(event.get());
    }
    if (tokens.peek(1).kind() == Token.Kind.SIGN) {
      return List.of(aboutState());
    }
    tokens.next();
    return switch (first.text()) {
      case "const" ->
          tokens.holds("=") || !tokens.holds(PER)
              ? tokens.commaSeparated(this::constant)
              : List.of(perExperiment());
      case "table" -> List.of(table());
      case "dose" -> List.of(new EventParser(tokens, expressions).dose());
      case "param" ->
          List.of(
              new Statement.Parameters(
                  tokens.commaSeparated(this::parameter), qualifiers(Set.of(PER, LINEAR), PARAM)));
      case "state" ->
          List.of(new Statement.States(declared(), qualifiers(Set.of("periodic"), STATE)));
      case "let" ->
          List.of(
              new Statement.Let(
                  target("let flux = k * S"), expressions.expression(), expressions.loops()));
      case "observe" -> List.of(observe());
      case "report" ->
          List.of(
              new Statement.Report(
                  new Statement.Observe(
                      target("report R0 = beta / gamma"),
                      expressions.expression(),
                      false,
                      expressions.loops())));
      case "search" -> {
        tokens.expect("bounds", "search bounds");
        yield List.of(new Statement.Search(first));
      }
      case "noise" -> new NoiseParser(tokens, expressions).statements();
      case "correlate" ->
          List.of(
              new Statement.Correlate(tokens.commaSeparated(() -> tokens.name("correlate CL, V"))));
      case "input" ->
          List.of(
              new Statement.Inputs(
                  declared(),
                  tokens.accept("step") ? Statement.InputKind.STEP : Statement.InputKind.LINEAR));
      case "clamp" -> List.of(new Statement.Clamp(tokens.commaSeparated(expressions::name)));
      case "experiment" -> List.of(new Statement.Experiment(tokens.name("experiment Subject")));
      default ->
          throw first.error(
              first.describe()
                  + " starts no statement."
                  + Words.suggestion(first.text(), KEYWORDS)
                  + " A line starts with "
                  + String.join(", ", KEYWORDS)
                  + ", or is an equation such as x' = -k * x.");
    };
  }

  private static BadInputException algebraic(Token place) {
    return place.error(
        "this is an algebraic equation, and only differential ones can be solved. Solve it for one"
            + " name, and define that with let, as in: let free = total - bound");
  }

  private Statement constant() {
    String example = "const K = 1000, tau = 1.6";
    Token name = tokens.name(example);
    tokens.expect("=", example);
    return new Statement.Constant(name, expressions.expression());
  }

  private Expr.Name target(String example) {
    Expr.Name name = expressions.name();
    tokens.expect("=", example);
    return name;
  }

  private Statement aboutState() {
    Expr.Name target = expressions.name();
    String name = target.text();
    if (tokens.accept("'")) {
      tokens.expect(
          "=", name + "' = -k * " + name + ". A second derivative needs a state of its own.");
      return new Statement.Equation(target, expressions.expression(), expressions.loops());
    }
    String example =
        name
            + "' = ... for an equation, "
            + name
            + "(0) = ... for a value at a time, or let "
            + name
            + " = ...";
    if (tokens.holds("=")
        && !tokens.holds("'")
        && !tokens.peek().is("=")
        && !tokens.peek().is("(")) {
      throw algebraic(target.token());
    }
    if (!tokens.accept("(")) {
      throw tokens.unexpected("a prime (') or a time", example);
    }
    Expr time = expressions.expression();
    tokens.expect(")", example);
    if (tokens.accept("~")) {
      Distribution around = distribution(NORMALS);
      return new Statement.ValueAt(target, time, around.centre(), around, expressions.loops());
    }
    tokens.expect("=", example);
    return new Statement.ValueAt(target, time, expressions.expression(), null, expressions.loops());
  }

  private List<Declared> declared() {
    return tokens.commaSeparated(this::family);
  }

  private Declared family() {
    Token name = tokens.name("a, b, x[1..K]");
    List<Expr.Range> ranges = List.of();
    if (tokens.accept("[")) {
      ranges = tokens.commaSeparated(expressions::range);
      tokens.expect("]", name.text() + "[1..K]");
    }
    return new Declared(name, ranges, false);
  }

  private Declared parameter() {
    Declared plain = family();
    if (!tokens.accept("(")) {
      return plain;
    }
    tokens.expect("t", "param beta(t)");
    tokens.expect(")", "param beta(t)");
    if (!plain.ranges().isEmpty()) {
      throw plain
          .name()
          .error(
              "a family of parameters cannot vary in time. Make it a family of states with process"
                  + " noise, as in: noise x' normal");
    }
    return new Declared(plain.name(), List.of(), true);
  }

  private Statement perExperiment() {
    List<Declared> names = declared();
    tokens.expect(PER, "const wt per experiment");
    tokens.expect("experiment", "const wt per experiment");
    return new Statement.Inputs(names, Statement.InputKind.CONSTANT);
  }

  private Statement table() {
    String example = "table trip from \"trips.csv\" with origin, destination in city";
    Token name = tokens.name(example);
    tokens.expect("from", example);
    if (tokens.peek().kind() != Token.Kind.TEXT) {
      throw tokens.unexpected("a path in double quotes", example);
    }
    Token path = tokens.next();
    Map<Token, Token> pointers = new LinkedHashMap<>();
    for (boolean more = tokens.accept("with");
        more;
        more = tokens.accept(",") || tokens.accept("with")) {
      List<Token> columns = tokens.commaSeparated(() -> tokens.name(example));
      tokens.expect("in", example);
      Token target = tokens.name(example);
      columns.forEach(column -> pointers.put(column, target));
    }
    return new Statement.Table(name, path, pointers);
  }

  private Statement observe() {
    Expr.Name target = target("observe total = S + I");
    Expr value = expressions.expression();
    boolean steady = tokens.accept("at");
    if (steady) {
      List.of("steady", "state")
          .forEach(word -> tokens.expect(word, "observe y = x at steady state"));
    }
    return new Statement.Observe(target, value, steady, expressions.loops());
  }

  private Qualifiers qualifiers(Set<String> allowedWords, String example) {
    Map<String, Expr> values = new LinkedHashMap<>();
    Map<String, Token> words = new LinkedHashMap<>();
    Distribution prior = null;
    while (!tokens.atEnd()) {
      if (tokens.accept(">") || tokens.accept(">=")) {
        putOnce(values, LOWER);
      } else if (tokens.accept("<") || tokens.accept("<=")) {
        putOnce(values, UPPER);
      } else if (tokens.accept("start")) {
        putOnce(values, START);
      } else if (tokens.accept("in")) {
        interval(values);
      } else if (prior == null && tokens.accept("~")) {
        prior = distribution(PRIORS);
      } else if (allowedWords.contains(tokens.peek().text())) {
        Token word = tokens.next();
        words.put(word.text(), word);
        if (word.is(PER)) {
          tokens.expect("experiment", "param ka per experiment");
        } else if (word.is(LINEAR)) {
          tokens.expect("mode", "param k ~ lognormal(0, 1) linear mode");
        }
      } else {
        throw tokens.unexpected("a qualifier or the end of the line", example);
      }
    }
    return new Qualifiers(values, words, prior);
  }

  private void interval(Map<String, Expr> values) {
    String example = "in (0, 1)";
    if (!tokens.accept("[")) {
      tokens.expect("(", example);
    }
    putOnce(values, LOWER);
    tokens.expect(",", example);
    putOnce(values, UPPER);
    if (!tokens.accept("]")) {
      tokens.expect(")", example);
    }
  }

  private void putOnce(Map<String, Expr> values, String what) {
    Expr value = expressions.expression();
    if (values.put(what, value) != null) {
      throw value.token().error("this line already has a " + what + ". Keep one.");
    }
  }

  private Distribution distribution(List<String> kinds) {
    String example = "~ normal(m, s), or ~ lognormal(m, s)";
    if (!kinds.contains(tokens.peek().text())) {
      throw tokens.unexpected(
          "one of " + kinds.stream().map(Words::quote).collect(Collectors.joining(", ")), example);
    }
    Token kind = tokens.next();
    if (kind.text().endsWith("uniform") && !tokens.peek().is("(")) {
      return new Distribution(kind, List.of());
    }
    tokens.expect("(", example);
    Expr centre = expressions.expression();
    tokens.expect(",", example);
    Expr spread = expressions.expression();
    tokens.expect(")", example);
    return new Distribution(kind, List.of(centre, spread));
  }
}
