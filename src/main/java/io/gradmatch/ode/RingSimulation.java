package io.gradmatch.ode;

import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.observation.Memory;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A long ring or chain, simulated in pieces. Each piece integrates a stretch of time by itself,
 * with a halo. That is right as long as neighbours agree where they meet.
 */
public record RingSimulation(Model model, Simulation.Recipe recipe, double[] parameters)
    implements Serializable {

  private static final int STATES_IN_PIECE = 25_000;
  private static final int MAX_REACH = 8;
  private static final int HALO = 1000;

  /** Neighbours may differ by so many times the tolerance of a step. */
  private static final double SEAM = 1e3;

  /**
   * A stretch of time.
   *
   * @param sampled the numbers of the sampling times in it; none in the spin-up
   */
  public record Stretch(double from, double to, Span sampled) implements Serializable {}

  /**
   * A piece over a stretch.
   *
   * @param truth by its states and the sampling times
   * @param data by quantity and time, for those that are measured
   * @param end of its states
   */
  public record Part(
      double[][] truth, SortedMap<Integer, double[]> data, double[] end, Seams seams) {}

  /** The last values to both sides of a piece's two ends, and how far a neighbour's may differ. */
  public record Seams(double[] left, double[] right, double tolerance) implements Serializable {
    public boolean meets(Seams next) {
      return IntStream.range(0, right.length)
          .allMatch(i -> Math.abs(right[i] - next.left[i]) <= tolerance);
    }
  }

  /** Empty unless the model is long, and is no more than its equations and plain noise. */
  public static Optional<RingSimulation> of(Model model, Simulation.Recipe recipe) {
    int states = model.states().size();
    boolean isPlain =
        states >= 2 * STATES_IN_PIECE
            && model.states().all().size() == 1
            && model.quantities().names().size() == states
            && model.inputs().size() + model.delays().size() == 0
            && Stream.of(model.totals(), model.knownValues(), model.dependentPriors())
                .allMatch(List::isEmpty)
            && model.timeline().isEmpty()
            && model.experimentColumn().isEmpty()
            && model.quantities().noises().stream()
                .allMatch(
                    noise ->
                        noise.kind() == Noise.Kind.MEASUREMENT
                            && !noise.isRelative()
                            && noise.formula().isEmpty()
                            && noise.memory().kind() == Memory.Kind.WHITE)
            && model.reach() <= MAX_REACH;
    if (!isPlain) {
      return Optional.empty();
    }
    Simulation.processVariances(model, recipe);
    Random random = new Random(new SplittableRandom(recipe.seed()).nextLong());
    return Optional.of(
        new RingSimulation(model, recipe, PriorDraws.parameters(model, random, random)));
  }

  public int pieces() {
    return model.states().size() / STATES_IN_PIECE;
  }

  public Span states(int piece) {
    long all = model.states().size();
    return new Span((int) (piece * all / pieces()), (int) ((piece + 1) * all / pieces()));
  }

  private Random random(int piece, long use) {
    return new Random(
        new SplittableRandom(new SplittableRandom(recipe.seed()).nextLong() + piece + (use << 32))
            .nextLong());
  }

  /** A piece's states before the spin-up. */
  public double[] start(int piece) {
    Span own = states(piece);
    double[] start = random(piece, -1).doubles(own.size(), 0.5, 1.5).toArray();
    model
        .setStates()
        .forEach(
            (state, value) -> {
              if (own.contains(state)) {
                start[state - own.from()] = value;
              }
            });
    return start;
  }

  /** From the states that each piece has at the stretch's start. */
  public Part advance(int piece, Stretch stretch, IntFunction<double[]> starts) {
    Span own = states(piece);
    double[] before = starts.apply(Math.floorMod(piece - 1, pieces()));
    double[] start =
        Samples.concat(
            Samples.concat(
                Arrays.copyOfRange(before, before.length - HALO, before.length),
                starts.apply(piece)),
            Arrays.copyOf(starts.apply((piece + 1) % pieces()), HALO));
    Dynamics dynamics =
        new Dynamics(model.rightHandSide().within(own.from() - HALO, start.length), List.of())
            .with(parameters);
    double[] times =
        Arrays.copyOfRange(recipe.times(), stretch.sampled.from(), stretch.sampled.to());
    double tolerance =
        stretch.to <= recipe.times()[0] ? Simulation.TOLERANCE_OF_SPIN_UP : Simulation.TOLERANCE;
    double span = recipe.times()[recipe.times().length - 1] - recipe.times()[0];
    Integrator.Accuracy accuracy =
        new Integrator.Accuracy(
            tolerance,
            Simulation.scales(dynamics, start, stretch.from, span),
            Simulation.MAX_STEPS,
            span);
    List<double[]> path =
        Simulation.complete(
                model,
                Integrator.run(
                    dynamics,
                    accuracy,
                    stretch.from,
                    start,
                    Samples.concat(times, new double[] {stretch.to})),
                own.from() - HALO)
            .values();
    double[][] truth = new double[own.size()][times.length];
    for (int time = 0; time < times.length; time++) {
      for (int k = 0; k < truth.length; k++) {
        truth[k][time] = path.get(time)[HALO + k];
      }
    }
    double[] all = path.get(times.length);
    double[] end = Arrays.copyOfRange(all, HALO, HALO + own.size());
    IntFunction<double[]> around = at -> Arrays.copyOfRange(all, at - MAX_REACH, at + MAX_REACH);
    return new Part(
        truth,
        observe(piece, stretch, times, truth),
        end,
        new Seams(
            around.apply(HALO),
            around.apply(HALO + own.size()),
            SEAM * tolerance * Math.max(Vectors.largest(start), Vectors.largest(all))));
  }

  private SortedMap<Integer, double[]> observe(
      int piece, Stretch stretch, double[] times, double[][] truth) {
    Span own = states(piece);
    ObservationSampler sampler = new ObservationSampler(model, recipe, own);
    Random random = random(piece, stretch.sampled.from());
    SortedMap<Integer, double[]> data = new TreeMap<>();
    for (int state : sampler.measured(random(piece, -2))) {
      data.put(state, sampler.noisy(state, times, truth[state - own.from()], row -> 1, random));
    }
    if (data.isEmpty()) {
      throw ObservationSampler.noColumn();
    }
    return data;
  }
}
