package io.gradmatch.model;

import static java.util.Objects.requireNonNull;

import io.gradmatch.model.syntax.Token;
import java.util.Arrays;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Which statement defines each member, and at which loop values. Terms are bound on demand. */
final class Definitions {
  private final @Nullable Definition[] definitions;
  private final int[][] loops;

  Definitions(int members) {
    definitions = new Definition[members];
    loops = new int[members][];
  }

  /** Defines a member, and returns the statement that had defined it before. */
  Optional<Token> put(int member, Definition definition, int[] loop) {
    Definition earlier = definitions[member];
    definitions[member] = definition;
    loops[member] = loop;
    return Optional.ofNullable(earlier).map(Definition::token);
  }

  boolean has(int member) {
    return definitions[member] != null;
  }

  Term term(int member) {
    return requireNonNull(definitions[member]).bind(loops[member]);
  }

  Token token(int member) {
    return requireNonNull(definitions[member]).token();
  }

  Stream<Formula> formulas() {
    return Arrays.stream(definitions)
        .filter(Objects::nonNull)
        .distinct()
        .flatMap(Definition::formulas);
  }
}
