package io.gradmatch.model.syntax;

import io.gradmatch.model.syntax.Expr.Loop;
import io.gradmatch.model.syntax.Expr.Name;
import io.gradmatch.model.syntax.Expr.Range;
import io.gradmatch.observation.Likelihood;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A statement as it was written. */
public sealed interface Statement {
  /** A declared name, with a range for each index of a family. */
  record Declared(Token name, List<Range> ranges) {}

  record Distribution(Token kind, Expr centre, Expr spread) {}

  /** What follows the names of a param, state or input line. */
  record Qualifiers(
      Map<String, Expr> values, Map<String, Token> words, @Nullable Distribution prior) {}

  record Constant(Token name, Expr value) implements Statement {}

  record Parameters(List<Declared> names, Qualifiers qualifiers) implements Statement {}

  record States(List<Declared> names, Qualifiers qualifiers) implements Statement {}

  record Inputs(List<Declared> names, boolean held) implements Statement {}

  record Clamp(List<Name> states) implements Statement {}

  record Experiment(Token column) implements Statement {}

  record Let(Name target, Expr value, List<Loop> loops) implements Statement {}

  record Equation(Name target, Expr value, List<Loop> loops) implements Statement {}

  record Observe(Name target, Expr value, List<Loop> loops) implements Statement {}

  /** A state's value at a time: exact, or the centre of a distribution. */
  record ValueAt(
      Name target, Expr time, Expr value, @Nullable Distribution around, List<Loop> loops)
      implements Statement {}

  record Noise(List<Name> columns, Likelihood likelihood, boolean shared, @Nullable Expr sd)
      implements Statement {}
}
