package io.gradmatch.inference.smoother;

import io.gradmatch.inference.plan.Resolution;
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

  /** A transition, with the lower triangle of the covariance of its noise. */
  record Step(Transition transition, Matrix noise) {}

  final Propagator propagator;
  private final Scene scene;
  private final Window window;
  private final NoiseIntegral integral;
  private final int n;
  private final int pairs;
  private final int[] outside;
  private final double usualStep;
  private final Matrix design;

  /** Every step uses these anew, so they stay in the cache. */
  private final Matrix root;

  private final Matrix inverse;
  private final Matrix draws;
  private final Matrix points;
  private final Matrix odd;
  private final Matrix even;
  private final Matrix regression;

  Linearizer(Scene scene) {
    this.scene = scene;
    window = scene.window;
    propagator = new Propagator(scene);
    integral = new NoiseIntegral(scene);
    n = window.size();
    pairs = window.isWhole ? Math.max(n, Math.min(96, 4 + 3 * n)) : n;
    outside = propagator.equations.outside();
    design = design(pairs, n);
    root = new Matrix(n, n);
    inverse = new Matrix(n, n);
    draws = new Matrix(pairs, n);
    points = new Matrix(2 * pairs, n);
    odd = new Matrix(n, pairs);
    even = new Matrix(n, pairs);
    regression = new Matrix(n, n);
    double[] grid = scene.block.discretization().grid(Resolution.COARSE).times();
    double[] sampled = scene.block.discretization().samplingTimes();
    usualStep = (grid[grid.length - 1] - grid[0]) / Math.max(1, sampled.length - 1);
  }

  private static Matrix design(int rows, int columns) {
    return DESIGNS.computeIfAbsent(
        List.of(rows, columns),
        none -> {
          Matrix draws =
              new Matrix(rows, columns, Samples.normals(rows * columns, new SplittableRandom(1)));
          for (int pass = 0; pass < 2; pass++) {
            Matrix whitener = new Matrix(columns, columns);
            draws.transposedTimes(draws).scaled(1.0 / rows).factor(whitener);
            draws = draws.times(whitener);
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
      Track last = scene.last[k];
      if (step < last.times().length && !scene.hypothesis.followsFilter()) {
        double smoothed = last.variances()[step];
        double share = Math.min(scene.hypothesis.filterShare(), MAX_WIDENING * smoothed / variance);
        centre[k] = share * mean[k] + (1 - share) * last.means()[step];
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
      factor(covariance, narrowed);
      Optional<Step> found = regress(step, centre, narrowed);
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
        end,
        k -> step + 1 < scene.last[k].times().length ? scene.last[k].means()[step + 1] : mean[k]);
    double[] variances = new double[n];
    Arrays.setAll(
        variances, k -> Double.isFinite(scene.ranges[k]) ? scene.ranges[k] : 1 + end[k] * end[k]);
    return new Step(Transition.to(end), Matrix.diagonal(variances));
  }

  /**
   * Finds the root of a covariance with the filter's correlations and some sds, and its inverse.
   */
  private void factor(Matrix covariance, double[] sds) {
    double[] factors = new double[n];
    for (int k = 0; k < n; k++) {
      double variance = covariance.at(k, k);
      factors[k] = variance > 0 ? sds[k] * Math.sqrt((1 - INDEPENDENT) / variance) : 0;
    }
    for (int column = 0; column < n; column++) {
      for (int row = column + 1; row < n; row++) {
        root.set(row, column, covariance.at(row, column) * factors[row] * factors[column]);
      }
      root.set(column, column, sds[column] * sds[column]);
    }
    if (!root.factor(inverse)) {
      root.clear().addDiagonal(sds);
      inverse.clear().addDiagonal(Arrays.stream(sds).map(sd -> 1 / sd).toArray());
    }
  }

  /** Fills the points with each draw added to a centre and then taken from it, over and over. */
  static Matrix around(double[] centre, Matrix draws, Matrix points) {
    int count = draws.rows();
    double[] from = draws.values();
    double[] out = points.values();
    for (int k = 0; k < centre.length; k++) {
      double middle = centre[k];
      for (int at = k * points.rows(); at < (k + 1) * points.rows(); at += 2 * count) {
        for (int i = 0; i < count; i++) {
          out[at + i] = middle + from[i + k * count];
          out[at + count + i] = middle - from[i + k * count];
        }
      }
    }
    return points;
  }

  /** Both draws of a pair share an error of the variables outside, so the miss takes it up. */
  private Matrix offsets(int step) {
    Matrix offsets = new Matrix(2 * pairs, outside.length);
    for (int i = 0; i < outside.length; i++) {
      double time = (window.times[step] + window.times[step + 1]) / 2;
      double sd = Math.sqrt(scene.row(outside[i]).path().varianceBetween(time));
      SplittableRandom signs = new SplittableRandom(31L * step + 1_000_003L * i);
      for (int pair = 0; pair + 1 < pairs; pair += 2) {
        double offset = signs.nextBoolean() ? sd : -sd;
        offsets.set(pair, i, offset);
        offsets.set(pair + 1, i, -offset);
      }
      System.arraycopy(
          offsets.values(), 2 * pairs * i, offsets.values(), 2 * pairs * i + pairs, pairs);
    }
    return offsets;
  }

  /** Returns the mean of the ends, and keeps what each pair has in common and where it differs. */
  private double[] split(double[] ends) {
    double[] end = new double[n];
    for (int i = 0; i < pairs; i++) {
      for (int k = 0, at = i; k < n; k++, at += 2 * pairs) {
        double common = (ends[at] + ends[at + pairs]) / 2;
        odd.set(k, i, ends[at] - common);
        even.set(k, i, common);
        end[k] += common;
      }
    }
    end = Vectors.scaled(1.0 / pairs, end);
    for (int i = 0; i < pairs; i++) {
      Vectors.addScaled(n, -1, end, 0, even.values(), i * n);
    }
    return end;
  }

  private Optional<Step> regress(int step, double[] centre, double[] sds) {
    Optional<Matrix> flown =
        propagator.step(
            step,
            around(centre, draws.clear().addOuter(1, design, root), points),
            offsets(step),
            Lanes.uniform(scene.theta),
            sds);
    if (flown.isEmpty()) {
      return Optional.empty();
    }
    double[] end = split(flown.get().values());
    regression.clear().addProduct(1.0 / pairs, odd, design);
    Matrix noise = new Matrix(n, n).addLowerOuter(MISS_WEIGHT / pairs, even, even);
    if (pairs > n) {
      odd.addOuter(-1, regression, design);
      noise.addLowerOuter(MISS_WEIGHT / pairs, odd, odd);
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
                    regression.timesTransposed(inverse),
                    slack,
                    diffusion,
                    sds,
                    root.times(probes).transposed(),
                    inverse.times(probes)),
                noise.addDiagonal(slack)))
        .filter(found -> Vectors.isFinite(found.noise().diagonal()));
  }

  /** A column each: all directions of a whole window, and else a few that take turns. */
  private Matrix probes(int step) {
    Matrix all = window.isWhole ? design(n, n) : design;
    Matrix some = new Matrix(n, window.isWhole ? n : Math.min(n, PROBES));
    int first = step * some.columns() + scene.block.state(window.variables[0]);
    for (int i = 0; i < some.columns(); i++) {
      int row = (first + i) % n;
      for (int k = 0; k < n; k++) {
        some.set(k, i, all.at(row, k));
      }
    }
    return some;
  }
}
