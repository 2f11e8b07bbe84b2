package io.gradmatch.model;

import io.gradmatch.model.expr.Op;
import io.gradmatch.model.syntax.Expr;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** An expression's distinct references to states, to parameters or to inputs. */
final class Slots {
  private final Compiler compiler;
  private final Op op;
  private final List<Formula.Slot> slots = new ArrayList<>();
  private final Map<Compiler.Member, Integer> numbers = new HashMap<>();

  Slots(Compiler compiler, Op op) {
    this.compiler = compiler;
    this.op = op;
  }

  int leaf(Family family, Expr.Name name) {
    List<Integer> indices = compiler.indices(name, family.rank(), family::table);
    Integer known =
        numbers.putIfAbsent(
            new Compiler.Member(name.text() + family.first(), indices), slots.size());
    if (known == null) {
      slots.add(new Formula.Slot(family, indices, name.token()));
    }
    return compiler.graph().leaf(op, known == null ? slots.size() - 1 : known);
  }

  List<Formula.Slot> all() {
    return slots;
  }
}
