package io.gradmatch.inference.objective;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.linalg.Span;
import io.gradmatch.support.IntList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A part of the objective, as a list of terms.
 *
 * @param variables those whose priors are among the terms
 * @param times the grid points at which equations and priors count. With fewer than all, J and its
 *     gradient are right only for changes well inside them.
 * @param unread variables that no term reads. A field needs no numbers for them.
 */
public record TermSet(List<CostTerm> list, int[] variables, Span times, BitSet unread) {
  private static final double[] NOTHING = {};

  public TermSet(List<CostTerm> list, int[] variables, Span times) {
    this(list, variables, times, new BitSet());
  }

  /** A block's terms. Every term is created here. */
  private record BlockTerms(List<CostTerm> all, int[][] variables, int[][] readers, TermSet owned) {
    static BlockTerms of(Block block) {
      List<CostTerm> all = new ArrayList<>();
      block.equations().forEach(equation -> all.add(new OdeTerm(equation)));
      for (Measurement measurement : block.measurements()) {
        all.add(
            measurement instanceof Measurement.Observed column
                ? new ObservationTerm(column)
                : new InitialConditionTerm((Measurement.Known) measurement));
      }
      unclamped(block, IntStream.range(0, block.size()))
          .forEach(
              index ->
                  all.add(block.isState(index) ? new GpPriorTerm(index) : new PriorTerm(index)));
      TermSet owned =
          new TermSet(
              all.stream().filter(term -> block.isOwned(term.owner())).toList(),
              unclamped(block, IntStream.range(0, block.region().owned())).toArray(),
              Span.ALL);
      int[][] variables =
          all.stream().map(term -> term.variables().toArray()).toArray(int[][]::new);
      IntList[] readers = Stream.generate(IntList::new).limit(block.size()).toArray(IntList[]::new);
      for (int term = 0; term < variables.length; term++) {
        for (int index : variables[term]) {
          readers[index].add(term);
        }
      }
      return new BlockTerms(
          all,
          variables,
          Arrays.stream(readers).map(IntList::toArray).toArray(int[][]::new),
          owned);
    }
  }

  /** The terms that belong to a block's owned variables. Those of all blocks make up J. */
  public static TermSet owned(Block block) {
    return block.derived(BlockTerms.class, BlockTerms::of).owned();
  }

  /** The terms that change with some variables. */
  static TermSet touching(Block block, BitSet indices, Span times) {
    BlockTerms terms = block.derived(BlockTerms.class, BlockTerms::of);
    BitSet touched = new BitSet();
    for (int index : indices.stream().toArray()) {
      for (int term : terms.readers()[index]) {
        touched.set(term);
      }
    }
    BitSet unread = new BitSet();
    unread.set(0, indices.cardinality() < block.region().inside() ? block.size() : 0);
    List<CostTerm> list = new ArrayList<>();
    for (int term : touched.stream().toArray()) {
      list.add(terms.all().get(term));
      for (int index : terms.variables()[term]) {
        unread.clear(index);
      }
    }
    return new TermSet(list, unclamped(block, indices.stream()).toArray(), times, unread);
  }

  /** A field of zeros. */
  double[][] zeros(Block block, int points) {
    double[][] field = new double[block.size()][];
    for (int index = 0; index < field.length; index++) {
      field[index] = unread.get(index) ? NOTHING : new double[block.isState(index) ? points : 1];
    }
    return field;
  }

  private static IntStream unclamped(Block block, IntStream indices) {
    return indices.filter(index -> !block.isClamped(index));
  }

  /** The terms of one kind. */
  public <T extends CostTerm> List<T> ofKind(Class<T> kind) {
    return list.stream().filter(kind::isInstance).map(kind::cast).toList();
  }

  public List<BoundExpression> equations() {
    return ofKind(OdeTerm.class).stream().map(OdeTerm::binding).toList();
  }

  public int size() {
    return list.size();
  }

  public int owner(int term) {
    return list.get(term).owner();
  }
}
