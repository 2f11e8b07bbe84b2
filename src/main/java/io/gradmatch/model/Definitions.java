package io.gradmatch.model;

import static java.util.Objects.requireNonNull;

import io.gradmatch.model.syntax.Token;
import java.util.Arrays;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Which statement defines each member, and at which loop values. Terms are bound on demand. A ring
 * takes one entry, however many states it has.
 */
final class Definitions {
  /** Members in a row, from one to the next of which the innermost loop variable rises by 1. */
  private static final class Run {
    private final Definition definition;
    private final int first;
    private final int[] firstLoop;
    private int end;
    private boolean isStencil;

    Run(Definition definition, int first, int[] firstLoop) {
      this.definition = definition;
      this.first = first;
      this.firstLoop = firstLoop;
      end = first + 1;
    }

    int[] loop(int member) {
      int[] loop = firstLoop.clone();
      if (member > first) {
        loop[loop.length - 1] += member - first;
      }
      return loop;
    }
  }

  /** By their first members. */
  private final NavigableMap<Integer, Run> runs = new TreeMap<>();

  /** Defines a member, unless a statement has done so before. Returns that statement. */
  Optional<Token> put(int member, Definition definition, int[] loop) {
    Run before = atOrBefore(member);
    if (before != null && member < before.end) {
      return Optional.of(before.definition.token());
    }
    if (before != null
        && before.end == member
        && before.definition == definition
        && !before.isStencil
        && loop.length > 0
        && Arrays.equals(before.loop(member), loop)) {
      before.end++;
    } else {
      runs.put(member, new Run(definition, member, loop));
    }
    return Optional.empty();
  }

  /** Defines all members of a stencil, and returns whether none had been defined. */
  boolean put(Definition definition, Definition.Stencil stencil) {
    Run before = atOrBefore(stencil.first() + stencil.count() - 1);
    if (before != null && before.end > stencil.first()) {
      return false;
    }
    Run run = new Run(definition, stencil.first(), new int[] {stencil.start()});
    run.end = stencil.first() + stencil.count();
    run.isStencil = true;
    runs.put(run.first, run);
    return true;
  }

  /** The lowest member that has no definition. */
  int firstMissing() {
    int next = 0;
    for (Run run : runs.values()) {
      next = run.first == next ? run.end : next;
    }
    return next;
  }

  /** Members that stand for all: a stencil's first and last, and all others. */
  IntStream representatives() {
    return runs.values().stream()
        .flatMapToInt(
            run ->
                run.isStencil
                    ? IntStream.of(run.first, run.end - 1)
                    : IntStream.range(run.first, run.end));
  }

  private @Nullable Run atOrBefore(int member) {
    Map.Entry<Integer, Run> entry = runs.floorEntry(member);
    return entry == null ? null : entry.getValue();
  }

  boolean has(int member) {
    Run run = atOrBefore(member);
    return run != null && member < run.end;
  }

  private Run runOf(int member) {
    Run run = requireNonNull(atOrBefore(member));
    if (member >= run.end) {
      throw new IllegalArgumentException("no statement defines member " + member);
    }
    return run;
  }

  Term term(int member) {
    Run run = runOf(member);
    return run.definition.bind(run.loop(member));
  }

  Token token(int member) {
    return runOf(member).definition.token();
  }

  Stream<Formula> formulas() {
    return runs.values().stream()
        .map(run -> run.definition)
        .distinct()
        .flatMap(Definition::formulas);
  }
}
