package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Binding;
import io.gradmatch.inference.block.Block;
import io.gradmatch.linalg.Elimination;
import io.gradmatch.linalg.Span;
import io.gradmatch.support.IntList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Some variables of a block that are solved for together, while all others stay fixed. */
final class Patch {
  /** The most states in a cluster of the preconditioner. */
  private static final int CLUSTER = 3;

  private final Block block;
  private final Scope scope;
  private final int[][] equationsOf;
  private final BitSet movable;
  private final Map<List<Span>, Arrangement> arrangements = new ConcurrentHashMap<>();
  private final int[][] neighbours;
  private final int[] order;
  private final boolean exact;

  /** How the Hessian of a patch is factored. */
  enum Factoring {
    WHOLE,
    /** Only within small clusters of variables that read each other, as a preconditioner. */
    CLUSTERS
  }

  Patch(Block block, BitSet places, Span times, Factoring factoring) {
    this(block, Scope.touching(block, places, times), factoring);
  }

  private Patch(Block block, Scope scope, Factoring factoring) {
    this.block = block;
    this.scope = scope;
    exact = factoring == Factoring.WHOLE;
    movable = new BitSet();
    Arrays.stream(scope.priors()).forEach(movable::set);
    IntList[] equations = lists();
    IntList[] coupled = lists();
    for (int term = 0; term < scope.firstPrior(); term++) {
      boolean isEquation = term < scope.firstMeasurement();
      Binding binding =
          isEquation
              ? scope.equations().get(term)
              : scope.measurements().get(term - scope.firstMeasurement()).binding();
      int[] members = binding.variables().filter(movable::get).toArray();
      for (int member : members) {
        if (isEquation) {
          equations[member].addOnce(term);
        }
        for (int other : members) {
          coupled[member].addOnce(other);
        }
      }
    }
    equationsOf = Arrays.stream(equations).map(IntList::toArray).toArray(int[][]::new);
    int[] clusters = exact ? new int[block.size()] : clusters();
    neighbours =
        IntStream.range(0, block.size())
            .mapToObj(
                place ->
                    Arrays.stream(coupled[place].toArray())
                        .filter(other -> clusters[other] == clusters[place])
                        .toArray())
            .toArray(int[][]::new);
    order = eliminationOrder();
  }

  /** All that a block solves for. */
  static Patch inside(Block block) {
    return block.derived(
        Patch.class,
        same -> {
          BitSet places = new BitSet();
          places.set(0, block.region().inside());
          return new Patch(
              block,
              places,
              Span.ALL,
              block.problem().layout().iterative() ? Factoring.CLUSTERS : Factoring.WHOLE);
        });
  }

  /** The owned variables of an iterated block, under their own terms alone. */
  static Patch alone(Block block) {
    return new Patch(block, Scope.owned(block), Factoring.CLUSTERS);
  }

  private IntList[] lists() {
    return Stream.generate(IntList::new).limit(block.size()).toArray(IntList[]::new);
  }

  /**
   * Joins what an equation reads of other families, which is mostly the same site of a lattice or a
   * network, and so the strongest coupling. A local parameter joins its state.
   */
  private int[] clusters() {
    int[] clusters = IntStream.range(0, block.size()).toArray();
    int[] sizes = new int[block.size()];
    Arrays.fill(sizes, 1);
    BitSet taken = new BitSet();
    for (Binding equation : scope.equations()) {
      int head = clusters[equation.head()];
      taken.set(equation.head());
      equation
          .variables()
          .filter(
              other -> !taken.get(other) && block.family(other) != block.family(equation.head()))
          .forEach(
              other -> {
                if (!block.isState(other) || sizes[head] < CLUSTER) {
                  clusters[other] = head;
                  sizes[head] += block.isState(other) ? 1 : 0;
                  taken.set(other);
                }
              });
    }
    return clusters;
  }

  /** States by lowest degree. A local parameter follows the last state that it is coupled with. */
  private int[] eliminationOrder() {
    int[] states = movable.stream().filter(block::isState).toArray();
    int[] index = new int[block.size()];
    IntStream.range(0, states.length).forEach(i -> index[states[i]] = i);
    int[][] graph =
        Arrays.stream(states)
            .mapToObj(
                state ->
                    Arrays.stream(neighbours[state])
                        .filter(block::isState)
                        .map(other -> index[other])
                        .toArray())
            .toArray(int[][]::new);
    int[] turns = new int[block.size()];
    int[] elimination = Elimination.of(graph).order();
    IntStream.range(0, states.length).forEach(turn -> turns[states[elimination[turn]]] = 2 * turn);
    movable.stream()
        .filter(place -> !block.isState(place))
        .forEach(
            place ->
                turns[place] =
                    1
                        + Arrays.stream(neighbours[place])
                            .filter(block::isState)
                            .map(state -> turns[state])
                            .max()
                            .orElse(0));
    return movable.stream()
        .boxed()
        .sorted(Comparator.comparingInt(place -> turns[place]))
        .mapToInt(Integer::intValue)
        .toArray();
  }

  Block block() {
    return block;
  }

  Scope scope() {
    return scope;
  }

  /** False if its factor only preconditions. */
  boolean isExact() {
    return exact;
  }

  /** The scope's equations that read a movable variable, or belong to it. */
  int[] equationsOf(int place) {
    return equationsOf[place];
  }

  /** The movable variables that share a term with one, and itself. */
  int[] neighbours(int place) {
    return neighbours[place];
  }

  /** So many movable states, nearest first, by the equations that they share. */
  int[] nearest(int place, int count) {
    IntList reached = new IntList();
    reached.add(place);
    for (int next = 0; next < reached.size() && reached.size() < count; next++) {
      for (int term : equationsOf[reached.get(next)]) {
        Arrays.stream(scope.equations().get(term).states())
            .filter(movable::get)
            .limit(count)
            .forEach(reached::addOnce);
      }
    }
    return Arrays.copyOf(reached.toArray(), Math.min(count, reached.size()));
  }

  /** The variables that move in a stage. */
  int[] free(Stage stage) {
    return Arrays.stream(order)
        .filter(place -> stage.movesStates() && (block.isState(place) || !stage.isTied()))
        .toArray();
  }

  /** The tiles of the states over these spans of time, and of the local parameters. */
  Arrangement arrangement(List<Span> spans) {
    return arrangements.computeIfAbsent(
        spans, key -> new Arrangement(block, order, neighbours, spans));
  }
}
