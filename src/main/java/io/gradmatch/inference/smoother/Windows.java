package io.gradmatch.inference.smoother;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.inference.plan.SmootherOptions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A block, cut into windows. Each is a compact core of owned variables with a halo of the nearest
 * others, and has a dense covariance. Variables are addressed by their index in the block.
 */
final class Windows {

  static final int CORE = 32;

  final Block block;

  /** The members of a window, of which so many first ones are its own. */
  private record Members(int[] indices, int core) {}

  /** All that a block keeps between sweeps. The rest would fill most of an executor's heap. */
  private record Cut(List<Members> windows) {}

  /** By variable, its equation. */
  final Map<Integer, BoundExpression> equations = new HashMap<>();

  /** By variable, the columns and then the known values that belong to it. */
  final List<List<Measurement>> measurements = new ArrayList<>();

  /** By variable, those that it reads or that read it. */
  final List<Set<Integer>> neighbours = new ArrayList<>();

  Windows(Block block) {
    this.block = block;
    for (int index = 0; index < block.size(); index++) {
      measurements.add(new ArrayList<>());
      neighbours.add(new TreeSet<>());
    }
    block.equations().forEach(equation -> equations.put(equation.owner(), equation));
    block.measurements().forEach(each -> measurements.get(each.binding().owner()).add(each));
    Stream.concat(
            block.equations().stream(), block.measurements().stream().map(Measurement::binding))
        .forEach(
            term ->
                term.variables()
                    .filter(other -> other != term.owner())
                    .forEach(other -> link(term.owner(), other)));
  }

  List<Window> over(Lag lag) {
    boolean isWhole = SmootherOptions.isDense(block.problem());
    return block.derived(Cut.class, same -> cut(isWhole)).windows.stream()
        .map(each -> new Window(this, each.indices, each.core, isWhole, lag))
        .toList();
  }

  private Cut cut(boolean isWhole) {
    int[] owned = IntStream.range(0, block.region().owned()).toArray();
    List<Members> all = new ArrayList<>();
    if (isWhole) {
      all.add(new Members(owned, owned.length));
    } else {
      cut(Arrays.stream(owned).boxed().toList(), (owned.length + CORE - 1) / CORE, all);
    }
    return new Cut(all);
  }

  private void link(int one, int other) {
    neighbours.get(one).add(other);
    neighbours.get(other).add(one);
  }

  /** Halves a set across its longest extent. */
  private void cut(List<Integer> set, int parts, List<Members> all) {
    if (parts == 1) {
      all.add(new Members(withHalo(set), set.size()));
      return;
    }
    List<Integer> order = inOrderFrom(set, inOrderFrom(set, set.get(0)).get(set.size() - 1));
    int first = set.size() * (parts / 2) / parts;
    cut(order.subList(0, first), parts / 2, all);
    cut(order.subList(first, set.size()), parts - parts / 2, all);
  }

  /** Breadth first, and on through the parts that are not connected. */
  private List<Integer> inOrderFrom(List<Integer> set, int start) {
    Set<Integer> left = new LinkedHashSet<>(set);
    List<Integer> order = new ArrayList<>(List.of(start));
    left.remove(start);
    for (int next = 0; !left.isEmpty(); next++) {
      Collection<Integer> reached =
          next < order.size() ? neighbours.get(order.get(next)) : List.of(left.iterator().next());
      next -= next < order.size() ? 0 : 1;
      for (int other : reached) {
        if (left.remove(other)) {
          order.add(other);
        }
      }
    }
    return order;
  }

  private int[] withHalo(List<Integer> core) {
    Set<Integer> window = new LinkedHashSet<>(core);
    for (int hop = 0; hop < SmootherOptions.HOPS; hop++) {
      // Where not all fit, those with the most links into the window come first.
      Map<Integer, Integer> links = new TreeMap<>();
      window.stream()
          .flatMap(index -> neighbours.get(index).stream())
          .filter(other -> other < block.region().inside() && !window.contains(other))
          .forEach(other -> links.merge(other, 1, Integer::sum));
      links.entrySet().stream()
          .sorted(Map.Entry.<Integer, Integer>comparingByValue().reversed())
          .limit(SmootherOptions.MAX_WINDOW - window.size())
          .forEach(entry -> window.add(entry.getKey()));
    }
    return window.stream().mapToInt(index -> index).toArray();
  }

  List<Measurement.Observed> columns(int index) {
    return measurements.get(index).stream()
        .filter(Measurement.Observed.class::isInstance)
        .map(Measurement.Observed.class::cast)
        .toList();
  }
}
