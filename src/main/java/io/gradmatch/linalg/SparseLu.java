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

  /** By turn, one over the pivot. */
  private final double[] inverses;

  /** Right-hand sides by row, since the JIT vectorises only loops over whole arrays. */
  private double[][] sides = {{}};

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
      return flops > maxFlops
          ? Optional.empty()
          : Optional.of(filled(order, graph, flops).pruned(rows));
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

    /** Without the entries that stay 0 because the matrix is not symmetric. */
    private Pattern pruned(int[][] rows) {
      int n = order.length;
      int[] keptStarts = new int[n + 1];
      int[] keptDiagonals = new int[n];
      int[] kept = new int[columns.length];
      int[] filledIn = new int[n];
      double keptFlops = 0;
      for (int turn = 0, count = 0; turn < n; turn++) {
        for (int column : rows[order[turn]]) {
          filledIn[column] = turn + 1;
        }
        for (int at = starts[turn]; at < starts[turn + 1]; at++) {
          keptDiagonals[turn] = at == diagonals[turn] ? count : keptDiagonals[turn];
          if (at == diagonals[turn] || filledIn[columns[at]] == turn + 1) {
            kept[count++] = columns[at];
            int pivot = turns[columns[at]];
            for (int right = keptDiagonals[pivot] + 1;
                pivot < turn && right < keptStarts[pivot + 1];
                right++) {
              filledIn[kept[right]] = turn + 1;
              keptFlops += 2;
            }
          }
        }
        keptStarts[turn + 1] = count;
      }
      return new Pattern(
          order,
          turns,
          keptStarts,
          keptDiagonals,
          Arrays.copyOf(kept, keptStarts[n]),
          keptFlops + 2.0 * keptStarts[n]);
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
    inverses = new double[row.length];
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

      for (int at = starts[turn]; at != starts[turn + 1]; at++) {
        row[columns[at]] = values[at];
      }
      for (int at = starts[turn]; at != diagonals[turn]; at++) {
        int pivot = pattern.turns()[columns[at]];
        double factor = row[columns[at]] * inverses[pivot];
        values[at] = factor;
        for (int right = diagonals[pivot] + 1; right != starts[pivot + 1]; right++) {
          row[columns[right]] -= factor * values[right];
        }
      }
      for (int at = diagonals[turn]; at != starts[turn + 1]; at++) {
        values[at] = row[columns[at]];
      }
      inverses[turn] = 1 / values[diagonals[turn]];
    }
  }

  /** Solves in place. */
  public void solve(double[] b) {
    int[] order = pattern.order();
    int[] columns = pattern.columns();
    int[] starts = pattern.starts();
    int[] diagonals = pattern.diagonals();
    for (int turn = 0; turn < order.length; turn++) {
      double sum = b[order[turn]];
      for (int at = starts[turn]; at != diagonals[turn]; at++) {
        sum -= values[at] * b[columns[at]];
      }
      b[order[turn]] = sum;
    }
    for (int turn = order.length - 1; turn >= 0; turn--) {
      double sum = b[order[turn]];
      for (int at = diagonals[turn] + 1; at != starts[turn + 1]; at++) {
        sum -= values[at] * b[columns[at]];
      }
      b[order[turn]] = sum * inverses[turn];
    }
  }

  /** The same for {@code count} right-hand sides, which lie row after row from an offset. */
  public void solve(double[] b, int from, int count) {
    int[] order = pattern.order();
    if (sides[0].length != count) {
      sides = new double[order.length][count];
    }
    for (int turn = 0; turn < order.length; turn++) {
      System.arraycopy(b, from + order[turn] * count, sides[order[turn]], 0, count);
      subtract(pattern.starts()[turn], pattern.diagonals()[turn], 1, sides[order[turn]]);
    }
    for (int turn = order.length - 1; turn >= 0; turn--) {
      subtract(
          pattern.diagonals()[turn] + 1,
          pattern.starts()[turn + 1],
          inverses[turn],
          sides[order[turn]]);
      System.arraycopy(sides[order[turn]], 0, b, from + order[turn] * count, count);
    }
  }

  /** Takes some solved rows off a row, three in each pass, and scales what is left. */
  private void subtract(int first, int end, double scale, double[] target) {
    int[] columns = pattern.columns();
    if (first == end && scale != 1) {
      Vectors.combine(scale, target, 0, target, 0, target, 0, target);
    }
    for (int at = first; at < end; at += 3) {
      int second = Math.min(at + 1, end - 1);
      int third = Math.min(at + 2, end - 1);
      double own = at + 3 < end ? 1 : scale;
      Vectors.combine(
          own,
          target,
          -own * values[at],
          sides[columns[at]],
          second > at ? -own * values[second] : 0,
          sides[columns[second]],
          third > second ? -own * values[third] : 0,
          sides[columns[third]]);
    }
  }
}
