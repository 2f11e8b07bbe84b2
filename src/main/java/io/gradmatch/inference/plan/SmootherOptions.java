package io.gradmatch.inference.plan;

import io.gradmatch.model.Model;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;

/** Where the smoother can serve, and in which form. */
public final class SmootherOptions {

  /** So many states can share one covariance, where the model cannot be cut into windows. */
  static final int MAX_WHOLE = 400;

  /** A smaller system gains nothing from windows. */
  private static final int MIN_TO_CUT = 64;

  /**
   * The numbers in a window's covariances of all times. The filter keeps about so many such sets.
   */
  private static final double MAX_ENTRIES = 1e7;

  private static final int KEPT_MATRICES = 6;

  /** The variables of a window, with its halo. */
  public static final int MAX_WINDOW = 96;

  /** The steps along the equations that a window's halo spans. */
  public static final int HOPS = 4;

  /**
   * So many states may lie within those steps of one. A ring has 13, and a square lattice 41 for
   * each field.
   */
  private static final int MAX_REACH = 24;

  private static final int SAMPLED_STATES = 200;

  /** States times samples, of which a sweep takes about a tenth of a second. */
  private static final int FEW_VALUES = 10_000;

  /** Each shared unknown costs every window a flow and a column. */
  private static final int MAX_UNKNOWNS = 64;

  private SmootherOptions() {}

  /**
   * Why gradient matching serves a model without process noise better than the smoother, if it
   * does.
   */
  static Optional<String> obstacle(
      Model model, ParameterLayout unknowns, List<Discretization> grids) {
    int states = model.states().size();
    if (states > MIN_TO_CUT
        && IntStream.range(0, SAMPLED_STATES)
            .anyMatch(i -> reach(model, (int) ((long) i * states / SAMPLED_STATES)) > MAX_REACH)) {
      return Optional.of("its states have too many neighbours for the smoother's windows");
    }

    if (unknowns.untiedSize() + model.quantities().noises().size() > MAX_UNKNOWNS) {
      return Optional.of(
          "it has more than " + MAX_UNKNOWNS + " shared parameters and noise levels");
    }
    if (grids.stream()
        .anyMatch(
            each ->
                Math.pow(Math.min(states, MAX_WINDOW), 2) * each.samplingTimes().length
                    > MAX_ENTRIES)) {
      return Optional.of("the series is too long for the smoother to keep its covariances");
    }
    return Optional.of(
            "the data are far denser than the grid, and the smoother would step through them all")
        .filter(
            any ->
                grids.stream()
                    .anyMatch(
                        each ->
                            each.samplingTimes().length
                                > Math.max(
                                    FEW_VALUES / states, 2 * each.grid(Resolution.FINE).size())));
  }

  private static int reach(Model model, int state) {
    Set<Integer> reached = new HashSet<>(Set.of(state));
    for (int hop = 0; hop < HOPS && reached.size() <= MAX_REACH; hop++) {
      List.copyOf(reached)
          .forEach(each -> Arrays.stream(model.equation(each).states()).forEach(reached::add));
    }
    return reached.size();
  }

  /** Whether only the integrator of whole experiments can follow the model. */
  public static boolean hasJumps(Model model) {
    return !model.timeline().isEmpty() || model.hasSwitches();
  }

  /** About the memory that one task needs for a window's covariances at all times. */
  public static double scratchBytes(Problem problem) {
    double size = isDense(problem) ? problem.region(0).owned() : MAX_WINDOW;
    return KEPT_MATRICES
        * Double.BYTES
        * size
        * size
        * problem.discretizations().stream()
            .mapToInt(each -> each.samplingTimes().length)
            .max()
            .orElseThrow();
  }

  /** Whether one window holds each experiment. */
  public static boolean isDense(Problem problem) {
    int size = problem.region(0).owned();
    int times = problem.discretizations().get(0).samplingTimes().length;
    return problem.layout().regions() == 1
        && (!problem.plan().hasSweeps()
            || size <= MIN_TO_CUT
            || (size <= Decomposition.MAX_SINGLE_BLOCK
                && (double) size * size * times <= MAX_ENTRIES));
  }
}
