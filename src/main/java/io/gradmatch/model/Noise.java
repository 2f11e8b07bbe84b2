package io.gradmatch.model;

import io.gradmatch.model.syntax.Expr;
import io.gradmatch.model.syntax.ModelLimits;
import io.gradmatch.model.syntax.Statement;
import io.gradmatch.model.syntax.StatementParser;
import io.gradmatch.model.syntax.Token;
import io.gradmatch.observation.Counts;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.observation.Memory;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * What shares one noise level.
 *
 * @param sd NaN where it is to be estimated; 1 where each observation has its own
 * @param formula gives each observation's sd, and may read {@link #PREDICTION} and {@link #CELL}
 * @param column the data column that the sd reads, or nothing. Without a formula it is the sd.
 */
public record Noise(
    List<String> names,
    Likelihood likelihood,
    double sd,
    Kind kind,
    Optional<Term> formula,
    String column,
    Memory memory) {
  /** Inputs of the formula, beyond all that a model can declare. */
  public static final int PREDICTION = ModelLimits.MEMBERS - 1;

  public static final int CELL = PREDICTION - 1;

  /** Where the noise acts. */
  public enum Kind {
    MEASUREMENT,
    /** On the derivative of a family of states. */
    PROCESS,

    /**
     * Not an sd: the steps in the model's graph over which the process noise before it is shared.
     */
    RANGE,
    /** On a parameter that varies in time. */
    CURVE
  }

  Noise(List<String> names, Likelihood likelihood, double sd, Kind kind) {
    this(names, likelihood, sd, kind, Optional.empty(), "", Memory.WHITE);
  }

  public boolean isKnown() {
    return !Double.isNaN(sd);
  }

  /** Whether the sd differs among the observations, so that no one number tells it. */
  public boolean isRelative() {
    return formula.isPresent() || !column.isEmpty() || likelihood.equals(Counts.POISSON);
  }

  /** Compiles a noise line for some of its columns, of which the formula may read one. */
  static Noise of(Symbols symbols, Statement.Noise line, List<String> names, Token own) {
    Noise white = white(symbols, line, names, own);
    Token word = line.memory();
    if (word == null) {
      return white;
    }
    boolean isSlow = word.is(StatementParser.AUTOCORRELATED);
    if (isSlow ? white.likelihood.isCount() : white.formula.isPresent()) {
      throw word.error(
          (isSlow ? "counts" : "an sd that is an expression")
              + " cannot go with "
              + word.describe()
              + ". Remove one of the two; lognormal noise grows with the value too.");
    }
    Expr time = line.time();
    return new Noise(
        names,
        white.likelihood,
        white.sd,
        white.kind,
        white.formula,
        white.column,
        isSlow
            ? Memory.autocorrelated(
                time == null ? Double.NaN : Parameter.positive(symbols, time), 1)
            : Memory.CUMULATIVE);
  }

  private static Noise white(Symbols symbols, Statement.Noise line, List<String> names, Token own) {
    Expr sd = line.sd();
    if (line.likelihood().equals(Counts.POISSON) && sd != null) {
      throw sd.token().error("Poisson noise has no sd. Remove it, or use negbinomial.");
    }
    if (sd == null) {
      return new Noise(
          names,
          line.likelihood(),
          line.likelihood().equals(Counts.POISSON) ? 1 : Double.NaN,
          Kind.MEASUREMENT);
    }
    List<Token> unknown =
        sd.all().stream()
            .filter(Expr.Name.class::isInstance)
            .map(Expr::token)
            .filter(
                name ->
                    !symbols.names().contains(name.text())
                        && !List.of("t", "pi", "π", own.text()).contains(name.text()))
            .toList();
    String column = unknown.isEmpty() ? "" : unknown.get(0).text();
    Map<String, Family> aliases =
        Map.of(own.text(), alias(own, PREDICTION), column, alias(own, CELL));
    Term term =
        new Compiler(symbols, List.of(), new int[0])
            .withAliases(aliases)
            .formula(sd)
            .bind(new int[0]);

    if (term.states().length + term.parameters().length + term.inputs().length == 0
        && !sd.reads(Set.of("t"))) {
      return new Noise(names, line.likelihood(), Parameter.positive(symbols, sd), Kind.MEASUREMENT);
    }
    return new Noise(
        names,
        line.likelihood(),
        1,
        Kind.MEASUREMENT,
        sd instanceof Expr.Name && !column.isEmpty() ? Optional.empty() : Optional.of(term),
        column,
        Memory.WHITE);
  }

  private static Family alias(Token token, int input) {
    return new Family(token, input, new int[0], new int[0], false);
  }
}
