package io.gradmatch.optim;

import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.DoubleStream;

/**
 * The no-U-turn sampler (Hoffman and Gelman, 2014), with multinomial choice along a trajectory. The
 * warm-up adapts the step size by dual averaging, and a dense metric to the draws so far.
 */
public final class NoUTurnSampler {
  private static final int MAX_DEPTH = 7;
  private static final double TARGET_ACCEPTANCE = 0.8;

  /** The metric is estimated anew after each of these windows but the last. */
  private static final int[] WARM_UP = {50, 100, 50};

  /** A distribution over unconstrained coordinates. */
  public interface Density {
    /** Returns the log density, which may be NaN or minus infinity, and writes its gradient. */
    double evaluate(double[] point, double[] gradient);
  }

  /** A point in phase space. The momentum is whitened by the metric. */
  private record State(double[] point, double logDensity, double[] gradient, double[] momentum) {
    double energy() {
      return 0.5 * Vectors.dot(momentum, momentum) - logDensity;
    }
  }

  /** A stretch of trajectory, with the sum of its momenta and a state drawn from it by weight. */
  private record Tree(
      State inner, State outer, State chosen, double logWeight, double[] momenta, boolean valid) {}

  private final Density density;
  private final Random random;
  private final int n;
  private double[] root;
  private double stepSize = 0.5;
  private double acceptance;
  private int leapfrogs;

  /** Takes a first guess of the covariance. */
  public NoUTurnSampler(Density density, double[] covariance, Random random) {
    this.density = density;
    this.random = random;
    n = (int) Math.round(Math.sqrt(covariance.length));
    root = covariance;
  }

  /** Warms up from about one sd off the mode, so that R-hat can tell if chains fail to meet. */
  public double[][] sample(double[] mode, int draws) {
    root = cholesky(root);
    State state = at(mode, new double[n]);
    for (double reach = 1; reach > 1e-6 && state.point() == mode; reach /= 2) {
      double[] point = mode.clone();
      Vectors.addScaled(reach, Dense.apply(n, root, normals()), point);
      State moved = at(point, new double[n]);
      state = moved.logDensity() > state.logDensity() - 4.0 * n ? moved : state;
    }
    for (int window = 0; window < WARM_UP.length; window++) {
      state = warmUp(state, WARM_UP[window], window < WARM_UP.length - 1);
    }
    double[][] kept = new double[draws][];
    for (int draw = 0; draw < draws; draw++) {
      state = transition(state);
      kept[draw] = state.point();
    }
    return kept;
  }

  private State warmUp(State start, int count, boolean adaptsMetric) {
    State state = start;
    double[][] visited = new double[count][];
    double centre = Math.log(2 * stepSize);
    double error = 0;
    double average = 0;
    for (int i = 1; i <= count; i++) {
      state = transition(state);
      visited[i - 1] = state.point();
      error += (TARGET_ACCEPTANCE - acceptance / leapfrogs - error) / (i + 10);
      stepSize = Math.exp(centre - Math.sqrt(i) / 0.05 * error);
      average += (Math.log(stepSize) - average) * Math.pow(i, -0.75);
    }
    stepSize = Math.exp(average);
    if (adaptsMetric) {
      double[] mean = new double[n];
      Arrays.stream(visited).forEach(point -> Vectors.addScaled(1.0 / count, point, mean));
      // A short run cannot give many correlations, so the present metric counts as some draws too.
      double weight = count / (count + (double) n * n);
      double[] covariance = new double[n * n];
      Dense.timesTransposed(n, n, n, 1 - weight, root, root, 0, covariance);
      for (double[] point : visited) {
        double[] gap = point.clone();
        Vectors.addScaled(-1, mean, gap);
        Dense.timesTransposed(n, n, 1, weight / count, gap, gap, 1, covariance);
      }
      root = cholesky(covariance);
    }
    return state;
  }

  private double[] cholesky(double[] covariance) {
    for (double ridge = 1e-12; ; ridge *= 100) {
      double[] lower = covariance.clone();
      for (int i = 0; i < n; i++) {
        lower[i + i * n] = lower[i + i * n] * (1 + ridge) + Double.MIN_NORMAL;
        Arrays.fill(lower, i * n, i * n + i, 0);
      }
      if (Dense.cholesky(n, lower) || ridge > 1) {
        return lower;
      }
    }
  }

  /** Doubles a trajectory in random directions until it turns back on itself. */
  private State transition(State from) {
    State start = new State(from.point(), from.logDensity(), from.gradient(), normals());
    State[] ends = {start, start};
    Tree whole = new Tree(start, start, start, 0, start.momentum(), true);
    acceptance = 0;
    leapfrogs = 0;
    for (int depth = 0; depth < MAX_DEPTH && whole.valid(); depth++) {
      int side = random.nextInt(2);
      Tree added = build(ends[side], side == 0 ? -stepSize : stepSize, depth, start.energy());
      if (!added.valid()) {
        break;
      }
      ends[side] = added.outer();
      // Favouring the newer half moves further, and still leaves the distribution invariant.
      whole = join(ends[1 - side], whole, added, added.logWeight() - whole.logWeight());
    }
    return whole.chosen();
  }

  private Tree build(State from, double step, int depth, double energy) {
    if (depth == 0) {
      State next = leapfrog(from, step);
      double logWeight =
          Double.isNaN(next.energy()) ? Double.NEGATIVE_INFINITY : energy - next.energy();
      acceptance += Math.min(1, Math.exp(logWeight));
      leapfrogs++;
      return new Tree(next, next, next, logWeight, next.momentum(), logWeight > -1000);
    }
    Tree first = build(from, step, depth - 1, energy);
    Tree second = first.valid() ? build(first.outer(), step, depth - 1, energy) : first;
    return second.valid()
        ? join(first.inner(), first, second, second.logWeight() - logSum(first, second))
        : second;
  }

  private Tree join(State inner, Tree first, Tree second, double logChanceOfSecond) {
    double[] momenta = first.momenta().clone();
    Vectors.addScaled(1, second.momenta(), momenta);
    boolean onward =
        Vectors.dot(momenta, inner.momentum()) > 0
            && Vectors.dot(momenta, second.outer().momentum()) > 0;
    State chosen =
        Math.log(random.nextDouble()) < logChanceOfSecond ? second.chosen() : first.chosen();
    return new Tree(inner, second.outer(), chosen, logSum(first, second), momenta, onward);
  }

  private static double logSum(Tree a, Tree b) {
    return Math.max(a.logWeight(), b.logWeight())
        + Math.log1p(Math.exp(-Math.abs(a.logWeight() - b.logWeight())));
  }

  private State leapfrog(State from, double step) {
    double[] momentum = from.momentum().clone();
    Vectors.addScaled(step / 2, Dense.applyTransposed(n, root, from.gradient()), momentum);
    double[] point = from.point().clone();
    Vectors.addScaled(step, Dense.apply(n, root, momentum), point);
    State next = at(point, momentum);
    Vectors.addScaled(step / 2, Dense.applyTransposed(n, root, next.gradient()), momentum);
    return next;
  }

  private State at(double[] point, double[] momentum) {
    double[] gradient = new double[n];
    return new State(point, density.evaluate(point, gradient), gradient, momentum);
  }

  private double[] normals() {
    return DoubleStream.generate(random::nextGaussian).limit(n).toArray();
  }
}
