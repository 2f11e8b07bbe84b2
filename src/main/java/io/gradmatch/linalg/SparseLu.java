package io.gradmatch.linalg;

import static java.util.Objects.requireNonNull;

import io.gradmatch.support.IntList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.LongUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * The LU factors of a sparse square matrix, in minimum-degree order. It does not pivot, which suits
 * I - hJ of an implicit integrator: a shorter step brings that as near to I as is needed.
 */
public final class SparseLu {
  private final Pattern pattern;
  private final double[] values;
  private final double[] row;

  /**
   * Where the factors have entries. Rows are in the order of elimination, and so are the columns
   * within a row; both keep their own numbers.
   *
   * @param starts by turn, where the row begins in {@code columns}
   * @param diagonals by turn, where its diagonal entry is
   * @param flops of one factorisation
   */
  public record Pattern(
      int[] order, int[] turns, int[] starts, int[] diagonals, int[] columns, double flops) {
    /** From the columns that each row has. Empty if a factorisation would take more arithmetic. */
    public static Optional<Pattern> of(int[][] rows, double maxFlops) {
      int n = rows.length;
      List<Set<Integer>> graph = Stream.<Set<Integer>>generate(HashSet::new).limit(n).toList();
      for (int i = 0; i < n; i++) {
        for (int j : rows[i]) {
          graph.get(i).add(j);
          graph.get(j).add(i);
        }
        graph.get(i).remove(i);
      }
      LongUnaryOperator key = vertex -> (long) graph.get((int) vertex).size() * n + vertex;
      TreeSet<Long> byDegree =
          LongStream.range(0, n).map(key).boxed().collect(Collectors.toCollection(TreeSet::new));
      int[] order = new int[n];
      double flops = 0;
      for (int turn = 0; turn < n && flops <= maxFlops; turn++) {
        order[turn] = (int) (requireNonNull(byDegree.pollFirst()) % n);
        Set<Integer> clique = graph.get(order[turn]);
        flops += 2.0 * clique.size() * clique.size();
        for (int other : clique) {
          byDegree.remove(key.applyAsLong(other));
          graph.get(other).addAll(clique);
          graph.get(other).remove(other);
          graph.get(other).remove(order[turn]);
          byDegree.add(key.applyAsLong(other));
        }
      }
      return flops > maxFlops ? Optional.empty() : Optional.of(filled(order, graph, flops));
    }

    private static Pattern filled(int[] order, List<Set<Integer>> later, double flops) {
      int n = order.length;
      int[] turns = new int[n];
      IntStream.range(0, n).forEach(turn -> turns[order[turn]] = turn);
      List<IntList> earlier = Stream.generate(IntList::new).limit(n).toList();
      int[] starts = new int[n + 1];
      int[] diagonals = new int[n];
      IntList columns = new IntList();
      for (int turn = 0; turn < n; turn++) {
        Arrays.stream(earlier.get(order[turn]).toArray()).forEach(columns::add);
        diagonals[turn] = columns.size();
        columns.add(order[turn]);
        for (int other :
            later.get(order[turn]).stream()
                .sorted(Comparator.comparingInt(each -> turns[each]))
                .toList()) {
          columns.add(other);
          earlier.get(other).add(order[turn]);
        }
        starts[turn + 1] = columns.size();
      }
      return new Pattern(order, turns, starts, diagonals, columns.toArray(), flops);
    }

    /** The position of an entry among the values. */
    public int position(int row, int column) {
      int at = starts[turns[row]];
      while (columns[at] != column) {
        at++;
      }
      return at;
    }
  }

  public SparseLu(Pattern pattern) {
    this.pattern = pattern;
    values = new double[pattern.columns().length];
    row = new double[pattern.order().length];
  }

  /**
   * Factors I + scale · A, where A has these entries at these positions. Equal positions add up.
   */
  public void factorShifted(double scale, double[] entries, int[] positions) {
    int[] columns = pattern.columns();
    int[] starts = pattern.starts();
    int[] diagonals = pattern.diagonals();
    Vectors.fill(values.length, 0, values);
    for (int i = 0; i < entries.length; i++) {
      values[positions[i]] += scale * entries[i];
    }
    for (int turn = 0; turn < diagonals.length; turn++) {
      values[diagonals[turn]] += 1;
      for (int at = starts[turn]; at < starts[turn + 1]; at++) {
        row[columns[at]] = values[at];
      }
      for (int at = starts[turn]; at < diagonals[turn]; at++) {
        int pivot = pattern.turns()[columns[at]];
        double factor = row[columns[at]] / values[diagonals[pivot]];
        row[columns[at]] = factor;
        for (int right = diagonals[pivot] + 1; right < starts[pivot + 1]; right++) {
          row[columns[right]] -= factor * values[right];
        }
      }
      for (int at = starts[turn]; at < starts[turn + 1]; at++) {
        values[at] = row[columns[at]];
      }
    }
  }

  /** Solves in place for {@code count} right-hand sides, which lie row after row from an offset. */
  public void solve(double[] b, int from, int count) {
    int[] order = pattern.order();
    for (int turn = 0; turn < order.length; turn++) {
      subtract(pattern.starts()[turn], pattern.diagonals()[turn], b, from, count, order[turn]);
    }
    for (int turn = order.length - 1; turn >= 0; turn--) {
      subtract(
          pattern.diagonals()[turn] + 1, pattern.starts()[turn + 1], b, from, count, order[turn]);
      double inverse = 1 / values[pattern.diagonals()[turn]];
      for (int i = from + order[turn] * count, end = i + count; i < end; i++) {
        b[i] *= inverse;
      }
    }
  }

  private void subtract(int first, int end, double[] b, int from, int count, int target) {
    for (int at = first; at < end; at++) {
      if (values[at] != 0) {
        Vectors.addScaled(
            count, -values[at], b, from + pattern.columns()[at] * count, b, from + target * count);
      }
    }
  }
}
