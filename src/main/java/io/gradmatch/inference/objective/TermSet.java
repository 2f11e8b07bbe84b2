package io.gradmatch.inference.objective;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.linalg.Span;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/**
 * A part of the objective, as a list of terms.
 *
 * @param variables those whose priors are among the terms
 * @param times the grid points at which equations and priors count. With fewer than all, J and its
 *     gradient are right only for changes well inside them.
 */
public record TermSet(List<CostTerm> list, int[] variables, Span times) {
  /** A block's terms. Every term is created here. */
  private record BlockTerms(List<CostTerm> all, int[][] variables, TermSet owned) {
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
      return new BlockTerms(
          all, all.stream().map(term -> term.variables().toArray()).toArray(int[][]::new), owned);
    }
  }

  /** The terms that belong to a block's owned variables. Those of all blocks make up J. */
  public static TermSet owned(Block block) {
    return block.derived(BlockTerms.class, BlockTerms::of).owned();
  }

  /** The terms that change with some variables. */
  static TermSet touching(Block block, BitSet indices, Span times) {
    BlockTerms terms = block.derived(BlockTerms.class, BlockTerms::of);
    List<CostTerm> touched = new ArrayList<>();
    for (int term = 0; term < terms.all().size(); term++) {
      for (int index : terms.variables()[term]) {
        if (indices.get(index)) {
          touched.add(terms.all().get(term));
          break;
        }
      }
    }
    return new TermSet(touched, unclamped(block, indices.stream()).toArray(), times);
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
