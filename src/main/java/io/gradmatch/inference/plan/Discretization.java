package io.gradmatch.inference.plan;

import io.gradmatch.data.Experiment;
import io.gradmatch.data.Input;
import io.gradmatch.gp.GpOperators;
import io.gradmatch.gp.Grid;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.gp.TimeWarp;
import java.io.Serializable;
import java.lang.ref.SoftReference;
import java.util.Arrays;
import java.util.BitSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** All that is chosen for one experiment before the first sweep. */
public final class Discretization implements Serializable {
  private static final long serialVersionUID = 1L;

  private final String label;
  private final List<Input> inputs;
  private final double[] samplingTimes;
  private final TimeWarp timeWarp;
  private final List<Hyperparameters> priors;
  private final double[] observationVariances;
  private final Grid coarse;
  private final Grid fine;
  private transient @Nullable IdentityHashMap<Grid, SoftReference<Mesh>> meshes;

  Discretization(
      Experiment experiment,
      TimeWarp timeWarp,
      List<Hyperparameters> priors,
      double[] observationVariances,
      Grid coarse,
      Grid fine) {
    label = experiment.label();
    inputs = experiment.inputs();
    samplingTimes = experiment.times();
    this.timeWarp = timeWarp;
    this.priors = priors;
    this.observationVariances = observationVariances;
    this.coarse = coarse;
    this.fine = fine;
  }

  private Discretization(Discretization other, Grid coarse, Grid fine) {
    label = other.label;
    inputs = other.inputs;
    samplingTimes = other.samplingTimes;
    timeWarp = other.timeWarp;
    priors = other.priors;
    observationVariances = other.observationVariances;
    this.coarse = coarse;
    this.fine = fine;
  }

  public String label() {
    return label;
  }

  public List<Input> inputs() {
    return inputs;
  }

  public double[] samplingTimes() {
    return samplingTimes;
  }

  public TimeWarp timeWarp() {
    return timeWarp;
  }

  /** One for each family of states. */
  public List<Hyperparameters> priors() {
    return priors;
  }

  /**
   * The noise of a family's observations on its inferred scale; NaN if it has none to start from.
   */
  public double observationVariance(int family) {
    return observationVariances[family];
  }

  public Grid grid(Resolution resolution) {
    return resolution == Resolution.FINE ? fine : coarse;
  }

  /**
   * Shared by the blocks of a JVM. Thousands of experiments would fill the heap, so it may be
   * computed again.
   */
  public synchronized Mesh mesh(Resolution resolution) {
    if (meshes == null) {
      meshes = new IdentityHashMap<>();
    }
    Grid grid = grid(resolution);
    SoftReference<Mesh> kept = meshes.get(grid);
    Mesh mesh = kept == null ? null : kept.get();
    if (mesh == null) {
      mesh =
          new Mesh(
              grid,
              priors.stream().map(prior -> GpOperators.of(prior, grid)).toList(),
              inputs.stream().map(input -> input.onGrid(grid.times())).toList());
      meshes.put(grid, new SoftReference<>(mesh));
    }
    return mesh;
  }

  /** A grid with the GP operators of each family, and the values of each input. */
  public record Mesh(Grid grid, List<GpOperators> operators, List<double[]> inputs) {}

  /**
   * The points of the fine grid within so many of a jump in an input. No smooth path can follow
   * one.
   */
  public BitSet nearJumps(int reach) {
    BitSet points = new BitSet();
    inputs.stream()
        .filter(input -> input.isHeld() || input.hasPulse(fine.times()))
        .flatMapToDouble(input -> Arrays.stream(input.breaks()))
        .mapToInt(fine::nearest)
        .forEach(at -> points.set(Math.max(0, at - reach), Math.min(fine.size(), at + reach + 1)));
    return points;
  }

  /** In points of the fine grid: the shortest length scale. */
  public double correlationLength() {
    return priors.stream().mapToDouble(Hyperparameters::length).min().orElseThrow()
        / fine.usualStep();
  }

  /** The same on other grids, of which the fine one holds the points of the coarse one. */
  public Discretization on(double[] coarseTimes, double[] fineTimes) {
    Grid finer = new Grid(timeWarp, fineTimes);
    return new Discretization(
        this,
        coarseTimes.length == fineTimes.length ? finer : new Grid(timeWarp, coarseTimes),
        finer);
  }

  /** With the coarse grid in place of the fine one. */
  Discretization coarsened() {
    return new Discretization(this, coarse, coarse);
  }

  /** With some intervals of the fine grid halved. */
  public Discretization refined(BitSet intervals) {
    int[] steps = IntStream.range(0, fine.size() - 1).map(i -> intervals.get(i) ? 2 : 1).toArray();
    double[] times = Grid.between(timeWarp, fine.times(), steps).times();
    return on(coarse == fine ? times : fine.times(), times);
  }

  /**
   * These priors for another experiment that is only integrated. Its grid only places the results.
   */
  Discretization lentTo(Experiment other, double[] times) {
    TimeWarp plain = TimeWarp.identity(times[0]);
    int[] steps = new int[times.length - 1];
    Arrays.fill(steps, Math.max(1, Math.min(4, fine.size() / steps.length)));
    Grid grid = Grid.between(plain, times, steps);
    return new Discretization(other, plain, priors, observationVariances, grid, grid);
  }
}
