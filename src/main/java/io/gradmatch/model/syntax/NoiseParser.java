package io.gradmatch.model.syntax;

import io.gradmatch.observation.Counts;
import io.gradmatch.observation.Gaussian;
import io.gradmatch.observation.Laplace;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.observation.StudentT;
import java.util.List;
import java.util.stream.Collectors;

/** Parses what follows the word noise. */
final class NoiseParser {
  /** What a noise line may name. */
  private static final List<Likelihood> LIKELIHOODS =
      List.of(
          Gaussian.NORMAL,
          Gaussian.LOGNORMAL,
          new StudentT(),
          Laplace.PLAIN,
          Laplace.LOG,
          Counts.POISSON,
          Counts.NEGATIVE_BINOMIAL);

  private static final List<String> MEMORIES =
      List.of(StatementParser.AUTOCORRELATED, "cumulative");

  private final Tokens tokens;
  private final ExpressionParser expressions;

  NoiseParser(Tokens tokens, ExpressionParser expressions) {
    this.tokens = tokens;
    this.expressions = expressions;
  }

  List<Statement> statements() {
    return tokens.holds("'") ? processNoise() : List.of(noise());
  }

  private List<Statement> processNoise() {
    String example = "noise x', y' normal, followed by a known sd if you wish";
    List<Expr.Name> names =
        tokens.commaSeparated(
            () -> {
              Expr.Name name = expressions.name();
              tokens.expect("'", example);
              return name;
            });
    tokens.expect("normal", example);
    boolean unsized = tokens.accept("spatial");
    Expr sd = unsized || tokens.atEnd() ? null : expressions.expression();
    boolean spatial = unsized || tokens.accept("spatial");
    Expr range = !spatial || tokens.atEnd() ? null : expressions.expression();
    return names.stream()
        .<Statement>map(name -> new Statement.ProcessNoise(name, sd, spatial, range))
        .toList();
  }

  private Statement noise() {
    List<Expr.Name> columns = tokens.commaSeparated(expressions::name);
    Likelihood likelihood = likelihood();
    boolean shared = tokens.accept("shared");
    Expr sd =
        shared || tokens.atEnd() || MEMORIES.contains(tokens.peek().text())
            ? null
            : expressions.expression();
    Token memory = MEMORIES.contains(tokens.peek().text()) ? tokens.next() : null;
    shared |= memory != null && sd == null && tokens.accept("shared");
    Expr time =
        memory != null && memory.is(StatementParser.AUTOCORRELATED) && !tokens.atEnd()
            ? expressions.expression()
            : null;
    return new Statement.Noise(columns, likelihood, shared, sd, memory, time);
  }

  private Likelihood likelihood() {
    for (Likelihood likelihood : LIKELIHOODS) {
      if (tokens.accept(likelihood.name())) {
        return likelihood;
      }
    }
    throw tokens.unexpected(
        "one of "
            + LIKELIHOODS.stream()
                .map(each -> "'" + each.name() + "'")
                .collect(Collectors.joining(", ")),
        "noise a, b normal, followed by a known sd or by shared if you wish");
  }
}
