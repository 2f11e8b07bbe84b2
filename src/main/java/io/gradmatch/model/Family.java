package io.gradmatch.model;

import io.gradmatch.model.expr.Op;
import io.gradmatch.model.syntax.ModelLimits;
import io.gradmatch.model.syntax.Token;
import io.gradmatch.support.Words;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A name with a box of indices. A name without indices is a family of one. Members are numbered
 * from {@link #first()}, with the last index running fastest.
 */
public final class Family {
  private final Token token;
  private final int first;
  private final int[] lowest;
  private final int[] lengths;
  private final boolean periodic;
  private final int size;

  /** The axes that are the rows of a table. */
  private final Map<Integer, Table> tables;

  Family(Token token, int first, int[] lowest, int[] lengths, boolean periodic) {
    this(token, first, lowest, lengths, periodic, Map.of());
  }

  Family(
      Token token,
      int first,
      int[] lowest,
      int[] lengths,
      boolean periodic,
      Map<Integer, Table> tables) {
    this.tables = tables;
    this.token = token;
    this.first = first;
    this.lowest = lowest;
    this.lengths = lengths;
    this.periodic = periodic;
    double members = Arrays.stream(lengths).asDoubleStream().reduce(1, (a, b) -> a * b);
    if (first + members > ModelLimits.MEMBERS) {
      throw token.error(ModelLimits.tooMany("member"));
    }
    size = (int) members;
  }

  public String name() {
    return token.text();
  }

  public int first() {
    return first;
  }

  public int size() {
    return size;
  }

  public int rank() {
    return lengths.length;
  }

  public int lowest(int axis) {
    return lowest[axis];
  }

  public int length(int axis) {
    return lengths[axis];
  }

  public IntStream members() {
    return IntStream.range(first, first + size);
  }

  /** "x[12]", "u[3,4]" or "S". */
  public String memberName(int member) {
    if (rank() == 0) {
      return name();
    }
    String[] indices = new String[rank()];
    int rest = member - first;
    for (int axis = rank() - 1; axis >= 0; axis--) {
      indices[axis] = label(axis, lowest[axis] + rest % lengths[axis]);
      rest /= lengths[axis];
    }
    return name() + "[" + String.join(",", indices) + "]";
  }

  /** The family as it is declared: "x[1..1000]". */
  @Override
  public String toString() {
    return rank() == 0
        ? name()
        : IntStream.range(0, rank())
            .mapToObj(
                axis ->
                    tableName(axis)
                        .orElse(lowest[axis] + ".." + (lowest[axis] + lengths[axis] - 1)))
            .collect(Collectors.joining(", ", name() + "[", "]"));
  }

  private String label(int axis, int index) {
    Table table = table(axis);
    return table == null ? Integer.toString(index) : table.label(index);
  }

  /** The table whose rows an axis has. */
  public Optional<String> tableName(int axis) {
    return Optional.ofNullable(table(axis)).map(Table::name);
  }

  /** The labels along an axis that is a table's; else none. */
  public List<String> labels(int axis) {
    return table(axis) == null
        ? List.of()
        : IntStream.rangeClosed(1, lengths[axis]).mapToObj(row -> label(axis, row)).toList();
  }

  /**
   * Where its members lie on a map, east and north, if it is a family over a table that says so.
   */
  public List<double[]> coordinates() {
    return Optional.ofNullable(rank() == 1 ? table(0) : null)
        .flatMap(
            table ->
                table
                    .numbers(List.of("lon", "long", "lng", "longitude", "easting", "x"))
                    .flatMap(
                        east ->
                            table
                                .numbers(List.of("lat", "latitude", "northing", "y"))
                                .map(north -> List.of(east, north))))
        .orElse(List.of());
  }

  @Nullable Table table(int axis) {
    return tables.get(axis);
  }

  /** The member whose indices are written so between the brackets, or -1. */
  int parse(String written) {
    String[] parts = written.split(",", rank());
    double[] indices = new double[parts.length];
    for (int axis = 0; axis < parts.length; axis++) {
      Table table = table(axis);
      String part = parts[axis].strip();
      indices[axis] =
          table != null
              ? table.row(part)
              : part.matches("[-+]?\\d{1,15}") ? Long.parseLong(part) : Double.NaN;
    }
    return exactMember(indices);
  }

  /** Says why a label names no member, if the family is one over a table. */
  public Optional<String> explainLabel(String written) {
    String[] parts = written.split(",", rank());
    return tables.entrySet().stream()
        .filter(
            axis ->
                axis.getKey() < parts.length
                    && axis.getValue().row(parts[axis.getKey()].strip()) < 0)
        .map(axis -> axis.getValue().explainUnknown(parts[axis.getKey()].strip()))
        .findFirst();
  }

  Token token() {
    return token;
  }

  /** The member at these indices, wrapped if the family is periodic, or -1. */
  int member(double[] indices) {
    return find(indices, periodic);
  }

  /** As {@link #member}, but never wrapped: a column x[0] is not x[K]. */
  int exactMember(double[] indices) {
    return indices.length == rank() ? find(indices, false) : -1;
  }

  private int find(double[] indices, boolean wrap) {
    int offset = 0;
    for (int axis = 0; axis < rank(); axis++) {
      if (!Op.isWhole(indices[axis]) || Math.abs(indices[axis]) > 1e15) {
        return -1;
      }
      long position = (long) indices[axis] - lowest[axis];
      if (!wrap && (position < 0 || position >= lengths[axis])) {
        return -1;
      }
      offset = offset * lengths[axis] + Math.floorMod(position, lengths[axis]);
    }
    return first + offset;
  }

  String explainMissing(double[] indices, String where) {
    String written =
        Arrays.stream(indices)
            .mapToObj(Words::number)
            .collect(Collectors.joining(",", name() + "[", "]"));
    if (!Arrays.stream(indices).allMatch(Op::isWhole)) {
      return written + where + " has an index that is not a whole number. Change the index.";
    }
    return written
        + where
        + " is out of range: the family is "
        + this
        + ". Narrow the loop and give the edges their own lines, or declare the state periodic.";
  }

  /**
   * A member's row of each table that indexes it, by the table's name. Of two axes over one table,
   * the first counts.
   */
  public Map<String, String> rows(int member) {
    Map<String, String> rows = new HashMap<>();
    int rest = member - first;
    for (int axis = rank() - 1; axis >= 0 && !tables.isEmpty(); axis--) {
      String label = label(axis, lowest[axis] + rest % lengths[axis]);
      tableName(axis).ifPresent(table -> rows.put(table, label));
      rest /= lengths[axis];
    }
    return rows;
  }

  /** The same, with its members numbered from elsewhere. */
  Family from(int other) {
    return new Family(token, other, lowest, lengths, periodic, tables);
  }
}
