package io.gradmatch.ode;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.hipparchus.exception.MathRuntimeException;
import org.hipparchus.ode.ODEState;
import org.hipparchus.ode.OrdinaryDifferentialEquation;
import org.hipparchus.ode.nonstiff.DormandPrince853Integrator;
import org.hipparchus.ode.sampling.ODEStateInterpolator;
import org.jspecify.annotations.Nullable;

/**
 * Integrates with Dormand-Prince 8(5,3), and changes to a Rosenbrock method once stability, and not
 * accuracy, sets the step. It stops at every break of an input, so no pulse is stepped over.
 */
public final class Integrator {
  /** The stiff method factors a dense Jacobian. */
  private static final int LARGEST_STIFF = 1500;

  private static final int CHECK_EVERY = 100;

  /** The explicit method is stable up to about h|λ| = 6. */
  private static final double STIFF_ABOVE = 3;

  /** The change pays only if this many explicit steps are still to come. */
  private static final double STIFF_STEPS_LEFT = 1000;

  /** Where an equation reads t, it may hold a pulse of its own. */
  private static final int LEAST_STEPS_WITH_TIME = 500;

  private final Flow flow;
  private final Accuracy accuracy;
  private final double[] times;
  private final List<double[]> values = new ArrayList<>();
  private final double[] absolute;
  private final double longestStep;
  private double time;
  private double[] state;
  private long steps;
  private @Nullable Rosenbrock stiff;

  /**
   * How exactly to integrate.
   *
   * @param scales for each state, a size below which its relative error no longer matters
   * @param mostSteps after which the integration gives up
   */
  public record Accuracy(double relative, double[] scales, long mostSteps) {}

  /** Leaves Hipparchus's loop. */
  private static final class Interruption extends RuntimeException {
    private static final long serialVersionUID = 1L;

    Interruption() {
      super(null, null, false, false);
    }
  }

  private Integrator(Flow flow, Accuracy accuracy, double from, double[] start, double[] times) {
    this.flow = flow;
    this.accuracy = accuracy;
    this.times = times;
    time = from;
    state = start;
    absolute = Vectors.scaled(accuracy.relative(), accuracy.scales());
    longestStep =
        (times[times.length - 1] - from)
            / (flow.dynamics().readsTime() ? LEAST_STEPS_WITH_TIME : 1);
  }

  /** The states at rising times, none of which is before {@code from}. */
  public static Trajectory run(
      Dynamics dynamics, Accuracy accuracy, double from, double[] start, double[] times) {
    return run(Flow.plain(dynamics), accuracy, from, start, times);
  }

  /** Steps are chosen for the states alone; the sensitivities go along. */
  static Trajectory run(Flow flow, Accuracy accuracy, double from, double[] start, double[] times) {
    return new Integrator(flow, accuracy, from, start, times).run();
  }

  private Trajectory run() {
    double end = times[times.length - 1];
    double first = time;
    recordReached();
    for (double stop :
        Samples.sortedDistinct(
            DoubleStream.concat(
                    Arrays.stream(flow.dynamics().breaks()).filter(at -> at > first && at < end),
                    DoubleStream.of(end))
                .toArray())) {
      flow.enter(time, stop);
      if (!advance(stop)) {
        return new Trajectory(values, time, culprit());
      }
    }
    return new Trajectory(values, Double.NaN, -1);
  }

  private void recordReached() {
    while (values.size() < times.length && times[values.size()] <= time) {
      values.add(state);
    }
  }

  private boolean advance(double stop) {
    if (stiff == null
        && stop - time > 1e4 * Math.ulp(stop)
        && !explicit(stop)
        && flow.states() <= LARGEST_STIFF) {
      stiff =
          new Rosenbrock(flow, Math.max(accuracy.relative(), 1e-8), accuracy.scales(), longestStep);
    }
    while (stiff != null && time < stop) {
      double target = values.size() < times.length ? Math.min(stop, times[values.size()]) : stop;
      Optional<Rosenbrock.Step> step =
          steps++ > accuracy.mostSteps() ? Optional.empty() : stiff.step(time, state, target);
      if (step.isEmpty()) {
        return false;
      }
      time = step.get().time();
      state = step.get().state();
      recordReached();
    }
    if (stop - time > 1e4 * Math.ulp(stop)) {
      return false;
    }
    time = stop;
    recordReached();
    return true;
  }

  /** False if it had to stop short. */
  private boolean explicit(double stop) {
    double[] tolerances = Vectors.filled(flow.dimension(), Double.MAX_VALUE);
    // Hipparchus averages the error over all entries, also those that have no say.
    double share = Math.sqrt(1.0 / (1 + flow.directions()));
    System.arraycopy(Vectors.scaled(share, absolute), 0, tolerances, 0, absolute.length);
    // It also works in a time that runs from 0 to 1, since its own limits on a step are absolute.
    double origin = time;
    double span = stop - time;
    DormandPrince853Integrator integrator =
        new DormandPrince853Integrator(
            1e-14,
            Math.min(1, longestStep / span),
            tolerances,
            Vectors.filled(flow.dimension(), share * accuracy.relative()));
    integrator.addStepHandler(step -> accept(step, origin, stop));
    try {
      integrator.integrate(
          new OrdinaryDifferentialEquation() {
            @Override
            public int getDimension() {
              return flow.dimension();
            }

            @Override
            public double[] computeDerivatives(double share, double[] y) {
              double[] slopes = flow.slopes(origin + share * span, y);
              for (int i = 0; i < slopes.length; i++) {
                // A trial stage that leaves the model's domain must shorten the step, not end the
                // run.
                slopes[i] = Double.isFinite(slopes[i]) ? span * slopes[i] : 1e100;
              }
              return slopes;
            }
          },
          new ODEState(0, state),
          1);
      return true;
    } catch (MathRuntimeException | Interruption stopped) {
      return false;
    }
  }

  private void accept(ODEStateInterpolator step, double origin, double stop) {
    double share = step.getCurrentState().getTime();
    double[] reached = step.getCurrentState().getPrimaryState();
    if (!Arrays.stream(reached, 0, flow.states()).allMatch(value -> Math.abs(value) < 1e60)) {
      throw new Interruption();
    }
    double before = time;
    time = share >= 1 - 1e-14 ? stop : origin + share * (stop - origin);
    state = reached;
    while (values.size() < times.length && times[values.size()] < time) {
      values.add(
          step.getInterpolatedState((times[values.size()] - origin) / (stop - origin))
              .getPrimaryState());
    }
    recordReached();
    double length = time - before;
    if (++steps > accuracy.mostSteps()
        || (steps % CHECK_EVERY == 0
            && flow.states() <= LARGEST_STIFF
            && times[times.length - 1] - time > STIFF_STEPS_LEFT * length
            && length * flow.fastestRate(time, state) > STIFF_ABOVE)) {
      throw new Interruption();
    }
  }

  private int culprit() {
    double[] slopes = flow.slopes(time, Arrays.copyOf(state, flow.states()));
    return IntStream.range(0, flow.states())
        .boxed()
        .max(
            Comparator.comparingDouble(
                k -> Math.abs(slopes[k]) / (Math.abs(state[k]) + accuracy.scales()[k])))
        .orElseThrow();
  }
}
