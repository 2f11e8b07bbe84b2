package io.gradmatch.inference.restart;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.linalg.Vectors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;

/**
 * A χ² score of the first observations near each cluster of hidden states. No earlier data
 * constrain their initial values, so a wrong path can have a small defect, and shows more in the
 * residuals of the measured states around it.
 */
final class InitialMisfitIndicator {
  /** The first times are so many of a column, whichever fits worst. */
  private static final int[] HORIZONS = {4, 8, 12};

  private static final int FIRST_POINTS = 16;

  /** With more hidden states near, too few data are left to show a wrong path. */
  private static final int MAX_HIDDEN_NEAR = 3;

  private final DefectIndicator indicator;
  private final Linearization linearization;
  private final Block block;
  private final ObservationMask mask;

  /** By horizon and state: the sum of squared standardised residuals, and their number. */
  private final double[][] squares;

  private final double[][] counts;

  private InitialMisfitIndicator(DefectIndicator indicator) {
    this.indicator = indicator;
    linearization = indicator.linearization();
    block = linearization.point().block();
    squares = new double[HORIZONS.length][block.size()];
    counts = new double[HORIZONS.length][block.size()];
    mask = ObservationMask.of(block);
  }

  static InitialMisfitIndicator of(DefectIndicator defects) {
    InitialMisfitIndicator indicator = new InitialMisfitIndicator(defects);
    defects.linearization().forEachColumn((column, term) -> indicator.add(term));
    return indicator;
  }

  private void add(int term) {
    int index = linearization.terms().owner(term);
    double[] residuals = linearization.linear()[term].residual();
    for (int horizon = 0; horizon < HORIZONS.length; horizon++) {
      int count = Math.min(HORIZONS[horizon], residuals.length);
      squares[horizon][index] +=
          Vectors.dot(count, residuals, 0, linearization.weightedResiduals()[term], 0);
      counts[horizon][index] += count;
    }
  }

  /** The hidden states that read another and whose level is above a threshold, highest first. */
  List<DefectIndicator.Peak> above(double threshold) {
    return block.equations().stream()
        .filter(
            equation ->
                equation.owner() < block.region().inside()
                    && mask.isUnobserved(equation.owner())
                    && mask.countUnobserved(equation.states()) > 1)
        .map(equation -> new DefectIndicator.Peak(equation.owner(), 0, level(equation.owner())))
        .filter(peak -> peak.level() > threshold)
        .sorted(Comparator.comparingDouble(peak -> -peak.level()))
        .collect(Collectors.toCollection(ArrayList::new));
  }

  /** Adds up three signs: large residuals, large defects, and a lack of data. */
  private double level(int index) {
    int[] near = Subproblem.of(block).nearest(index, ObservationMask.NEIGHBOURHOOD);
    return misfit(near)
        + Arrays.stream(indicator.levels(index)).limit(FIRST_POINTS).max().orElseThrow() / 2
        + Math.max(0, mask.countUnobserved(near) - MAX_HIDDEN_NEAR) / 2.0;
  }

  /** How far the squared residuals of some states exceed the usual ones, in sd of their sum. */
  private double misfit(int[] near) {
    double usualSquare =
        Vectors.sum(squares[HORIZONS.length - 1])
            / Math.max(1, Vectors.sum(counts[HORIZONS.length - 1]));
    double worst = 0;
    for (int horizon = 0; horizon < HORIZONS.length; horizon++) {
      double sum = 0;
      double count = 0;
      for (int other : near) {
        sum += squares[horizon][other];
        count += counts[horizon][other];
      }
      worst =
          count == 0 ? worst : Math.max(worst, (sum - usualSquare * count) / Math.sqrt(2 * count));
    }
    return worst;
  }
}
