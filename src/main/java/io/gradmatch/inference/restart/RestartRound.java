package io.gradmatch.inference.restart;

import java.util.List;

/**
 * One remedy, applied in a window around each peak of an indicator above a level.
 *
 * @param hypotheses the least number of filters in a search for the initial state
 */
public record RestartRound(
    Action action, double level, RestartWindow.Extent extent, int hypotheses) {
  /** What a round does, and which indicator it follows. */
  enum Action {
    /** More iterations at the peaks of the defect, most of which were only slow to converge. */
    CONTINUE,
    /** A new path from the ensemble smoother, at the peaks of the defect. */
    RESTART,
    /** The same, only in clusters of unobserved states, where it takes many tries. */
    RESTART_UNOBSERVED,
    /** The same, where a local parameter is an outlier in its family. The level is a z-score. */
    RESTART_OUTLIERS,
    /** Other initial states, at the peaks of the {@link InitialMisfitIndicator}. */
    SEARCH_INITIAL_STATE;

    boolean followsDefect() {
      return this != SEARCH_INITIAL_STATE && this != RESTART_OUTLIERS;
    }
  }

  /**
   * The rounds of each pass, as (action, level, states in a window, grid points of margin). The
   * first pass tries ever larger windows. The second treats the block boundaries at which two
   * blocks chose differently. The third ends by converging its own changes, which would otherwise
   * cost a sweep of all blocks.
   */
  public static final List<List<RestartRound>> PASSES =
      List.of(
          List.of(
              of(Action.CONTINUE, 7, 14, 8),
              of(Action.RESTART, 5, 22, 12),
              of(Action.RESTART, 8, 28, 24),
              of(Action.RESTART, 12, 32, 32),
              of(Action.RESTART, 20, 40, 40),
              of(Action.RESTART_OUTLIERS, 2.2, 22, 64)),
          List.of(
              of(Action.CONTINUE, 12, 16, 8),
              of(Action.RESTART, 12, 28, 24),
              of(Action.RESTART, 20, 32, 32),
              of(Action.RESTART_OUTLIERS, 1.8, 32, 64)),
          List.of(
              of(Action.CONTINUE, 5, 14, 8),
              of(Action.RESTART, 12, 28, 24),
              of(Action.RESTART_OUTLIERS, 1.8, 28, 64),
              of(Action.RESTART_UNOBSERVED, 3, 28, 24),
              of(Action.RESTART_UNOBSERVED, 3.5, 20, 16),
              of(Action.RESTART_UNOBSERVED, 4, 34, 32),
              of(Action.RESTART_UNOBSERVED, 4, 24, 24),
              of(Action.RESTART_UNOBSERVED, 4.5, 28, 32),
              of(Action.RESTART_UNOBSERVED, 5, 20, 24),
              of(Action.RESTART_UNOBSERVED, 5, 34, 24),
              of(Action.RESTART_UNOBSERVED, 6, 24, 32),
              of(Action.RESTART_UNOBSERVED, 6, 28, 16),
              of(Action.RESTART_UNOBSERVED, 7, 20, 24),
              search(3, 22, 24, 6),
              search(4.2, 26, 24, 12),
              search(5.2, 30, 32, 24),
              search(6, 32, 32, 32),
              of(Action.CONTINUE, 10, 32, 24)));

  private static RestartRound of(Action action, double level, int states, int margin) {
    return new RestartRound(action, level, new RestartWindow.Extent(states, margin), 0);
  }

  private static RestartRound search(double level, int states, int margin, int hypotheses) {
    return new RestartRound(
        Action.SEARCH_INITIAL_STATE, level, new RestartWindow.Extent(states, margin), hypotheses);
  }
}
