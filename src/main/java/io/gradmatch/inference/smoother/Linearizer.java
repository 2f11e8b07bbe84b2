package io.gradmatch.inference.smoother;

import io.gradmatch.linalg.Matrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Regresses the flow on draws from the posterior. What the straight line misses counts as noise, so
 * the equations stay loose exactly where the path is uncertain, which avoids most local minima.
 */
final class Linearizer {

  /** The filter's share widens the draws by at most so many times the smoother's variance. */
  private static final double MAX_WIDENING = 8;

  /** The misses of successive steps are alike, and so add up faster than noise does. */
  private static final double MISS_WEIGHT = 2;

  /**
   * So much of each variance is drawn independently, or no slope could be read across a thin cloud.
   */
  private static final double INDEPENDENT = 0.02;

  /** Of many windows, each step probes only so many directions. */
  private static final int PROBES = 4;

  private static final int ATTEMPTS = 4;

  /**
   * Fixed normal draws, by their number and dimension. Their covariance is exactly the identity.
   */
  private static final Map<List<Integer>, Matrix> DESIGNS = new ConcurrentHashMap<>();

  /** A transition, with the covariance of its noise. */
  record Step(Transition transition, Matrix noise) {}

  final Propagator propagator;
  private final Scene scene;
  private final Window window;
  private final NoiseIntegral integral;
  private final int n;
  private final int pairs;
  private final int[] outside;
  private final double usualStep;

  Linearizer(Scene scene) {
    this.scene = scene;
    window = scene.window;
    propagator = new Propagator(scene);
    integral = new NoiseIntegral(scene);
    n = window.size();
    pairs = window.isWhole ? Math.max(n, Math.min(96, 4 + 3 * n)) : n;
    outside = propagator.equations.outside();
    double[] sampled = scene.block.discretization().samplingTimes();
    usualStep =
        (window.times[window.times.length - 1] - window.times[0]) / Math.max(1, sampled.length - 1);
  }

  private static Matrix design(int rows, int columns) {
    return DESIGNS.computeIfAbsent(
        List.of(rows, columns),
        none -> {
          Matrix draws =
              new Matrix(rows, columns, Samples.normals(rows * columns, new SplittableRandom(1)));
          for (int pass = 0; pass < 2; pass++) {
            draws =
                draws.timesTransposed(
                    draws
                        .transposedTimes(draws)
                        .scaled(1.0 / rows)
                        .factor()
                        .orElseThrow()
                        .lowerInverse());
          }
          return draws;
        });
  }

  /** The step from the filter's mean and covariance at a time. */
  Step at(int step, double[] mean, Matrix covariance) {
    double[] centre = mean.clone();
    double[] sds = new double[n];
    for (int k = 0; k < n; k++) {
      double variance = Math.max(0, covariance.at(k, k));
      Optional<Track> last =
          scene
              .last
              .get(k)
              .filter(
                  path -> !scene.hypothesis.followsFilter() && path.reaches(window.times[step]));
      if (last.isPresent()) {
        double time = window.times[step];
        double smoothed = last.get().variance(time);
        double share = Math.min(scene.hypothesis.filterShare(), MAX_WIDENING * smoothed / variance);
        centre[k] = share * mean[k] + (1 - share) * last.get().mean(time);
        variance = share * variance + (1 - share) * smoothed;
      }
      // A kick within the step may set off an event, so the draws hold it.
      if (scene.processNoise(k) >= 0 && !scene.model.timeline().events().isEmpty()) {
        variance +=
            scene.hypothesis.noise()[scene.processNoise(k)]
                * (window.times[step + 1] - window.times[step]);
      }
      double range = scene.ranges[k];
      sds[k] =
          Math.sqrt(
              Double.isFinite(range)
                  ? Samples.clamp(variance, 1e-10 * range, range)
                  : variance + 1e-12 * centre[k] * centre[k] + 1e-100);
    }

    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
      double[] narrowed = Vectors.scaled(Math.pow(0.2, attempt), sds);
      Optional<Step> found = regress(step, centre, narrowed, root(covariance, narrowed));
      if (found.isPresent()) {
        return found.get();
      }
    }
    return broken(step, mean);
  }

  /** Where the flow has no value, the path begins anew from the last sweep's. */
  private Step broken(int step, double[] mean) {
    double[] end = new double[n];
    Arrays.setAll(
        end, k -> scene.last.get(k).map(path -> path.mean(window.times[step + 1])).orElse(mean[k]));
    double[] variances = new double[n];
    Arrays.setAll(
        variances, k -> Double.isFinite(scene.ranges[k]) ? scene.ranges[k] : 1 + end[k] * end[k]);
    return new Step(Transition.to(end), Matrix.diagonal(variances));
  }

  /** Of a covariance with the filter's correlations and some sds. */
  private Matrix root(Matrix covariance, double[] sds) {
    double[] factors = covariance.diagonal();
    Arrays.setAll(
        factors, k -> factors[k] > 0 ? sds[k] * Math.sqrt((1 - INDEPENDENT) / factors[k]) : 0);
    Matrix spread = new Matrix(n, n);
    for (int column = 0; column < n; column++) {
      for (int row = column + 1; row < n; row++) {
        spread.set(row, column, covariance.at(row, column) * factors[row] * factors[column]);
      }
      spread.set(column, column, sds[column] * sds[column]);
    }
    return spread.factor().orElseGet(() -> Matrix.diagonal(sds));
  }

  /** Each row of the draws, added to a centre and then taken from it, so many times over. */
  static Matrix around(double[] centre, Matrix draws, int copies) {
    int count = draws.rows();
    Matrix points = new Matrix(2 * count * copies, centre.length);
    double[] out = points.values();
    for (int k = 0, at = 0; k < centre.length; k++) {
      for (int half = 0; half < 2 * copies; half++) {
        double sign = half % 2 == 0 ? 1 : -1;
        for (int i = 0; i < count; i++) {
          out[at++] = centre[k] + sign * draws.values()[i + k * count];
        }
      }
    }
    return points;
  }

  /** Both draws of a pair share an error of the variables outside, so the miss takes it up. */
  private double[][] offsets(int step) {
    double[][] offsets = new double[outside.length][2 * pairs];
    for (int i = 0; i < outside.length; i++) {
      double time = (window.times[step] + window.times[step + 1]) / 2;
      double sd = Math.sqrt(scene.row(outside[i]).path().varianceBetween(time));
      SplittableRandom signs = new SplittableRandom(31L * step + 1_000_003L * i);
      for (int pair = 0; pair + 1 < pairs; pair += 2) {
        double offset = signs.nextBoolean() ? sd : -sd;
        offsets[i][pair] = offset;
        offsets[i][pair + 1] = -offset;
      }
      System.arraycopy(offsets[i], 0, offsets[i], pairs, pairs);
    }
    return offsets;
  }

  private Optional<Step> regress(int step, double[] centre, double[] sds, Matrix root) {
    Matrix design = design(pairs, n);
    Optional<Matrix> flown =
        propagator.step(
            step,
            around(centre, design.timesTransposed(root), 1),
            offsets(step),
            Lanes.uniform(scene.theta),
            sds);
    if (flown.isEmpty()) {
      return Optional.empty();
    }
    double[] ends = flown.get().values();
    double[] end = new double[n];
    Matrix odd = new Matrix(pairs, n);
    Matrix even = new Matrix(pairs, n);
    for (int k = 0; k < n; k++) {
      double sum = 0;
      for (int i = 2 * k * pairs; i < 2 * (k + 1) * pairs; i++) {
        sum += ends[i];
      }
      end[k] = sum / (2 * pairs);
      for (int i = 0, at = 2 * k * pairs; i < pairs; i++, at++) {
        odd.set(i, k, (ends[at] - ends[at + pairs]) / 2);
        even.set(i, k, (ends[at] + ends[at + pairs]) / 2 - end[k]);
      }
    }
    Matrix inverse = root.lowerInverse();
    Matrix regression = new Matrix(n, n).addInner(1.0 / pairs, odd, design);
    Matrix noise = new Matrix(n, n).addInner(MISS_WEIGHT / pairs, even, even);
    if (pairs > n) {
      odd.addOuter(-1, design, regression);
      noise.addInner(MISS_WEIGHT / pairs, odd, odd);
    }
    double span = window.times[step + 1] - window.times[step];
    Optional<NoiseIntegral.Result> diffusion =
        integral.exists()
            ? Optional.of(integral.over(span, propagator.jacobian(step, centre, end, scene.theta)))
            : Optional.empty();
    diffusion.ifPresent(result -> noise.add(1, result.covariance()));
    double[] slack = new double[n];
    for (int k = 0; k < window.states; k++) {
      slack[k] = scene.hypothesis.slack() * scene.ranges[k] * span / usualStep;
      noise.add(k, k, scene.looseness(k, step));
    }
    Matrix probes = probes(step);
    return Optional.of(
            new Step(
                new Transition(
                    centre,
                    end,
                    regression.times(inverse),
                    slack,
                    diffusion,
                    sds,
                    probes.timesTransposed(root),
                    inverse.transposedTimes(probes.transposed())),
                noise.addDiagonal(slack)))
        .filter(found -> Vectors.isFinite(found.noise().diagonal()));
  }

  /** All directions of a whole window, and else a few that take turns. */
  private Matrix probes(int step) {
    Matrix all = design(n, n);
    Matrix some = new Matrix(window.isWhole ? n : Math.min(n, PROBES), n);
    int first = step * some.rows() + scene.block.state(window.variables[0]);
    Arrays.setAll(some.values(), at -> all.at((first + at % some.rows()) % n, at / some.rows()));
    return some;
  }
}
