package io.gradmatch.ode;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Delay;
import io.gradmatch.model.Delays;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.stream.IntStream;

/**
 * The delayed states of one integration, by the method of steps: no step is longer than a delay, so
 * all that it reads is known. A delay τ carries each break of the path forward, one order smoother,
 * and the integration stops there. A delayed state's sensitivity is S(t - τ) - x'(t - τ) dτ.
 */
final class History {
  /** A jump in this derivative is left to the control of the error. */
  private static final int SMOOTH_ORDER = 4;

  private final SensitivitySystem system;
  private final Delays delays;
  private final Past past;
  private final int width;

  /** For each delay: its length with its derivatives, and the last break that it has brought. */
  private final double[][] lags;

  private final double[] passed;
  private final double[] values;
  private final double[] slopes;
  private double[] shift;

  History(SensitivitySystem system, double from, double[] start) {
    this.system = system;
    delays = system.dynamics().model().delays();
    past = system.dynamics().past();
    width = 1 + system.directions();
    system.enter(from, from);
    lags =
        delays.all().stream()
            .map(delay -> system.dual(delay.lag(), from, start))
            .toArray(double[][]::new);
    passed =
        Arrays.stream(lags)
            .mapToDouble(
                lag ->
                    Objects.requireNonNullElse(
                        past.breaks.floorKey(from - lag[0]), Double.NEGATIVE_INFINITY))
            .toArray();
    values = new double[delays.size() * width];
    slopes = new double[values.length];
    shift = new double[system.directions()];
    past.begin(gather(start));
  }

  private double[] gather(double[] y) {
    double[] duals = new double[values.length];
    for (int delayed = 0; delayed < delays.size(); delayed++) {
      int state = delays.state(delayed);
      duals[delayed * width] = y[state];
      System.arraycopy(
          y, system.states() + state * (width - 1), duals, delayed * width + 1, width - 1);
    }
    return duals;
  }

  double longestStep() {
    return Arrays.stream(lags)
        .mapToDouble(lag -> lag[0])
        .filter(lag -> lag > 0)
        .min()
        .orElse(Double.POSITIVE_INFINITY);
  }

  /** Keeps the method's last step, which began at a time. */
  void add(Stepper method, double from) {
    past.add(from, method.time(), time -> gather(method.at(time)));
    system.addWork(64.0 * values.length);
  }

  /** Notes how the time of a jump that is under way moves. */
  void moves(double[] delay) {
    shift = Vectors.dot(delay, delay) > 0 ? delay : shift;
  }

  /** Notes a time at which the states or their equations jump. */
  void breakAt(double time, double[] before, double[] after) {
    boolean jumps =
        IntStream.range(0, delays.size()).map(delays::state).anyMatch(k -> before[k] != after[k]);
    note(time, new Past.Break(jumps ? 0 : 1, shift));
    shift = new double[shift.length];
  }

  private void note(double time, Past.Break found) {
    past.breaks.merge(time, found, (one, other) -> other.order() < one.order() ? other : one);
  }

  private double nextSource(int delay) {
    return Objects.requireNonNullElse(
        past.breaks.higherKey(passed[delay]), Double.POSITIVE_INFINITY);
  }

  private double nextBreak(int delay) {
    return lags[delay][0] > 0 ? nextSource(delay) + lags[delay][0] : Double.POSITIVE_INFINITY;
  }

  /** The next time at which a delay brings a break. */
  double nextBreak() {
    return IntStream.range(0, lags.length).mapToDouble(this::nextBreak).min().orElseThrow();
  }

  private static double rounding(double time, double lag) {
    return 2e4 * Math.ulp(Math.abs(time) + lag);
  }

  /** The states beyond the breaks that are due. Where a jump arrives, the sensitivities jump. */
  double[] pass(double time, double[] before) {
    double[] y = before;
    for (int delay = 0; delay < lags.length; delay++) {
      double reach = time - lags[delay][0] + rounding(time, lags[delay][0]);
      if (lags[delay][0] > 0 && nextSource(delay) <= reach) {
        // Breaks that only rounding tells apart are one.
        NavigableMap<Double, Past.Break> due =
            past.breaks.subMap(passed[delay], false, reach, true);
        double source = due.lastKey();
        Past.Break carried =
            Collections.min(due.values(), Comparator.comparingInt(Past.Break::order));
        double[] moved = new double[width - 1];
        if (carried.order() == 0) {
          Vectors.addScaled(moved.length, 1, lags[delay], 1, moved, 0);
          Vectors.addScaled(1, carried.shift(), moved);
        }
        y = system.along(time, y, moved, 1);
        passed[delay] = source;
        y = system.along(time, y, moved, -1);
        if (carried.order() + 1 < SMOOTH_ORDER) {
          note(time, new Past.Break(carried.order() + 1, moved));
        }
      }
    }
    shift = new double[shift.length];
    return y;
  }

  /** Each delayed state at the last time that was read, followed by its sensitivities. */
  double[] values() {
    return values;
  }

  /** Fills in the inputs that {@link MergedTerms} has for the delayed states. */
  void read(double time, boolean differentiates, double[] inputs) {
    int first = inputs.length - 2 * delays.size();
    for (int delay = 0; delay < lags.length; delay++) {
      double lag = lags[delay][0];
      double margin = rounding(time, lag) / 2;
      double side =
          Math.max(Math.min(time - lag, nextSource(delay) - margin), passed[delay] + margin);
      read(delay, time, side, differentiates);
      Delay own = delays.all().get(delay);
      for (int delayed = own.first(); delayed < own.first() + own.states().size(); delayed++) {
        inputs[first + delayed] = values[delayed * width];
        inputs[first + delays.size() + delayed] = lag == 0 ? 1 : 0;
      }
    }
  }

  private void read(int delay, double time, double side, boolean differentiates) {
    double[] lag = lags[delay];
    int from = delays.all().get(delay).first() * width;
    int to = from + delays.all().get(delay).states().size() * width;
    if (!(lag[0] > 0)) {
      Arrays.fill(values, from, to, lag[0] == 0 ? 0 : Double.NaN);
      return;
    }
    past.read(time - lag[0], side, from, to, differentiates ? 1 : width, values, slopes);
    for (int at = from; at < to && differentiates; at += width) {
      Vectors.addScaled(width - 1, -slopes[at], lag, 1, values, at + 1);
    }
  }

  /**
   * A point of the finished path, and after it the delayed states as {@link Delay#position} has
   * them.
   */
  double[] observed(double time, double[] y) {
    double[] point = Arrays.copyOf(y, y.length + values.length);
    double[] present = gather(y);
    for (int delay = 0; delay < lags.length; delay++) {
      double lag = lags[delay][0];
      read(delay, time, time - lag - rounding(time, lag), true);
      Delay own = delays.all().get(delay);
      for (int delayed = own.first(); delayed < own.first() + own.states().size(); delayed++) {
        System.arraycopy(
            lag == 0 ? present : values,
            delayed * width,
            point,
            Delay.position(point, delayed, width - 1),
            width);
      }
    }
    return point;
  }
}
