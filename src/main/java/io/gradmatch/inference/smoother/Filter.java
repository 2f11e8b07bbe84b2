package io.gradmatch.inference.smoother;

import static java.util.Objects.requireNonNull;

import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.linalg.Matrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.support.Cancellation;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The Kalman filter's pass through a window. It keeps all that the way back needs. */
final class Filter {

  /** An observation as the filter took it. One without a gauge only caps a variance. */
  record Reading(@Nullable Gauge gauge, Gauges.Line line, Site site) {
    boolean isOwned() {
      return gauge != null && gauge.isOwned();
    }
  }

  /**
   * One time. With S = L Lᵀ the covariance of its innovations, H their slopes and P the predicted
   * covariance:
   *
   * @param whitener L⁻¹
   * @param innovations times L⁻¹
   * @param seen (L⁻¹ H)ᵀ
   * @param gain (L⁻¹ H P)ᵀ
   * @param mean with {@code covariance}, given the data so far
   * @param cross its covariance with the next state
   */
  record Node(
      List<Reading> readings,
      Slopes slopes,
      Matrix whitener,
      double[] innovations,
      Matrix seen,
      Matrix gain,
      double[] mean,
      Matrix covariance,
      Transition step,
      Matrix cross) {}

  private static final double SQRT_TWO_PI = Math.sqrt(2 * Math.PI);

  final Scene scene;
  final Gauges gauges;
  final Linearizer linearizer;
  final List<Node> nodes = new ArrayList<>();

  /** By time: of the owned observations, each given all before it in the window. */
  final double[] logLikelihoods;

  /** The same of all observations in the window that count. */
  double withHalo;

  private final int n;

  /** The members without data, of families that have some. */
  private final int[] hidden;

  private double[] mean;
  private Matrix covariance;

  /**
   * Runs it.
   *
   * @throws NonFiniteException if the covariance breaks down
   */
  Filter(Scene scene) {
    this.scene = scene;
    gauges = new Gauges(scene);
    linearizer = new Linearizer(scene);
    n = scene.window.size();
    logLikelihoods = new double[scene.window.times.length];
    hidden =
        IntStream.range(0, scene.window.states)
            .filter(
                k ->
                    scene.hasData(scene.window.variables[k])
                        && scene
                            .window
                            .windows
                            .measurements
                            .get(scene.window.variables[k])
                            .isEmpty())
            .toArray();
    List<FirstValues.Normal> priors = IntStream.range(0, n).mapToObj(scene::prior).toList();
    mean = priors.stream().mapToDouble(FirstValues.Normal::mean).toArray();
    covariance =
        Matrix.diagonal(priors.stream().mapToDouble(FirstValues.Normal::variance).toArray());
    for (int time = 0; time < scene.window.times.length; time++) {
      Cancellation.check();
      assimilate(time);
    }
  }

  /** Whether an owned reading counts in the gradient and the information. */
  boolean informs(int time, Reading reading) {
    return reading.isOwned()
        && (time > 0
            || !scene.hypothesis.firstValues().restsOn(scene, requireNonNull(reading.gauge())));
  }

  private List<Reading> read(int time) {
    List<Reading> readings = new ArrayList<>();
    for (Gauge gauge : scene.window.gauges.get(time)) {
      Gauges.Line line = gauges.line(gauge, scene.theta);
      // The last path may give it no value, where the next does.
      if (Double.isFinite(line.offset())) {
        readings.add(new Reading(gauge, line, gauges.site(gauge, line, mean, covariance)));
      }
    }
    for (int k : time > 0 ? hidden : new int[0]) {
      // Where errors grow, a hidden state would leave the range that its family's data show.
      Hyperparameters gp = scene.block.prior(scene.window.variables[k]);
      double excess = 1 / gp.variance() - 1 / covariance.at(k, k);
      if (excess > 0 && covariance.at(k, k) > 0) {
        readings.add(new Reading(null, gauges.plain[k], new Site(gp.mean(), 1 / excess, 0)));
      }
    }
    return readings;
  }

  private void assimilate(int time) {
    List<Reading> readings = read(time);
    int m = readings.size();
    Slopes slopes = Slopes.of(readings);
    Matrix joint = slopes.after(covariance);
    Matrix spread = slopes.times(joint);
    double[] errors = new double[m];
    for (int i = 0; i < m; i++) {
      spread.add(i, i, readings.get(i).site().variance() + 1e-13 * Math.abs(spread.at(i, i)));
      errors[i] = readings.get(i).site().mean() - readings.get(i).line().at(mean);
    }
    Matrix inverse = new Matrix(m, m);
    if (!spread.factor(inverse)) {
      throw new NonFiniteException();
    }
    Matrix whitener = inverse.transposed();
    double[] innovations = whitener.times(errors);
    Matrix gain = joint.timesTransposed(whitener);
    Matrix seen = slopes.transposedTimes(n, inverse);
    for (int i = 0; i < m; i++) {
      Reading reading = readings.get(i);
      // A first value that the model gives is a condition, and no datum.
      if (reading.gauge() != null
          && (time > 0 || reading.gauge().measurement() instanceof Measurement.Observed)) {
        double log =
            Math.log(whitener.at(i, i) / SQRT_TWO_PI)
                - innovations[i] * innovations[i] / 2
                + reading.site().logRatio();
        logLikelihoods[time] += reading.isOwned() ? log : 0;
        withHalo += time >= scene.first ? log : 0;
      }
    }
    Vectors.addScaled(1, gain.times(innovations), mean);
    covariance.addLowerOuter(-1, gain, gain).mirrored();
    if (!Vectors.isFinite(mean)) {
      throw new NonFiniteException();
    }
    Linearizer.Step step =
        time + 1 < scene.window.times.length
            ? linearizer.at(time, mean, covariance)
            : new Linearizer.Step(Transition.to(mean), new Matrix(n, n));
    Matrix cross = covariance.timesTransposed(step.transition().slope());
    nodes.add(
        new Node(
            readings,
            slopes,
            whitener,
            innovations,
            seen,
            gain,
            mean,
            covariance,
            step.transition(),
            cross));
    mean = step.transition().apply(mean);
    covariance = step.noise().addLowerProduct(1, step.transition().slope(), cross).mirrored();
  }
}
