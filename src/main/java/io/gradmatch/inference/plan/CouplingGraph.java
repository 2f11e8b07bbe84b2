package io.gradmatch.inference.plan;

import io.gradmatch.model.Model;
import io.gradmatch.model.Term;
import io.gradmatch.support.IntList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/**
 * Which variables meet in an equation, a measurement or a known value. A variable is a state, or a
 * local parameter, which is numbered after the states. Each meeting is a <i>clique</i>; the first
 * ones are the equations, in the order of their states.
 */
final class CouplingGraph {
  private interface Links {
    void forEach(int from, IntConsumer action);
  }

  /** Lists of ints in one array. */
  private record Lists(int[] starts, int[] entries) implements Links {
    @Override
    public void forEach(int list, IntConsumer action) {
      for (int i = starts[list]; i < starts[list + 1]; i++) {
        action.accept(entries[i]);
      }
    }
  }

  private final int states;
  private final int[] quantities;
  private final int knownValues;
  private final int variables;
  private final int cliques;
  private final Links members;
  private final Links cliquesOf;

  /** Takes only the observe lines that have data: one that has none couples nothing. */
  CouplingGraph(Model model, ParameterLayout unknowns, BitSet observed) {
    model.requireMemory();
    states = model.states().size();
    quantities = observed.stream().map(member -> states + member).toArray();
    IntList starts = new IntList();
    IntList entries = new IntList();
    BiConsumer<Integer, Term> add =
        (first, term) -> {
          starts.add(entries.size());
          entries.add(first);
          for (int state : term.states()) {
            entries.add(state);
          }
          for (int parameter : term.parameters()) {
            if (unknowns.isLocal(parameter)) {
              entries.add(states + parameter);
            }
          }
        };
    IntStream.range(0, states).forEach(state -> add.accept(state, model.equation(state)));
    Arrays.stream(quantities)
        .mapToObj(model.quantities()::term)
        .forEach(term -> add.accept(term.states()[0], term));
    model.knownValues().forEach(known -> add.accept(known.state(), known.value()));
    knownValues = model.knownValues().size();
    model
        .totals()
        .forEach(total -> total.terms().forEach(term -> add.accept(term.states()[0], term)));
    starts.add(entries.size());
    Lists lists = new Lists(starts.toArray(), entries.toArray());
    variables = states + model.parameters().size();
    cliques = starts.size() - 1;
    members = lists;
    cliquesOf = transposed(lists, variables);
  }

  /** Of a band, whose cliques are found as they are needed. */
  CouplingGraph(Model model, int reach) {
    states = model.states().size();
    quantities = new int[0];
    knownValues = 0;
    variables = states + model.parameters().size();
    cliques = states;
    // A region asks for the same few equations again and again.
    Map<Integer, int[]> read = new HashMap<>();
    members =
        (state, action) -> {
          action.accept(state);
          for (int other : read.computeIfAbsent(state, none -> model.equation(state).states())) {
            action.accept(other);
          }
        };
    cliquesOf =
        (variable, action) -> {
          int[] near = new int[2 * reach + 1];
          Arrays.setAll(near, i -> Math.floorMod(variable - reach + i, states));
          Arrays.sort(near);
          for (int clique : near) {
            forEachMember(
                clique,
                member -> {
                  if (member == variable) {
                    action.accept(clique);
                  }
                });
          }
        };
  }

  private static Lists transposed(Lists lists, int count) {
    int[] starts = new int[count + 1];
    for (int entry : lists.entries()) {
      starts[entry + 1]++;
    }
    Arrays.parallelPrefix(starts, Integer::sum);
    int[] next = starts.clone();
    int[] entries = new int[lists.entries().length];
    for (int list = 0; list + 1 < lists.starts().length; list++) {
      for (int i = lists.starts()[list]; i < lists.starts()[list + 1]; i++) {
        entries[next[lists.entries()[i]]++] = list;
      }
    }
    return new Lists(starts, entries);
  }

  int states() {
    return states;
  }

  int variables() {
    return variables;
  }

  int cliques() {
    return cliques;
  }

  /** The state that a clique belongs to. */
  int owner(int clique) {
    return members instanceof Lists lists ? lists.entries()[lists.starts()[clique]] : clique;
  }

  void forEachMember(int clique, IntConsumer action) {
    members.forEach(clique, action);
  }

  void forEachClique(int variable, IntConsumer action) {
    cliquesOf.forEach(variable, action);
  }

  /** Visits all that share a clique with the variable, itself too, some more than once. */
  void forEachNeighbour(int variable, IntConsumer action) {
    cliquesOf.forEach(variable, clique -> members.forEach(clique, action));
  }

  /** The region of these variables, of which the first {@code inside} are solved for. */
  Region region(int[] variables, int owned, int inside) {
    NavigableSet<Integer> touched = new TreeSet<>();
    Arrays.stream(variables, 0, inside).forEach(variable -> forEachClique(variable, touched::add));
    int firstKnown = states + quantities.length;
    int firstSummand = firstKnown + knownValues;
    int[] equations = touched.headSet(states).stream().mapToInt(i -> i).toArray();
    int[] observed =
        touched.subSet(states, firstKnown).stream().mapToInt(i -> quantities[i - states]).toArray();
    int[] known =
        touched.subSet(firstKnown, firstSummand).stream().mapToInt(i -> i - firstKnown).toArray();
    int[] summands =
        touched.tailSet(firstSummand).stream().mapToInt(i -> i - firstSummand).toArray();
    return new Region(variables, owned, inside, equations, observed, known, summands);
  }
}
