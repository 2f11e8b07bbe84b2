package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Block;
import io.gradmatch.linalg.Vectors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;

/**
 * Where the first times of hidden neighbours are likely to be wrong. No earlier data hold them, so
 * a wrong path can obey the equations well, and shows more in the measured states around it.
 */
final class Doubts {
  /** The first times are so many of a column, whichever misses most. */
  private static final int[] HORIZONS = {4, 8, 12};

  private static final int FIRST_POINTS = 16;

  /** With more hidden states near, too few data are left to show a wrong path. */
  private static final int FEW_HIDDEN = 3;

  private final Suspicion suspicion;
  private final Objective objective;
  private final Block block;
  private final Hidden hidden;

  /** By horizon and place: the sum of squared misses in sd of the noise, and their number. */
  private final double[][] squares;

  private final double[][] counts;
  private final double usualSquare;

  Doubts(Suspicion suspicion) {
    this.suspicion = suspicion;
    objective = suspicion.objective();
    block = objective.point().block();
    squares = new double[HORIZONS.length][block.size()];
    counts = new double[HORIZONS.length][block.size()];
    hidden = Hidden.in(block);
    Leverages.forEachColumn(objective, (column, term) -> add(term));
    usualSquare =
        Vectors.sum(squares[HORIZONS.length - 1])
            / Math.max(1, Vectors.sum(counts[HORIZONS.length - 1]));
  }

  private void add(int term) {
    int place = objective.scope().head(term);
    double[] misses = objective.residuals()[term];
    for (int horizon = 0; horizon < HORIZONS.length; horizon++) {
      int count = Math.min(HORIZONS[horizon], misses.length);
      squares[horizon][place] += Vectors.dot(count, misses, 0, objective.weighted()[term], 0);
      counts[horizon][place] += count;
    }
  }

  /** The hidden states that read another and whose level is above a threshold, highest first. */
  List<Suspicion.Peak> above(double threshold) {
    return block.equations().stream()
        .filter(
            equation ->
                equation.head() < block.region().inside()
                    && hidden.has(equation.head())
                    && hidden.among(equation.states()) > 1)
        .map(equation -> new Suspicion.Peak(equation.head(), 0, level(equation.head())))
        .filter(peak -> peak.level() > threshold)
        .sorted(Comparator.comparingDouble(peak -> -peak.level()))
        .collect(Collectors.toCollection(ArrayList::new));
  }

  /** Adds up three signs: data that are missed, equations that are strained, and a lack of data. */
  private double level(int place) {
    int[] near = Patch.inside(block).nearest(place, Hidden.NEAR);
    return misfit(near)
        + Arrays.stream(suspicion.of(place)).limit(FIRST_POINTS).max().orElseThrow() / 2
        + Math.max(0, hidden.among(near) - FEW_HIDDEN) / 2.0;
  }

  /** How far the squared misses of some states exceed the usual ones, in sd of their sum. */
  private double misfit(int[] near) {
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
