package io.gradmatch.inference.plan;

import io.gradmatch.model.Model;
import java.io.Serializable;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The blocks of a fit. It travels as a {@link Recipe} and a {@link Summary}, neither of which grows
 * with the states. A JVM computes the {@link Decomposition} when it first needs a region, so the
 * driver of a cluster never does.
 */
public final class Layout implements Serializable {
  private static final long serialVersionUID = 1L;

  /** Of a fit that only integrates the model, and so has no blocks. */
  static final Layout NONE = of(new Decomposition(List.of(), new int[0], false, new int[0]));

  private final Summary summary;
  private final @Nullable Recipe recipe;
  private transient volatile @Nullable Decomposition decomposition;

  /**
   * All that a decomposition follows from.
   *
   * @param observed the members of observe lines that have data, counted from the first of them
   */
  public record Recipe(
      Model model, ParameterLayout unknowns, BitSet observed, Method method, int regions)
      implements Serializable {
    /** The same with so many regions, as a checkpoint has them. */
    public Recipe withRegions(int count) {
      return new Recipe(model, unknowns, observed, method, count);
    }

    private Decomposition decomposition() {
      return Band.of(this)
          .flatMap(band -> Decomposition.of(band, regions))
          .orElseGet(
              () ->
                  Decomposition.of(new CouplingGraph(model, unknowns, observed), method, regions));
    }
  }

  /**
   * What the driver must know.
   *
   * @param first the first region, if there is one, which stands for all in estimates of cost
   */
  public record Summary(int regions, boolean iterative, int colours, List<Region> first)
      implements Serializable {}

  private Layout(Summary summary, @Nullable Recipe recipe, @Nullable Decomposition decomposition) {
    this.summary = summary;
    this.recipe = recipe;
    this.decomposition = decomposition;
  }

  /** Computes the regions here. */
  public static Layout of(Recipe recipe) {
    Decomposition decomposition = recipe.decomposition();
    return new Layout(decomposition.summary(), recipe, decomposition);
  }

  /** From the summary that another JVM has computed. */
  public static Layout of(Recipe recipe, Summary summary) {
    return new Layout(summary, recipe, null);
  }

  /** With given regions, for blocks that stay in this JVM. */
  public static Layout of(Decomposition decomposition) {
    return new Layout(decomposition.summary(), null, decomposition);
  }

  public Summary summary() {
    return summary;
  }

  private Decomposition decomposition() {
    Decomposition known = decomposition;
    return known != null ? known : computed();
  }

  private synchronized Decomposition computed() {
    Decomposition known = decomposition;
    known = known != null ? known : Objects.requireNonNull(recipe).decomposition();
    decomposition = known;
    return known;
  }

  /** How many there are in each experiment. */
  public int regions() {
    return summary.regions();
  }

  public Region region(int number) {
    return number == 0 ? summary.first().get(0) : decomposition().regions().apply(number);
  }

  /** The region that owns a variable. */
  public int owner(int variable) {
    return decomposition().owners().applyAsInt(variable);
  }

  /** For a state of a ring or a chain, regions among which are all that hold it. */
  public Optional<IntFunction<IntStream>> nearby() {
    return decomposition().nearby();
  }

  /** Whether factors would fill in too much, so that blocks use conjugate gradients. */
  public boolean iterative() {
    return summary.iterative();
  }

  /** For the mean-field method: none of a state's neighbours has its colour. */
  public int colour(int state) {
    return decomposition().colours()[state];
  }

  /** As in a random network, where one hop from a block reaches most of the others. */
  public boolean isCutWithoutHalo() {
    return iterative()
        && region(0).inside() == region(0).owned()
        && region(0).variables().length > region(0).inside();
  }
}
