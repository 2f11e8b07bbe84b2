package io.gradmatch.model.syntax;

import io.gradmatch.model.syntax.Expr.Loop;
import io.gradmatch.model.syntax.Expr.Name;
import io.gradmatch.model.syntax.Expr.Range;
import io.gradmatch.observation.Likelihood;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A statement as it was written. */
public sealed interface Statement {
  /** The name that is 1 while the system settles, unless the model declares it. */
  String SETTLING = "settling";

  /** A declared name, with a range for each index of a family. */
  record Declared(Token name, List<Range> ranges, boolean overTime) {}

  /** Its arguments are a centre and a spread. A uniform one has its two ends, or none. */
  record Distribution(Token kind, List<Expr> arguments) {
    public Expr centre() {
      return arguments.get(0);
    }

    public Expr spread() {
      return arguments.get(1);
    }

    public boolean isUniform() {
      return kind.text().endsWith("uniform");
    }

    public boolean isLogarithmic() {
      return kind.text().startsWith("log");
    }

    public boolean isOfPositive() {
      return isLogarithmic() || kind.is("gamma") || kind.is("weibull");
    }
  }

  /** What follows the names of a param, state or input line. */
  record Qualifiers(
      Map<String, Expr> values, Map<String, Token> words, @Nullable Distribution prior) {}

  record Constant(Token name, Expr value) implements Statement {}

  record Parameters(List<Declared> names, Qualifiers qualifiers) implements Statement {}

  record States(List<Declared> names, Qualifiers qualifiers) implements Statement {}

  /** How a column of known values is read. */
  enum InputKind {
    LINEAR,
    STEP,
    CONSTANT,
    DOSE
  }

  record Inputs(List<Declared> names, InputKind kind) implements Statement {}

  /** A table, and for each of its columns that points to a row, the table of that row. */
  record Table(Token name, Token path, Map<Token, Token> pointers) implements Statement {}

  record Dose(
      Expr amount, Name state, @Nullable Expr lag, @Nullable Expr rate, @Nullable Expr duration)
      implements Statement {}

  record Assignment(Name target, Expr value) {}

  /** States that take new values when a condition turns true. */
  record Event(Expr condition, List<Assignment> assignments, List<Loop> loops, Set<Timing> timing)
      implements Statement {}

  /** How an event differs from one that is written with at or when. */
  enum Timing {
    /** A measurement at its time comes after it. */
    PROMPT,
    /** It reads the values from before all events that fire with it. */
    SIMULTANEOUS,
    /** It also fires if its condition holds at the start. */
    INITIALLY,
    /** It fires before the conditions of the others are looked at. */
    FIRST
  }

  /**
   * Where the condition holds, the system settles before the start, and then takes these values.
   */
  record Settle(Token word, Expr condition, List<Assignment> assignments) implements Statement {}

  /** The fit searches the box of the bounds. */
  record Search(Token word) implements Statement {}

  record ProcessNoise(Name states, @Nullable Expr sd, boolean spatial, @Nullable Expr range)
      implements Statement {}

  /** A derived quantity. It has the form of an observe line. */
  record Report(Observe line) implements Statement {}

  /** Random effects that are jointly normal. */
  record Correlate(List<Token> names) implements Statement {}

  record Clamp(List<Name> states) implements Statement {}

  record Experiment(Token column) implements Statement {}

  record Let(Name target, Expr value, List<Loop> loops) implements Statement {}

  record Equation(Name target, Expr value, List<Loop> loops) implements Statement {}

  record Observe(Name target, Expr value, boolean steady, List<Loop> loops) implements Statement {}

  /** A state's value at a time: exact, or the centre of a distribution. */
  record ValueAt(
      Name target, Expr time, Expr value, @Nullable Distribution around, List<Loop> loops)
      implements Statement {}

  record Noise(
      List<Name> columns,
      Likelihood likelihood,
      boolean shared,
      @Nullable Expr sd,
      @Nullable Token memory,
      @Nullable Expr time)
      implements Statement {}
}
