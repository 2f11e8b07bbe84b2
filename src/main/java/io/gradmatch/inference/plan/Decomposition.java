package io.gradmatch.inference.plan;

import static java.util.Objects.requireNonNull;

import io.gradmatch.linalg.Elimination;
import io.gradmatch.support.IntList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.IntFunction;
import java.util.function.IntUnaryOperator;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * How one experiment's variables are cut into blocks, and how a block is solved. It follows from
 * the coupling graph, and never from the cluster, so every cluster gets the same numbers.
 *
 * @param count of the regions
 * @param owners the region that owns each variable
 * @param nearby for a state, regions among which are all that hold it, if that is known without
 *     them
 * @param iterative whether factors would fill in too much, so that blocks use conjugate gradients
 * @param colours for the mean-field method, a colour for each state that none of its neighbours has
 */
public record Decomposition(
    int count,
    IntFunction<Region> regions,
    IntUnaryOperator owners,
    Optional<IntFunction<IntStream>> nearby,
    boolean iterative,
    int[] colours) {
  /** Up to this many states form one block. */
  static final int MAX_SINGLE_BLOCK = 150;

  private static final int HOPS = 3;

  /**
   * Where it adds at most half to a block. Two blocks' steps then differ too little at their
   * boundary to shorten the step of all.
   */
  private static final int DEEP_HOPS = 5;

  /** From this many states on, there are enough blocks even if they are twice as large. */
  private static final int MANY = 4000;

  private static final int ITERATED_BLOCK = 640;

  /** Above this many tile products for each owned state, iterating is cheaper than factoring. */
  private static final double MAX_DIRECT = 90;

  /** A system that takes fewer tile products than this in all is always factored. */
  private static final double CHEAP = 12_000;

  public Decomposition(List<Region> regions, int[] owners, boolean iterative, int[] colours) {
    this(
        regions.size(),
        regions::get,
        variable -> owners[variable],
        Optional.empty(),
        iterative,
        colours);
  }

  /** A larger block spends less on its halo, but there must be enough blocks to share out. */
  static int blockSize(int states) {
    return states <= MAX_SINGLE_BLOCK ? states : states < MANY ? 125 : 250;
  }

  /** The same as the general one, where that would be even runs which are factored. */
  static Optional<Decomposition> of(Band band, int wanted) {
    int states = band.model().states().size();
    int count = groups(states, blockSize(states));
    CouplingGraph coupling = band.coupling();
    List<int[]> sample =
        Stream.of(0, count / 2, count - 1)
            .distinct()
            .map(region -> band.owned(region, count))
            .toList();
    if ((wanted != 0 && wanted != count)
        || !sample.stream().allMatch(owned -> isCheapToFactor(coupling, owned))) {
      return Optional.empty();
    }
    int hops = hops(coupling, sample);
    int halo = 2 * band.reach() * hops;
    Map<Integer, Region> known = new ConcurrentHashMap<>();
    return Optional.of(
        new Decomposition(
            count,
            region ->
                known.computeIfAbsent(
                    region, none -> region(band.coupling(), band.owned(region, count), hops)),
            state -> band.owner(state, count),
            Optional.of(
                state ->
                    IntStream.of(state - halo, state, state + halo)
                        .map(other -> band.owner(other, count))),
            false,
            new int[0]));
  }

  private static int hops(CouplingGraph coupling, List<int[]> sample) {
    return sample.stream()
            .allMatch(owned -> 2 * grown(coupling, owned, DEEP_HOPS).size() <= 3 * owned.length)
        ? DEEP_HOPS
        : HOPS;
  }

  /** Into so many regions, or with 0 into as many as suit the model. */
  static Decomposition of(CouplingGraph coupling, Method method, int count) {
    int states = coupling.states();
    int[] owners = Partitioner.owners(coupling, groups(states, blockSize(states)));
    UnaryOperator<int[]> counted =
        own ->
            count == 0 || count == members(own).size() ? own : Partitioner.owners(coupling, count);
    if (method == Method.MEAN_FIELD) {
      owners = counted.apply(owners);
      return new Decomposition(regions(coupling, owners, 0), owners, false, colours(coupling));
    }
    List<int[]> groups = members(owners);
    List<int[]> sample =
        Stream.of(0, groups.size() / 2, groups.size() - 1).distinct().map(groups::get).toList();
    if (sample.stream().allMatch(owned -> isCheapToFactor(coupling, owned))) {
      owners = counted.apply(owners);
      return new Decomposition(
          regions(coupling, owners, hops(coupling, sample)), owners, false, new int[0]);
    }
    owners = Partitioner.owners(coupling, groups(states, states < 1000 ? states : ITERATED_BLOCK));
    int[] example = members(owners).get(0);
    int hops = grown(coupling, example, 1).size() <= 2.5 * example.length ? 1 : 0;
    // Two blocks' steps differ at their boundary, the more so the thinner their halos are.
    if (hops > 0 && states >= MANY) {
      owners = Partitioner.owners(coupling, groups(states, 2 * ITERATED_BLOCK));
    }
    owners = counted.apply(owners);
    return new Decomposition(regions(coupling, owners, hops), owners, true, new int[0]);
  }

  Layout.Summary summary() {
    return new Layout.Summary(
        count,
        iterative,
        Arrays.stream(colours).max().orElse(-1) + 1,
        IntStream.range(0, count).limit(1).mapToObj(regions).toList());
  }

  private static int[] colours(CouplingGraph coupling) {
    int[] colours = new int[coupling.states()];
    for (int state = 0; state < colours.length; state++) {
      int done = state;
      BitSet taken = new BitSet();
      coupling.forEachNeighbour(
          state,
          other -> {
            if (other < done) {
              taken.set(colours[other]);
            }
          });
      colours[state] = taken.nextClearBit(0);
    }
    return colours;
  }

  static int groups(int states, int size) {
    return (states + size - 1) / size;
  }

  private static List<int[]> members(int[] owners) {
    List<IntList> groups =
        Stream.generate(IntList::new).limit(Arrays.stream(owners).max().orElseThrow() + 1).toList();
    IntStream.range(0, owners.length)
        .filter(variable -> owners[variable] >= 0)
        .forEach(variable -> groups.get(owners[variable]).add(variable));
    return groups.stream().map(IntList::toArray).toList();
  }

  private static boolean isCheapToFactor(CouplingGraph coupling, int[] owned) {
    if (grown(coupling, owned, 1).size() > 2 * owned.length) {
      return false;
    }
    List<Integer> inside =
        grown(coupling, owned, HOPS).stream()
            .filter(variable -> variable < coupling.states())
            .toList();
    if (inside.size() > 3 * owned.length) {
      return false;
    }
    Map<Integer, Integer> indices = new HashMap<>();
    inside.forEach(variable -> indices.put(variable, indices.size()));
    int[][] neighbours =
        inside.stream()
            .map(
                variable ->
                    grown(coupling, new int[] {variable}, 1).stream()
                        .filter(indices::containsKey)
                        .mapToInt(other -> requireNonNull(indices.get(other)))
                        .toArray())
            .toArray(int[][]::new);
    double products = Elimination.of(neighbours).tileProducts();
    long states = Arrays.stream(owned).filter(variable -> variable < coupling.states()).count();
    return products <= MAX_DIRECT * states || products * coupling.states() / states <= CHEAP;
  }

  private static List<Region> regions(CouplingGraph coupling, int[] owners, int hops) {
    return members(owners).stream().map(owned -> region(coupling, owned, hops)).toList();
  }

  private static Region region(CouplingGraph coupling, int[] owned, int hops) {
    int[] inside = grown(coupling, owned, hops).stream().mapToInt(Integer::intValue).toArray();
    int[] all = grown(coupling, inside, 1).stream().mapToInt(Integer::intValue).toArray();
    return coupling.region(all, owned.length, inside.length);
  }

  /** The variables, followed by those within so many hops of them. */
  private static Set<Integer> grown(CouplingGraph coupling, int[] variables, int hops) {
    Set<Integer> reached = new LinkedHashSet<>();
    Arrays.stream(variables).forEach(reached::add);
    int[] front = variables;
    for (int hop = 0; hop < hops; hop++) {
      IntList next = new IntList();
      for (int variable : front) {
        coupling.forEachNeighbour(
            variable,
            other -> {
              if (reached.add(other)) {
                next.add(other);
              }
            });
      }
      front = next.toArray();
    }
    return reached;
  }
}
