package io.gradmatch.model;

import static java.util.Objects.requireNonNull;

import io.gradmatch.model.syntax.Statement;
import io.gradmatch.model.syntax.Token;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.IntList;
import io.gradmatch.support.Words;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A table of a model. Its rows count from 1, and so can be the indices of a family. */
final class Table {
  private final Token name;
  private final TableData data;
  private final boolean labelled;
  private final Map<String, Integer> rows = new HashMap<>();
  private final Map<Integer, Table> targets = new HashMap<>();
  private final Map<Integer, double[]> pointers = new HashMap<>();
  private final Map<Integer, int[][]> indices = new HashMap<>();
  private final BitSet checked = new BitSet();

  /** A column as a function of the row. Equal ones are one node of a graph. */
  record Values(double[] values) implements DoubleUnaryOperator {
    @Override
    public double applyAsDouble(double row) {
      return row >= 1 && row <= values.length ? values[(int) row - 1] : Double.NaN;
    }
  }

  Table(Statement.Table line, TableData data) {
    name = line.name();
    this.data = data;
    labelled = line.pointers().keySet().stream().noneMatch(column -> column(column) == 0);
    for (int row = 0; row < size(); row++) {
      String label = label(row + 1);
      Integer earlier = rows.put(label, row + 1);
      if (label.isEmpty()) {
        throw new BadInputException(
            data.place(row)
                + ": this row has no label in its first column. Fill it in, or remove the row.");
      }
      if (earlier != null) {
        throw new BadInputException(
            data.place(row)
                + ": the label "
                + Words.quote(label)
                + " is already on row "
                + data.lines()[earlier - 1]
                + ". The first column labels the rows, so make it unique; if it points to another"
                + " table, name it after 'with'.");
      }
    }
  }

  /** Makes a column point to the rows of a table. */
  void link(Token column, Table target) {
    int number = column(column);
    double[] pointed = new double[size()];
    for (int row = 0; row < pointed.length; row++) {
      String label = data.texts()[number][row];
      pointed[row] = target.row(label);
      if (pointed[row] < 0) {
        throw new BadInputException(
            data.place(row)
                + ", column "
                + Words.quote(data.columns().get(number))
                + ": "
                + target.explainUnknown(label));
      }
    }
    targets.put(number, target);
    pointers.put(number, pointed);
  }

  String explainUnknown(String label) {
    return Words.quote(label)
        + " is no label in "
        + data.file()
        + "."
        + Words.suggestion(label, rows.keySet())
        + " Correct it, or add the row there.";
  }

  String name() {
    return name.text();
  }

  int size() {
    return data.lines().length;
  }

  String label(int row) {
    return labelled ? data.texts()[0][row - 1] : Integer.toString(row);
  }

  /** The numbers of the first column that has one of some names, whatever its letter case. */
  Optional<double[]> numbers(List<String> names) {
    return IntStream.range(0, data.columns().size())
        .filter(column -> names.contains(Families.fold(data.columns().get(column))))
        .mapToObj(column -> data.numbers()[column])
        .findFirst();
  }

  /** -1 if there is none. */
  int row(String label) {
    return rows.getOrDefault(label, -1);
  }

  int column(Token column) {
    int found = data.columns().indexOf(column.unquoted());
    if (found < 0) {
      throw column.error(
          data.file()
              + " has no column "
              + Words.quote(column.unquoted())
              + "."
              + Words.suggestion(column.unquoted(), data.columns())
              + " It has "
              + Words.list(data.columns())
              + ".");
    }
    return found;
  }

  /** The table that a column points to. */
  @Nullable Table target(Token column) {
    return targets.get(column(column));
  }

  String text(Token column, int row) {
    return data.texts()[column(column)][row - 1];
  }

  boolean isNumeric(Token column) {
    return Arrays.stream(data.numbers()[column(column)]).allMatch(Double::isFinite);
  }

  /** A column's numbers, or the rows that it points to. */
  Values values(Token column) {
    int number = column(column);
    double[] values = pointers.getOrDefault(number, data.numbers()[number]);
    for (int row = 0; !checked.get(number) && row < values.length; row++) {
      if (!Double.isFinite(values[row])) {
        throw new BadInputException(
            data.place(row)
                + ", column "
                + Words.quote(column.unquoted())
                + ": "
                + Words.quote(data.texts()[number][row])
                + " is not clearly a number, and "
                + column.position()
                + " computes with it. Write a plain number, or name the column after 'with' if it"
                + " points to a row.");
      }
    }
    checked.set(number);
    return new Values(values);
  }

  /** For each row of the table that a column points to, the rows that point there. */
  int[][] index(Token column) {
    return indices.computeIfAbsent(
        column(column),
        number -> {
          List<IntList> lists =
              Stream.generate(IntList::new)
                  .limit(requireNonNull(targets.get(number)).size())
                  .toList();
          double[] pointed = requireNonNull(pointers.get(number));
          IntStream.range(0, size()).forEach(row -> lists.get((int) pointed[row] - 1).add(row + 1));
          return lists.stream().map(IntList::toArray).toArray(int[][]::new);
        });
  }
}
