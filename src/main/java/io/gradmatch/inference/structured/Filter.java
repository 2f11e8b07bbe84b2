package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * An extended Kalman filter through a patch, for many {@link Track}s at once. Its derivatives are
 * differences between the lanes of a {@link PatchFlow}: one lane for each column of a track's root,
 * and one for its mean. A track that diverges gets the cost NaN.
 */
final class Filter {
  /** So many tracks share a pass through the equations, and still fit the cache. */
  private static final int BATCH = 12;

  private static final double NUDGE = 1e-5;

  /** Noise at each observation time, in sd of the prior, allows for errors at the edges. */
  static final double JITTER = 0.06;

  private final Point point;
  private final PatchFlow flow;
  private final int[] states;
  private final int n;
  private final double[] centres;
  private final double[] sds;
  private final double[][] ensemble;
  private final List<double[]> misses = new ArrayList<>();
  private final double[] square;

  Filter(Patch patch, Point point, Setting setting) {
    this.point = point;
    int lanes = BATCH * (patch.scope().priors().length + 1);
    flow = new PatchFlow(patch, point, setting, lanes);
    states = flow.states();
    n = states.length;
    Block block = point.block();
    centres = Arrays.stream(states).mapToDouble(place -> block.prior(place).mean()).toArray();
    sds =
        Arrays.stream(states)
            .mapToDouble(place -> Math.sqrt(block.prior(place).variance()))
            .toArray();
    ensemble = new double[n][lanes];
    square = new double[n * n];
  }

  /** The place of each of a track's states. */
  int[] states() {
    return states;
  }

  /** The first grid point, and the later ones of a span that have observations. */
  int[] stops(Span span) {
    return IntStream.range(0, span.to())
        .filter(at -> at == 0 || !flow.readings(at).isEmpty())
        .toArray();
  }

  /** The present path at a grid point, in a track's units. */
  double[] present(int at) {
    double[] present = new double[n];
    Arrays.setAll(present, i -> (point.values()[states[i]][at] - centres[i]) / sds[i]);
    return present;
  }

  /** How badly each start fits the data up to a grid point, if nothing corrects it. */
  double[] misfits(List<double[]> starts, int end) {
    double[] misfits = new double[starts.size()];
    for (int first = 0; first < misfits.length; first += ensemble[0].length) {
      int lanes = Math.min(ensemble[0].length, misfits.length - first);
      for (int lane = 0; lane < lanes; lane++) {
        load(starts.get(first + lane), lane);
      }
      double[] squares = new double[ensemble[0].length];
      for (int at = 1; at <= end; at++) {
        flow.advance(ensemble, at - 1, lanes);
        misses
            .subList(0, measure(at, lanes))
            .forEach(miss -> Vectors.addProduct(miss, miss, squares));
      }
      System.arraycopy(squares, 0, misfits, first, lanes);
    }
    return misfits;
  }

  /** Moves tracks on to a grid point, and corrects them by its observations. */
  List<Track> advanced(List<Track> tracks, int to) {
    List<Track> all = new ArrayList<>();
    for (int first = 0; first < tracks.size(); first += BATCH) {
      List<Track> batch = tracks.subList(first, Math.min(tracks.size(), first + BATCH));
      all.addAll(corrected(to == 0 ? batch : forecast(batch, to), to));
    }
    return all;
  }

  private List<Track> forecast(List<Track> tracks, int to) {
    int lanes = fanOut(tracks);
    for (int at = tracks.get(0).at(); at < to; at++) {
      flow.advance(ensemble, at, lanes);
    }
    List<Track> forecasts = new ArrayList<>();
    for (Track track : tracks) {
      int lane = forecasts.size() * (n + 1);
      double[] mean = new double[n];
      for (int i = 0; i < n; i++) {
        mean[i] = (ensemble[i][lane + n] - centres[i]) / sds[i];
        Vectors.differences(n, ensemble[i], lane, NUDGE * sds[i], square, i * n);
      }
      double[] moved = Dense.transposed(n, n, square);
      double[] root = new double[n * n];
      boolean finite = factor(moved, n, JITTER * JITTER, root);
      for (int column = 1; column < n; column++) {
        Arrays.fill(root, column * n, column * n + column, 0);
      }
      forecasts.add(
          new Track(
              to,
              mean,
              root,
              finite ? track.cost() : Double.NaN,
              new Track.Arrival(track, mean, moved, root)));
    }
    return forecasts;
  }

  /** The update in terms of a root's columns, whose weights have a standard normal prior. */
  private List<Track> corrected(List<Track> tracks, int at) {
    int count = measure(at, fanOut(tracks));
    if (count == 0) {
      return tracks;
    }
    double[] slopes = new double[n * count];
    double[] miss = new double[count];
    List<Track> corrected = new ArrayList<>();
    for (Track track : tracks) {
      int lane = corrected.size() * (n + 1);
      for (int j = 0; j < count; j++) {
        miss[j] = misses.get(j)[lane + n];
        Vectors.differences(n, misses.get(j), lane, NUDGE, slopes, j * n);
      }
      boolean finite = factor(slopes, count, 1, square);
      double[] weights = Dense.apply(n, slopes, miss);
      Dense.solveLower(n, square, weights);
      double[] root = track.root().clone();
      Dense.divideByUpper(n, square, root);
      double[] mean = track.mean().clone();
      Vectors.addScaled(-1, Dense.apply(n, root, weights), mean);
      double surprise =
          Vectors.dot(miss, miss) - Vectors.dot(weights, weights) + Dense.logDeterminant(n, square);
      corrected.add(
          new Track(
              at, mean, root, finite ? track.cost() + surprise / 2 : Double.NaN, track.arrival()));
    }
    return corrected;
  }

  /** The Cholesky factor of a aᵀ + ridge · I. */
  private boolean factor(double[] a, int columns, double ridge, double[] lower) {
    Dense.timesTransposed(n, n, columns, 1, a, a, 0, lower);
    for (int i = 0; i < n; i++) {
      lower[i + i * n] += ridge;
    }
    return Dense.cholesky(n, lower);
  }

  /** Returns the lanes that it has filled. */
  private int fanOut(List<Track> tracks) {
    int lane = 0;
    for (Track track : tracks) {
      for (int i = 0; i < n; i++) {
        Vectors.nudged(
            n,
            centres[i] + sds[i] * track.mean()[i],
            NUDGE * sds[i],
            track.root(),
            i,
            ensemble[i],
            lane);
      }
      lane += n + 1;
    }
    return lane;
  }

  private void load(double[] values, int lane) {
    for (int i = 0; i < n; i++) {
      ensemble[i][lane] = centres[i] + sds[i] * values[i];
    }
  }

  /** Works out each lane's miss of each observation at a grid point, and returns their number. */
  private int measure(int at, int lanes) {
    List<PatchFlow.Reading> readings = flow.readings(at);
    for (int j = 0; j < readings.size(); j++) {
      if (j == misses.size()) {
        misses.add(new double[ensemble[0].length]);
      }
      flow.miss(readings.get(j), ensemble, at, lanes, misses.get(j));
    }
    return readings.size();
  }

  /** The block's values, with a track's smoothed path in place of the patch's first times. */
  double[][] path(Track track) {
    double[][] values = point.values().clone();
    Arrays.stream(states).forEach(place -> values[place] = values[place].clone());
    double[] smoothed = track.mean();
    int to = track.at();
    for (Track.Arrival step = track.arrival(); step != null; step = step.from().arrival()) {
      int from = step.from().at();
      smoothed = step.earlier(smoothed);
      load(smoothed, 0);
      for (int at = from; at < to; at++) {
        for (int i = 0; i < n; i++) {
          values[states[i]][at] = ensemble[i][0];
        }
        flow.advance(ensemble, at, 1);
      }
      // Each piece is bent to meet the next.
      for (int i = 0; i < n; i++) {
        double[] path = values[states[i]];
        for (int at = from; at < to; at++) {
          path[at] += (path[to] - ensemble[i][0]) * (at - from) / (to - from);
        }
      }
      to = from;
    }
    return values;
  }
}
