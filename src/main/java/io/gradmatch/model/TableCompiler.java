package io.gradmatch.model;

import static java.util.Objects.requireNonNull;

import io.gradmatch.model.expr.Graph;
import io.gradmatch.model.expr.Op;
import io.gradmatch.model.syntax.Expr;
import java.util.List;
import java.util.Set;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The parts of an expression that read tables: fields, labels, and the rows that a sum takes. */
final class TableCompiler {
  private final Compiler compiler;
  private final Symbols symbols;
  private final Graph graph;

  /** For a key, the number of rows that match it; or from 0 on, the row at that position. */
  private record Match(int[][] index, int position) implements DoubleUnaryOperator {
    static final int COUNT = -1;

    @Override
    public double applyAsDouble(double key) {
      int[] rows = key >= 1 ? index[(int) key - 1] : new int[0];
      return position == COUNT ? rows.length : position < rows.length ? rows[position] : Double.NaN;
    }
  }

  TableCompiler(Compiler compiler, Symbols symbols) {
    this.compiler = compiler;
    this.symbols = symbols;
    graph = compiler.graph();
  }

  /** The table that an expression is a row of. */
  @Nullable Table tableOf(Expr expression) {
    if (expression instanceof Expr.Field field) {
      return owner(field).target(field.token());
    }
    return expression instanceof Expr.Name name ? compiler.tableOfVariable(name.text()) : null;
  }

  private Table owner(Expr.Field field) {
    Table table = tableOf(field.row());
    if (table == null) {
      throw field
          .row()
          .token()
          .error(
              field.row().token().describe()
                  + " is no row of a table, so it has no column. Loop over a table, as in"
                  + " c.population for c in city.");
    }
    return table;
  }

  int field(Expr.Field field) {
    return graph.lookup(owner(field).values(field.token()), compiler.index(field.row()));
  }

  /** An index along an axis, which may be a table's rows. A label names a row too. */
  int index(Expr index, @Nullable Table axis) {
    Table own = tableOf(index);
    if (own == axis || (axis == null && !(index instanceof Expr.Field))) {
      if (own != axis) {
        throw index
            .token()
            .error(
                "this is a row of "
                    + requireNonNull(own).name()
                    + ", but the family is numbered. Declare it over the table, as in x["
                    + own.name()
                    + "].");
      }
      return compiler.index(index);
    }
    boolean isLabel =
        index instanceof Expr.Text
            || index instanceof Expr.Literal
            || (index instanceof Expr.Name name && !compiler.isVariable(name.text()));
    if (axis == null || own != null || !isLabel) {
      throw index
          .token()
          .error(
              "this index must be "
                  + (axis == null ? "a number" : "a row of " + axis.name())
                  + (own == null ? "" : ", and it is a row of " + own.name())
                  + ". Use a loop variable over that, a column that is named after 'with', or a"
                  + " label.");
    }
    int row = axis.row(index.token().unquoted());
    if (row < 0) {
      throw index.token().error(axis.explainUnknown(index.token().unquoted()));
    }
    return graph.constant(row);
  }

  /** Whether an equality compares text. Rows of one table compare by their numbers. */
  boolean comparesText(Expr a, Expr b) {
    return tableOf(a) != tableOf(b) || isText(a) || isText(b);
  }

  private boolean isText(Expr side) {
    return side instanceof Expr.Text
        || (side instanceof Expr.Field field
            && tableOf(field) == null
            && !owner(field).isNumeric(field.token()));
  }

  /** A number that is the same for the same text. */
  int text(Expr side, Expr other) {
    Table table = tableOf(side);
    Table ofOther = tableOf(other);
    if (table != null && ofOther != null) {
      throw side.token()
          .error(
              "this compares a row of "
                  + table.name()
                  + " with a row of "
                  + ofOther.name()
                  + ". Compare a column that points to the same table.");
    }
    if (table != null) {
      return graph.lookup(row -> symbols.code(table.label((int) row)), compiler.index(side));
    }
    if (side instanceof Expr.Field field) {
      Table owner = owner(field);
      return graph.lookup(
          row -> symbols.code(owner.text(field.token(), (int) row)), compiler.index(field.row()));
    }
    if (!(side instanceof Expr.Text || side instanceof Expr.Literal)) {
      throw side.token().error("this is compared with a label. Put a label in double quotes.");
    }
    return ofOther != null
        ? text(ofOther, side)
        : graph.constant(symbols.code(side.token().unquoted()));
  }

  private int text(Table table, Expr label) {
    return graph.constant(symbols.code(table.label((int) graph.node(index(label, table)).value())));
  }

  /**
   * The nodes of the rows that a loop must look at. An equality of a column with something outside
   * the loop picks them from an index, so the cost is that of the rows that match.
   */
  int[] candidates(Expr.Loop loop, Table table) {
    for (Expr part : conjuncts(loop.condition())) {
      for (int side = 0;
          side < 2 && part instanceof Expr.Call call && call.op() == Op.EQUAL;
          side++) {
        Expr key = call.arguments().get(1 - side);
        if (call.arguments().get(side) instanceof Expr.Field field
            && field.row().token().is(loop.variable().text())
            && !key.reads(Set.of(loop.variable().text()))
            && table.target(field.token()) != null
            && table.target(field.token()) == tableOf(key)) {
          int node = compiler.index(key);
          int count =
              (int)
                  compiler.fix(
                      graph.lookup(new Match(table.index(field.token()), Match.COUNT), node));
          return IntStream.range(0, count)
              .map(position -> graph.lookup(new Match(table.index(field.token()), position), node))
              .toArray();
        }
      }
    }
    return IntStream.rangeClosed(1, table.size()).map(graph::constant).toArray();
  }

  private static List<Expr> conjuncts(@Nullable Expr condition) {
    return condition == null
        ? List.of()
        : condition instanceof Expr.Chain chain && chain.joins().get(0) == Op.MIN
            ? chain.operands()
            : List.of(condition);
  }

  /** Adds in pairs, so that a long sum is no deep expression. */
  int total(int[] nodes, int from, int to) {
    if (to - from < 2) {
      return to > from ? nodes[from] : graph.constant(0);
    }
    return graph.apply(
        Op.ADD, total(nodes, from, (from + to) / 2), total(nodes, (from + to) / 2, to));
  }
}
