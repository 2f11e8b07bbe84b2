package io.gradmatch.model;

import io.gradmatch.model.expr.Op;
import io.gradmatch.model.syntax.Expr;
import io.gradmatch.support.IntList;
import java.util.Arrays;
import java.util.List;
import java.util.PrimitiveIterator;
import java.util.stream.IntStream;

/** Unrolls a sum, over a range or over the rows of a table that can match. */
record SumCompiler(Compiler compiler, Symbols symbols) {
  /** From the loop at a level inwards. */
  int sum(Expr.Sum sum, int level) {
    if (level == sum.loops().size()) {
      return compiler.compile(sum.body());
    }
    Expr.Loop loop = sum.loops().get(level);
    Table table = symbols.table(loop.range());
    IntList terms = new IntList();
    for (PrimitiveIterator.OfInt values =
            (table == null ? range(loop) : Arrays.stream(compiler.tables().candidates(loop, table)))
                .iterator();
        values.hasNext(); ) {
      compiler.bind(loop.variable(), values.nextInt(), table);
      // Counts the term even if the loops inside it are empty.
      compiler.compile(new Expr.Literal(sum.token(), 0));
      if (loop.condition() == null || compiler.fix(compiler.index(loop.condition())) != 0) {
        terms.add(sum(sum, level + 1));
      }
      compiler.unbind(loop.variable());
    }
    return table != null
        ? compiler.tables().total(terms.toArray(), 0, terms.size())
        : Arrays.stream(terms.toArray())
            .reduce(compiler.graph().constant(0), (a, b) -> compiler.graph().apply(Op.ADD, a, b));
  }

  private IntStream range(Expr.Loop loop) {
    List<Expr> ends = symbols.ends(loop.range());
    int from = compiler.index(ends.get(0));
    int to = compiler.index(ends.get(1));
    int extent =
        Loops.whole(compiler.valueOf(to), ends.get(1))
            - Loops.whole(compiler.valueOf(from), ends.get(0));
    compiler.fix(compiler.graph().apply(Op.SUBTRACT, to, from));
    return IntStream.rangeClosed(0, extent)
        .map(offset -> compiler.graph().apply(Op.ADD, from, compiler.graph().constant(offset)));
  }
}
