package io.gradmatch.inference.smoother;

import static java.util.Objects.requireNonNull;

import io.gradmatch.inference.block.Measurement;
import io.gradmatch.linalg.Matrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Smooths in the form of Bryson and Frazier, which inverts nothing, and takes the gradient of the
 * marginal likelihood from Fisher's identity. With r the adjoint of the next state and N its
 * variance, a step with the slope M and the noise Q adds
 *
 * <pre>  rᵀ dΦ - tr(dMᵀ N M P) + tr(dQ (r rᵀ - N)) / 2</pre>
 *
 * The first term alone would lead to the joint mode, which is biased. Only owned rows count.
 */
final class BackwardPass {

  /**
   * The posterior at one time, given θ.
   *
   * @param gradient the share of this time's readings, and of the step that follows
   * @param predictions for each reading: its mean and variance, and those of its cavity
   * @param onStates how each unknown moves the next state, and as a last column how far the draws'
   *     mean missed it. A variance moves it by dQ r / √2, which gives its average information.
   * @param onData the same for each reading's prediction
   * @param back takes an adjoint of the next state to one of this, before its readings
   */
  record Smoothed(
      double[] mean,
      double[] variances,
      double[] surprise,
      double[] looseness,
      double[] gradient,
      double[][] predictions,
      Matrix onStates,
      Matrix onData,
      Matrix back) {

    void copy(int coordinate, Row row, int time) {
      row.path().means()[time] = mean[coordinate];
      row.path().variances()[time] = variances[coordinate];
      row.surprise()[time] = surprise[coordinate];
      row.looseness()[time] = looseness[coordinate];
    }
  }

  /** Sees the posterior at each time. The covariance holds only during the call. */
  interface Witness {
    void see(int time, double[] mean, Gauges.Covariance covariance);
  }

  /** A step is loosened until its squared defect is no more than this, in its own sd. */
  private static final double TAIL = 16;

  private static final double LEAN = 1e-3;

  final List<Smoothed> smoothed = new ArrayList<>();

  final Filter filter;
  private final Scene scene;
  private final Window window;
  private final int n;
  private final int[] owned;
  private double[] adjoint;
  private final Matrix variance;

  /** Every step uses these anew. */
  private final Matrix weighted;

  private final Matrix closed;

  BackwardPass(Filter filter) {
    this(filter, (time, mean, covariance) -> {});
  }

  BackwardPass(Filter filter, Witness witness) {
    this.filter = filter;
    scene = filter.scene;
    window = scene.window;
    n = window.size();
    owned = IntStream.range(0, n).filter(window::isOwned).toArray();

    adjoint = new double[n];
    variance = new Matrix(n, n);
    weighted = new Matrix(n, n);
    closed = new Matrix(n, n);
    for (int time = window.times.length - 1; time >= 0; time--) {
      smoothed.add(smooth(time, filter.nodes.get(time), witness));
    }
    Collections.reverse(smoothed);
  }

  private Smoothed smooth(int time, Filter.Node node, Witness witness) {
    Transition step = node.step();
    double[] mean = node.cross().times(adjoint);
    Vectors.addScaled(1, node.mean(), mean);
    weighted.clear().addOuter(1, node.cross(), variance);
    double[] variances = node.covariance().diagonal();
    Vectors.addScaled(-1, node.cross().dotsOfRows(weighted), variances);
    Gauges.Covariance covariance =
        (a, b) ->
            a == b
                ? variances[a]
                : node.covariance().at(a, b) - node.cross().dotOfRows(a, weighted, b);
    witness.see(time, mean, covariance);
    closed.set(step.slope()).addOuter(-1, step.slope().times(node.gain()), node.seen());

    // Declared noise is normal, but an event that fires or fails unforeseen is not.
    boolean mayLoosen =
        !scene.model.hasProcessNoise() || !scene.model.timeline().events().isEmpty();
    int m = node.readings().size();
    double[] gradient = new double[scene.unknowns()];
    Smoothed result =
        new Smoothed(
            mean,
            new double[n],
            new double[n],
            new double[n],
            gradient,
            new double[m][],
            new Matrix(n, gradient.length + 1),
            new Matrix(m, gradient.length + 1),
            closed.transposed());
    for (int k = 0; k < n; k++) {
      result.variances[k] = Math.max(0, variances[k]);
      if (variance.at(k, k) > 0) {
        double surprise = adjoint[k] * adjoint[k] / variance.at(k, k);
        double loose = scene.looseness(k, time);
        result.surprise[k] = surprise / Math.max(1e-6, 1 - loose * variance.at(k, k));
        result.looseness[k] =
            k < window.states && mayLoosen
                ? Samples.clamp(
                    loose + (surprise / TAIL - 1) / variance.at(k, k), 0, scene.ranges[k])
                : 0;
      }
    }
    if (!step.isBroken()) {
      int[] columns =
          filter.linearizer.propagator.equations.columns(
              window.times[time], window.times[time + 1]);
      addDrift(time, node, columns, result);
      step.diffusion().ifPresent(diffusion -> addDiffusion(time, step, columns, diffusion, result));
      for (int k = 0; k < window.states; k++) {
        result.onStates.set(k, gradient.length - 1, Math.sqrt(2) * step.slack()[k] * adjoint[k]);
        gradient[gradient.length - 1] +=
            window.isOwned(k) ? step.slack()[k] * (adjoint[k] * adjoint[k] - variance.at(k, k)) : 0;
      }
    }
    for (int i = 0; i < m; i++) {
      if (node.readings().get(i).gauge() != null) {
        result.predictions[i] =
            new ReadingScore(filter, node.readings().get(i), mean, covariance)
                .addTo(gradient, result.onData, i);
      }
    }
    if (time == 0) {
      takeBackFirstRows(node, gradient);
    }
    adjoint = result.back.times(adjoint);
    Vectors.addScaled(1, node.seen().times(node.innovations()), adjoint);
    weighted.clear().addOuter(1, result.back, variance);
    variance
        .clear()
        .addLowerOuter(1, weighted, result.back)
        .addLowerOuter(1, node.seen(), node.seen())
        .mirrored();
    return result;
  }

  /**
   * dΦ and dM come from one flow of the probes around the mean, with a copy for each column of θ. A
   * last copy leans towards the smoothed covariance, which the draws knew only by its variances.
   * Where the flow is curved, their mean missed by half the trace of its curvature with that
   * difference.
   */
  private void addDrift(int time, Filter.Node node, int[] columns, Smoothed result) {
    if (columns.length == 0) {
      return;
    }
    Transition step = node.step();
    int probes = step.probes().rows();
    int lanes = 2 * probes;
    int copies = columns.length + 2;
    double[][] theta = Lanes.uniform(scene.theta);
    for (int j = 0; j < columns.length; j++) {
      theta[columns[j]] = Vectors.filled(lanes * copies, scene.theta[columns[j]]);
      Arrays.fill(
          theta[columns[j]],
          (j + 1) * lanes,
          (j + 2) * lanes,
          scene.theta[columns[j]] + scene.nudge(columns[j]));
    }
    Matrix smoothed = node.covariance().times(step.duals());
    Matrix duals = variance.times(step.slope().times(smoothed));
    smoothed.addProduct(-1, node.cross(), duals);
    Matrix points = Linearizer.around(result.mean, step.probes(), new Matrix(lanes * copies, n));
    int last = (copies - 1) * lanes;
    for (int k = 0; k < n; k++) {
      for (int i = 0; i < probes; i++) {
        double lean = LEAN * (smoothed.at(k, i) - step.probes().at(i, k));
        points.add(last + i, k, lean);
        points.add(last + probes + i, k, -lean);
      }
    }
    Optional<Matrix> flown =
        filter.linearizer.propagator.step(time, points, Lanes.NO_OFFSETS, theta, step.sds());
    for (int j = 0; flown.isPresent() && j <= columns.length; j++) {
      Matrix ends = flown.get();
      boolean isColumn = j < columns.length;
      double unit = 1 / (lanes * (isColumn ? scene.nudge(columns[j]) : 2 * LEAN));
      for (int k = 0; k < n; k++) {
        double push = 0;
        double trace = 0;
        for (int i = 0, at = (j + 1) * lanes; i < probes; i++, at++) {
          double up = ends.at(at, k) - ends.at(i, k);
          double down = ends.at(at + probes, k) - ends.at(i + probes, k);
          push += up + down;
          trace += (up - down) * duals.at(k, i);
        }
        result.onStates.set(k, isColumn ? columns[j] : result.gradient.length, unit * push);
        if (isColumn && window.isOwned(k)) {
          result.gradient[columns[j]] += unit * (push * adjoint[k] - trace);
        }
      }
    }
  }

  private void addDiffusion(
      int time, Transition step, int[] columns, NoiseIntegral.Result diffusion, Smoothed result) {
    double[] gradient = result.gradient;
    Matrix onStates = result.onStates;
    diffusion
        .changes()
        .forEach(
            (group, change) -> {
              double[] push = change.times(adjoint);
              Vectors.addScaled(
                  n, Math.sqrt(0.5), push, 0, onStates.values(), (scene.theta.length + group) * n);
              for (int k : owned) {
                gradient[scene.theta.length + group] +=
                    (push[k] * adjoint[k] - change.dot(k, variance, k)) / 2;
              }
            });
    // By θ, dQ is about A Q + Q Aᵀ, where A is dJ with each row times its age. As r rᵀ - N has a
    // mean of 0, an error in that biases nothing.
    double[] noise = diffusion.covariance().times(adjoint);
    Matrix expected = variance.times(diffusion.covariance());
    Propagator propagator = filter.linearizer.propagator;
    Matrix before = propagator.jacobian(time, step.centre(), step.end(), scene.theta);
    for (int column : columns) {
      double[] theta = scene.theta.clone();
      double nudge = 100 * scene.nudge(column);
      theta[column] += nudge;
      Matrix after = propagator.jacobian(time, step.centre(), step.end(), theta);
      double[] back = new double[n];
      for (int b = 0; b < n; b++) {
        for (int a = 0; a < n; a++) {
          double entry = diffusion.ages()[a] * (after.at(a, b) - before.at(a, b)) / nudge;
          if (entry != 0) {
            back[b] += entry * adjoint[a];
            onStates.add(a, column, Math.sqrt(0.5) * entry * noise[b]);
            gradient[column] +=
                window.isOwned(a) ? entry * (adjoint[a] * noise[b] - expected.at(a, b)) : 0;
          }
        }
      }
      Vectors.addScaled(
          n, Math.sqrt(0.5), diffusion.covariance().times(back), 0, onStates.values(), column * n);
    }
  }

  /**
   * Takes the density of the rows that the first values' prior rests on out of the noise's
   * gradient.
   */
  private void takeBackFirstRows(Filter.Node node, double[] gradient) {
    double[] pulls = node.whitener().transposedTimes(node.innovations());
    for (int i = 0; i < pulls.length; i++) {
      Filter.Reading reading = node.readings().get(i);
      if (reading.isOwned()
          && !filter.informs(0, reading)
          && requireNonNull(reading.gauge()).measurement() instanceof Measurement.Observed column) {
        gradient[scene.theta.length + column.group()] -=
            reading.site().variance()
                * (pulls[i] * pulls[i] - node.whitener().dot(i, node.whitener(), i));
      }
    }
  }
}
