package io.gradmatch.model;

import io.gradmatch.model.syntax.Expr;
import io.gradmatch.model.syntax.Token;
import io.gradmatch.support.IntList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The right-hand side of a statement with loops. It is compiled once for all members alike. */
final class Definition {
  private final Symbols symbols;
  private final Expr.Name target;
  private final Expr value;
  private final List<Expr.Loop> loops;
  private final List<Formula> formulas = new ArrayList<>();

  private boolean longSums;
  private boolean integrals;

  interface MemberAction {
    void accept(double[] indices, int[] loop);
  }

  Definition(Symbols symbols, Expr.Name target, Expr value, List<Expr.Loop> loops) {
    this.symbols = symbols;
    this.target = target;
    this.value = value;
    this.loops = loops;
  }

  /** The member that a name with constant indices refers to. */
  static int single(Symbols symbols, Family family, Expr.Name name) {
    Definition single = new Definition(symbols, name, name, List.of());
    IntList found = new IntList();
    single.forEachMember(
        family, (indices, loop) -> found.add(single.member(family, indices, loop)));
    return found.get(0);
  }

  /**
   * Lets global sums become totals. A column of data needs the derivative by every state instead.
   */
  Definition withLongSums() {
    longSums = true;
    return this;
  }

  Definition withIntegrals() {
    integrals = true;
    return this;
  }

  Token token() {
    return target.token();
  }

  /** Visits the indices on the left for each value of the loop variables. */
  void forEachMember(Family family, MemberAction action) {
    forEachMember(family.rank(), family::table, action);
  }

  /** For each index on the left, the table that it is a row of. */
  Map<Integer, Table> tables() {
    Compiler compiler = new Compiler(symbols, loops, new int[loops.size()]);
    Map<Integer, Table> tables = new HashMap<>();
    for (int axis = 0; axis < target.indices().size(); axis++) {
      Table table = compiler.tables().tableOf(target.indices().get(axis));
      if (table != null) {
        tables.put(axis, table);
      }
    }
    return tables;
  }

  void forEachMember(int rank, IntFunction<@Nullable Table> axes, MemberAction action) {
    Compiler compiler = new Compiler(symbols, loops, new int[loops.size()]);
    List<Integer> nodes = compiler.indices(target, rank, axes);
    new Loops(symbols, loops)
        .forEach(
            loop -> {
              double[] indices = new double[rank];
              Arrays.setAll(indices, axis -> compiler.graph().evaluate(nodes.get(axis), loop));
              action.accept(indices, loop);
            });
  }

  /** Members in a row that one stencil defines, and the loop's value at the first. */
  record Stencil(int first, int count, int start) {}

  /** Its members, if their two ends show that all are valid. The others are then never visited. */
  Optional<Stencil> stencil(Family family) {
    Optional<int[]> ends = family.rank() == 1 ? new Loops(symbols, loops).ends() : Optional.empty();
    if (ends.isEmpty()) {
      return Optional.empty();
    }
    Compiler compiler = new Compiler(symbols, loops, new int[1]);
    int index = compiler.indices(target, 1, family::table).get(0);
    if (compiler.graph().rise(index) != 1) {
      return Optional.empty();
    }
    int[] members = new int[2];
    Set<Formula> used = new HashSet<>();
    for (int end = 0; end < 2; end++) {
      int[] loop = {ends.get()[end]};
      members[end] = member(family, new double[] {compiler.graph().evaluate(index, loop)}, loop);
      used.add(bind(loop).formula());
    }
    int count = ends.get()[1] - ends.get()[0] + 1;
    return Optional.of(new Stencil(members[0], count, ends.get()[0]))
        .filter(
            any ->
                members[1] - members[0] + 1 == count
                    && used.size() == 1
                    && used.iterator().next().isStencil());
  }

  int member(Family family, double[] indices, int[] loop) {
    int member = family.member(indices);
    if (member < 0) {
      List<Token> variables = loops.stream().map(Expr.Loop::variable).toList();
      throw token().error(family.explainMissing(indices, Loops.describe(variables, loop)));
    }
    return member;
  }

  /** Once every member has been bound, this only reads, and threads may share it. */
  Term bind(int[] loop) {
    for (Formula formula : formulas) {
      if (formula.holdsFor(loop)) {
        return formula.bind(loop);
      }
    }
    Compiler compiler = new Compiler(symbols, loops, loop);
    if (integrals) {
      compiler.allowIntegrals();
    }
    Formula formula = (longSums ? compiler.withLongSums() : compiler).formula(value);
    formulas.add(formula);
    return formula.bind(loop);
  }

  Stream<Formula> formulas() {
    return formulas.stream();
  }
}
