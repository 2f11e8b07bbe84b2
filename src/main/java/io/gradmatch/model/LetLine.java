package io.gradmatch.model;

import io.gradmatch.model.expr.Op;
import io.gradmatch.model.syntax.Expr;
import io.gradmatch.model.syntax.Statement;
import io.gradmatch.model.syntax.Token;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One line of a let, and the box of indices that it defines. */
record LetLine(Token token, List<Axis> axes, Expr value) {
  /** An index on the left: a loop variable with its range, or one fixed value. */
  record Axis(@Nullable Token variable, double from, double to, @Nullable Table table) {}

  static LetLine of(Symbols symbols, Statement.Let let) {
    List<Axis> axes = new ArrayList<>();
    List<Expr.Loop> unused = new ArrayList<>(let.loops());
    for (Expr index : let.target().indices()) {
      Optional<Expr.Loop> loop =
          unused.stream()
              .filter(
                  each -> index instanceof Expr.Name && each.variable().is(index.token().text()))
              .findFirst();
      if (loop.isPresent()) {
        List<Expr> ends = symbols.ends(loop.get().range());
        if (loop.get().condition() != null) {
          throw loop.get()
              .variable()
              .error(
                  "the loop of a let takes no condition. Put it in the sum that reads the let, or"
                      + " use if(...).");
        }
        axes.add(
            new Axis(
                loop.get().variable(),
                symbols.number(ends.get(0)),
                symbols.number(ends.get(1)),
                symbols.table(loop.get().range())));
        unused.remove(loop.get());
      } else {
        axes.add(fixed(symbols, index, let));
      }
    }
    if (!unused.isEmpty()) {
      throw misshapen(unused.get(0).variable());
    }
    return new LetLine(let.target().token(), axes, let.value());
  }

  private static Axis fixed(Symbols symbols, Expr index, Statement.Let let) {
    Compiler compiler = new Compiler(symbols, let.loops(), new int[let.loops().size()]);
    int node = compiler.index(index);
    if (!compiler.graph().isConstant(node)) {
      throw misshapen(index.token());
    }
    double value = compiler.graph().node(node).value();
    return new Axis(null, value, value, null);
  }

  private static BadInputException misshapen(Token token) {
    return token.error(
        "each loop variable of a let must stand alone as an index on the left. Write it like: let"
            + " flux[k] = ... for k in 1..K");
  }

  /** The one line that defines the member which a name refers to. */
  static LetLine defining(Symbols symbols, Expr.Name name, double[] indices) {
    List<LetLine> lines =
        symbols.lets(name.text()).stream()
            .map(let -> of(symbols, let))
            .filter(line -> line.covers(indices))
            .toList();
    if (lines.size() == 1) {
      return lines.get(0);
    }
    String member =
        Arrays.stream(indices)
            .mapToObj(Words::number)
            .collect(Collectors.joining(",", name.text() + "[", "]"));
    if (lines.isEmpty()) {
      throw name.token()
          .error(
              member
                  + " is out of range: no let defines it. Widen the let's loop, or add a line for"
                  + " this member.");
    }
    throw lines
        .get(1)
        .token()
        .error(
            member
                + " is already defined on line "
                + lines.get(0).token().position().line()
                + ". Narrow one of the loops.");
  }

  private boolean covers(double[] indices) {
    return IntStream.range(0, indices.length)
        .allMatch(
            i ->
                Op.isWhole(indices[i])
                    && indices[i] >= axes.get(i).from()
                    && indices[i] <= axes.get(i).to());
  }
}
