package io.gradmatch.inference.plan;

import io.gradmatch.support.IntList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/** Cuts the states into groups of about equal size, with few cliques between the groups. */
final class Partitioner {
  /** The model's own order is kept without a search if it cuts no larger share of the cliques. */
  static final double GOOD_CUT = 0.05;

  private final CouplingGraph coupling;
  private final int[] order;
  private final int[] mark;
  private int stamp;

  private Partitioner(CouplingGraph coupling) {
    this.coupling = coupling;
    order = IntStream.range(0, coupling.states()).toArray();
    mark = new int[coupling.variables()];
  }

  /** The group of each variable; -1 for a parameter that is not local. */
  static int[] owners(CouplingGraph coupling, int groups) {
    Partitioner partitioner = new Partitioner(coupling);
    int[] natural = partitioner.owners(groups);
    long cut = partitioner.cut(natural);
    if (cut <= GOOD_CUT * coupling.cliques()) {
      return natural;
    }
    partitioner.bisect(0, groups, groups);
    int[] bisected = partitioner.owners(groups);
    return partitioner.cut(bisected) < cut ? bisected : natural;
  }

  private int boundary(int group, int groups) {
    return (int) ((long) group * order.length / groups);
  }

  private int[] owners(int groups) {
    int[] owners = new int[coupling.variables()];
    Arrays.fill(owners, -1);
    for (int group = 0; group < groups; group++) {
      for (int i = boundary(group, groups); i < boundary(group + 1, groups); i++) {
        owners[order[i]] = group;
      }
    }
    for (int variable = order.length; variable < owners.length; variable++) {
      int parameter = variable;
      coupling.forEachClique(
          parameter, clique -> owners[parameter] = owners[coupling.owner(clique)]);
    }
    return owners;
  }

  private long cut(int[] owners) {
    BitSet cut = new BitSet();
    IntStream.range(0, coupling.cliques())
        .forEach(
            clique ->
                coupling.forEachMember(
                    clique,
                    member -> {
                      if (owners[member] != owners[coupling.owner(clique)]) {
                        cut.set(clique);
                      }
                    }));
    return cut.cardinality();
  }

  /** Sorts the states of a run of groups by their distance from one end, and halves the run. */
  private void bisect(int first, int last, int groups) {
    if (last - first > 1) {
      int from = boundary(first, groups);
      int to = boundary(last, groups);
      sortByDistance(from, to, order[from]);
      sortByDistance(from, to, order[to - 1]);
      bisect(first, (first + last) / 2, groups);
      bisect((first + last) / 2, last, groups);
    }
  }

  private void sortByDistance(int from, int to, int origin) {
    int waiting = ++stamp;
    int[] members = Arrays.copyOfRange(order, from, to);
    Arrays.stream(members).forEach(state -> mark[state] = waiting);
    IntList reached = new IntList();
    IntConsumer reach =
        state -> {
          if (mark[state] == waiting) {
            mark[state] = 0;
            reached.add(state);
          }
        };
    reach.accept(origin);
    for (int next = 0, spare = 0; next < members.length; next++) {
      while (next == reached.size()) {
        reach.accept(members[spare++]);
      }
      coupling.forEachNeighbour(reached.get(next), reach);
    }
    System.arraycopy(reached.toArray(), 0, order, from, members.length);
  }
}
