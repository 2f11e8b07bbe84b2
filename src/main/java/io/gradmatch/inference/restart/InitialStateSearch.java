package io.gradmatch.inference.restart;

import io.gradmatch.inference.plan.SolverOptions.Restarts;
import io.gradmatch.linalg.Span;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A Gaussian-sum filter with pruning, which looks for other initial states of a subproblem. The
 * initial values of hidden neighbours have several modes, of which one Gaussian filter finds one.
 * So many narrow filters start from guesses, beside one from the present path, and those that fall
 * behind or merge are dropped.
 */
final class InitialStateSearch {
  /** Of so many random guesses, one starts a hypothesis. */
  private static final int GUESSES_PER_HYPOTHESIS = 6;

  /** Guesses are ranked by so many observation times. */
  private static final int SCREENED = 2;

  /** This and all distances are in sd of the prior. */
  private static final double GUESS_SD = 0.8;

  private static final double GUESSES_APART = 0.7;
  private static final double FINALISTS_APART = 0.4;
  private static final double MERGED = 0.1;

  /** A hypothesis whose cost is so far above the present path's is dropped at once. */
  private static final double PRUNING_GAP = 15;

  /** A filter's cost is rough, so a hypothesis so far behind may still have the lower J. */
  private static final double FINAL_GAP = 2;

  private static final int FINALISTS = 8;
  private static final int MAX_PATHS = 3;

  /**
   * One run of the filters.
   *
   * @param times how many observation times it follows: with more, errors at the edges decide
   * @param sd of a hypothesis's start
   * @param maxGap how far above the present path's cost a hypothesis may end
   */
  private record FilterRun(int times, double sd, double maxGap) {}

  private static final FilterRun FIRST = new FilterRun(7, 0.6, PRUNING_GAP);

  /** Starts where the first has led, so it linearises better. */
  private static final FilterRun FINAL = new FilterRun(9, 0.3, FINAL_GAP);

  private final ExtendedKalmanFilter filter;
  private final int[] stops;
  private final double[] present;

  InitialStateSearch(ExtendedKalmanFilter filter, Span span) {
    this.filter = filter;
    stops = filter.stops(span);
    present = filter.present(0);
  }

  /**
   * The block's values for the best few other initial states, which differ in some hidden states.
   */
  List<double[][]> alternatives(BitSet hidden, int hypotheses, SplittableRandom random) {
    List<double[]> finalists =
        distinct(
                run(guesses(hidden, hypotheses, random), FIRST),
                FilterHypothesis::start,
                FINALISTS_APART,
                FINALISTS)
            .stream()
            .map(FilterHypothesis::start)
            .toList();
    return distinct(run(finalists, FINAL), FilterHypothesis::start, Restarts.SAME_PATH, MAX_PATHS)
        .stream()
        .map(filter::path)
        .toList();
  }

  private List<double[]> guesses(BitSet hidden, int count, SplittableRandom random) {
    List<double[]> guesses = new ArrayList<>();
    for (int guess = 0; guess < GUESSES_PER_HYPOTHESIS * count; guess++) {
      double[] values = new double[present.length];
      Arrays.setAll(
          values,
          i -> hidden.get(filter.states()[i]) ? GUESS_SD * random.nextGaussian() : present[i]);
      guesses.add(values);
    }
    double[] misfits = filter.misfits(guesses, stops[Math.min(SCREENED, stops.length - 1)]);
    List<double[]> ranked =
        IntStream.range(0, misfits.length)
            .filter(guess -> Double.isFinite(misfits[guess]))
            .boxed()
            .sorted(Comparator.comparingDouble(guess -> misfits[guess]))
            .map(guesses::get)
            .toList();
    return distinct(ranked, guess -> guess, GUESSES_APART, count);
  }

  /**
   * The hypotheses that began elsewhere than the present path and have kept up with it, best first.
   */
  private List<FilterHypothesis> run(List<double[]> starts, FilterRun run) {
    FilterHypothesis own = FilterHypothesis.around(present, run.sd());
    List<FilterHypothesis> hypotheses =
        starts.stream().map(start -> FilterHypothesis.around(start, run.sd())).toList();
    for (int stop = 0;
        stop <= run.times() && stop < stops.length && !hypotheses.isEmpty();
        stop++) {
      List<FilterHypothesis> all =
          filter.filtered(Stream.concat(Stream.of(own), hypotheses.stream()).toList(), stops[stop]);
      own = all.get(0);
      hypotheses = survivors(own, all.subList(1, all.size()));
    }
    double mark = own.cost() + run.maxGap();
    // The present path's own hypothesis may have found the way out.
    return Stream.concat(hypotheses.stream(), Stream.of(own))
        .filter(hypothesis -> hypothesis.cost() < mark && isNew(hypothesis))
        .sorted(Comparator.comparingDouble(FilterHypothesis::cost))
        .toList();
  }

  private List<FilterHypothesis> survivors(FilterHypothesis own, List<FilterHypothesis> others) {
    List<FilterHypothesis> kept =
        others.stream()
            .filter(hypothesis -> hypothesis.cost() < own.cost() + PRUNING_GAP)
            .sorted(Comparator.comparingDouble(FilterHypothesis::cost))
            .toList();
    return distinct(kept, FilterHypothesis::mean, MERGED, kept.size()).stream()
        .filter(
            hypothesis ->
                isApart(hypothesis.mean(), own.mean(), MERGED)
                    || (hypothesis.cost() < own.cost() + FINAL_GAP && isNew(hypothesis)))
        .toList();
  }

  private boolean isNew(FilterHypothesis hypothesis) {
    return isApart(hypothesis.start(), present, Restarts.SAME_PATH);
  }

  /** The first few that are apart from all before them. */
  private static <T> List<T> distinct(
      List<T> ranked, Function<T, double[]> position, double gap, int most) {
    List<T> kept = new ArrayList<>();
    List<double[]> taken = new ArrayList<>();
    for (int i = 0; i < ranked.size() && kept.size() < most; i++) {
      double[] own = position.apply(ranked.get(i));
      if (taken.stream().allMatch(other -> isApart(own, other, gap))) {
        kept.add(ranked.get(i));
        taken.add(own);
      }
    }
    return kept;
  }

  private static boolean isApart(double[] one, double[] other, double gap) {
    for (int i = 0; i < one.length; i++) {
      if (Math.abs(one[i] - other[i]) > gap) {
        return true;
      }
    }
    return false;
  }
}
