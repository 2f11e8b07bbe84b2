package io.gradmatch.inference.structured;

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
 * Searches for other ways in which a patch's paths may begin. The first values of hidden neighbours
 * have several modes, of which one Gaussian filter finds one. So many narrow filters start from
 * guesses, beside one from the present path, and those that fall behind or merge are dropped.
 */
final class Onset {
  /** Of so many random guesses, one starts a track. */
  private static final int GUESSES_PER_TRACK = 6;

  /** Guesses are ranked by so many observation times. */
  private static final int SCREENED = 2;

  /** This and all distances are in sd of the prior. */
  private static final double GUESS_SD = 0.8;

  private static final double GUESSES_APART = 0.7;
  private static final double FINALISTS_APART = 0.4;
  private static final double MERGED = 0.1;

  /** A track whose cost is so far above the present path's is dropped at once. */
  private static final double HOPELESS = 15;

  /** A filter's cost is rough, so a track so far behind may still have the lower J. */
  private static final double CLOSE = 2;

  private static final int FINALISTS = 8;
  private static final int MOST_PATHS = 3;

  /**
   * One run of the filters.
   *
   * @param times how many observation times it follows: with more, errors at the edges decide
   * @param sd of a track's start
   * @param behind how far above the present path's cost a track may end
   */
  private record Heat(int times, double sd, double behind) {}

  private static final Heat FIRST = new Heat(7, 0.6, HOPELESS);

  /** Starts where the first has led, so it linearises better. */
  private static final Heat FINAL = new Heat(9, 0.3, CLOSE);

  private final Filter filter;
  private final int[] stops;
  private final double[] present;

  Onset(Filter filter, Span span) {
    this.filter = filter;
    stops = filter.stops(span);
    present = filter.present(0);
  }

  /** The block's values for the best few other beginnings, which differ in some hidden states. */
  List<double[][]> rivals(BitSet hidden, int tracks, SplittableRandom random) {
    List<double[]> finalists =
        distinct(
                run(guesses(hidden, tracks, random), FIRST),
                Track::start,
                FINALISTS_APART,
                FINALISTS)
            .stream()
            .map(Track::start)
            .toList();
    return distinct(run(finalists, FINAL), Track::start, Window.SAME_PATH, MOST_PATHS).stream()
        .map(filter::path)
        .toList();
  }

  private List<double[]> guesses(BitSet hidden, int count, SplittableRandom random) {
    List<double[]> guesses = new ArrayList<>();
    for (int guess = 0; guess < GUESSES_PER_TRACK * count; guess++) {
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

  /** The tracks that began elsewhere than the present path and have kept up with it, best first. */
  private List<Track> run(List<double[]> starts, Heat heat) {
    Track own = Track.around(present, heat.sd());
    List<Track> tracks = starts.stream().map(start -> Track.around(start, heat.sd())).toList();
    for (int stop = 0; stop <= heat.times() && stop < stops.length && !tracks.isEmpty(); stop++) {
      List<Track> all =
          filter.advanced(Stream.concat(Stream.of(own), tracks.stream()).toList(), stops[stop]);
      own = all.get(0);
      tracks = survivors(own, all.subList(1, all.size()));
    }
    double mark = own.cost() + heat.behind();
    // The present path's own track may have found the way out.
    return Stream.concat(tracks.stream(), Stream.of(own))
        .filter(track -> track.cost() < mark && isNew(track))
        .sorted(Comparator.comparingDouble(Track::cost))
        .toList();
  }

  private List<Track> survivors(Track own, List<Track> others) {
    List<Track> hopeful =
        others.stream()
            .filter(track -> track.cost() < own.cost() + HOPELESS)
            .sorted(Comparator.comparingDouble(Track::cost))
            .toList();
    return distinct(hopeful, Track::mean, MERGED, hopeful.size()).stream()
        .filter(
            track ->
                isApart(track.mean(), own.mean(), MERGED)
                    || (track.cost() < own.cost() + CLOSE && isNew(track)))
        .toList();
  }

  private boolean isNew(Track track) {
    return isApart(track.start(), present, Window.SAME_PATH);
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
