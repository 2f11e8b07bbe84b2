package io.gradmatch.inference.objective;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.plan.ContinuationStage;
import io.gradmatch.linalg.Elimination;
import io.gradmatch.linalg.Span;
import io.gradmatch.support.IntList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Some variables of a block that are solved for together, while all others stay fixed. */
public final class Subproblem {
  /** The most states in a cluster of the preconditioner. */
  private static final int CLUSTER = 3;

  private final Block block;
  private final TermSet terms;
  private final List<BoundExpression> equations;
  private final int[][] equationsOf;
  private final BitSet movable;

  private final Map<Object, Object> derived = new ConcurrentHashMap<>();
  private final int[][] coupled;
  private final int[][] neighbours;
  private final int[] order;
  private final boolean exact;

  /** It is factored as the whole block is. */
  public Subproblem(Block block, BitSet indices, Span times) {
    this(block, TermSet.touching(block, indices, times), !block.problem().layout().iterative());
  }

  private Subproblem(Block block, TermSet terms, boolean exact) {
    this.block = block;
    this.terms = terms;
    this.exact = exact;
    movable = new BitSet();
    Arrays.stream(terms.variables()).forEach(movable::set);
    equations = terms.equations();
    IntList[] readers = lists();
    IntList[] sharing = lists();
    int equation = 0;
    for (CostTerm term : terms.list()) {
      int[] members = term.variables().filter(movable::get).toArray();
      for (int member : members) {
        for (int other : members) {
          sharing[member].addOnce(other);
        }
        if (term instanceof OdeTerm) {
          readers[member].addOnce(equation);
        }
      }
      equation += term instanceof OdeTerm ? 1 : 0;
    }
    equationsOf = arrays(readers);
    coupled = arrays(sharing);
    neighbours = exact ? coupled : withinClusters();
    order = eliminationOrder();
  }

  /** All that a block solves for. */
  public static Subproblem of(Block block) {
    return block.derived(
        Subproblem.class,
        same -> {
          BitSet indices = new BitSet();
          indices.set(0, block.region().inside());
          return new Subproblem(block, indices, Span.ALL);
        });
  }

  /** The owned variables of an iterated block, under their own terms alone. */
  public static Subproblem ownedOnly(Block block) {
    return new Subproblem(block, TermSet.owned(block), false);
  }

  /** One for each movable variable. In a restart, those are few of the block's. */
  private IntList[] lists() {
    IntList[] lists = new IntList[block.size()];
    for (int index : terms.variables()) {
      lists[index] = new IntList();
    }
    return lists;
  }

  private int[][] arrays(IntList[] lists) {
    int[][] arrays = new int[block.size()][];
    Arrays.fill(arrays, new int[0]);
    for (int index : terms.variables()) {
      arrays[index] = lists[index].toArray();
    }
    return arrays;
  }

  private int[][] withinClusters() {
    int[] clusters = clusters();
    int[][] within = coupled.clone();
    for (int index : terms.variables()) {
      within[index] =
          IntStream.of(coupled[index]).filter(i -> clusters[i] == clusters[index]).toArray();
    }
    return within;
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
    for (BoundExpression equation : equations) {
      int owner = clusters[equation.owner()];
      taken.set(equation.owner());
      for (int other : equation.variables().toArray()) {
        boolean free = !taken.get(other) && block.family(other) != block.family(equation.owner());
        if (free && (!block.isState(other) || sizes[owner] < CLUSTER)) {
          clusters[other] = owner;
          sizes[owner] += block.isState(other) ? 1 : 0;
          taken.set(other);
        }
      }
    }
    return clusters;
  }

  /** States by lowest degree. A local parameter follows the last state that it is coupled with. */
  private int[] eliminationOrder() {
    int[] states = movable.stream().filter(block::isState).toArray();
    int[] position = new int[block.size()];
    IntStream.range(0, states.length).forEach(i -> position[states[i]] = i);
    IntFunction<IntStream> near = index -> IntStream.of(neighbours[index]).filter(block::isState);
    int[][] graph = new int[states.length][];
    Arrays.setAll(graph, i -> near.apply(states[i]).map(other -> position[other]).toArray());
    int[] turns = new int[block.size()];
    int[] elimination = Elimination.of(graph).order();
    IntStream.range(0, states.length).forEach(turn -> turns[states[elimination[turn]]] = 2 * turn);
    for (int local : movable.stream().filter(index -> !block.isState(index)).toArray()) {
      turns[local] = 1 + near.apply(local).map(state -> turns[state]).max().orElse(0);
    }
    return movable.stream()
        .boxed()
        .sorted(Comparator.comparingInt(index -> turns[index]))
        .mapToInt(Integer::intValue)
        .toArray();
  }

  public Block block() {
    return block;
  }

  public TermSet terms() {
    return terms;
  }

  /** False if only small clusters of its variables are factored, as a preconditioner. */
  public boolean isExact() {
    return exact;
  }

  /** The equations that read a movable variable, or belong to it. */
  public Stream<BoundExpression> equationsOf(int index) {
    return Arrays.stream(equationsOf[index]).mapToObj(equations::get);
  }

  /** The movable variables that share a term with one, and itself. */
  public int[] coupled(int index) {
    return coupled[index];
  }

  /** Those of them that are factored with it. */
  public int[] neighbours(int index) {
    return neighbours[index];
  }

  /** So many movable states, nearest first, by the equations that they share. */
  public int[] nearest(int index, int count) {
    IntList reached = new IntList();
    reached.add(index);
    for (int next = 0; next < reached.size() && reached.size() < count; next++) {
      for (int term : equationsOf[reached.get(next)]) {
        Arrays.stream(equations.get(term).states())
            .filter(movable::get)
            .limit(count)
            .forEach(reached::addOnce);
      }
    }
    return Arrays.copyOf(reached.toArray(), Math.min(count, reached.size()));
  }

  /** The variables that move in a stage. */
  public int[] free(ContinuationStage stage) {
    return Arrays.stream(order)
        .filter(index -> stage.movesStates() && (block.isState(index) || !stage.isTied()))
        .toArray();
  }

  /** The variables in the order of their elimination. */
  public int[] order() {
    return order;
  }

  /** What a solver derives from this subproblem and a key alone, computed once. */
  public <T> T derived(Object key, Class<T> kind, Supplier<T> make) {
    return kind.cast(derived.computeIfAbsent(key, absent -> make.get()));
  }
}
