package io.gradmatch.inference.smoother;

import io.gradmatch.inference.plan.CurveSteps;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.linalg.InformationMatrix;
import io.gradmatch.linalg.Matrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Noise;
import io.gradmatch.model.Parameter;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The driver's half of a sweep: it adds the priors, and steps towards the top of the marginal
 * likelihood.
 */
final class NewtonStep {

  /** The largest change in the logarithm of an sd, and of a positive parameter. */
  static final double MAX_LOG_SD = 0.7;

  private static final double MAX_LOG = 1;

  /**
   * Slack is no part of the model, so it stays only where the data gain this much from each factor
   * of e.
   */
  private static final double PRICE_OF_SLACK = 3;

  /** Beyond this squared score, θ and the variances each step by themselves. */
  private static final double FAR = 9;

  private static final double RIDGE = 1e-12;

  /** Of minus the log posterior. */
  final double cost;

  final double[] gradient;
  final double[] step;

  /** What is still to be gained. */
  final double gain;

  /** Of θ. */
  final double[] covariance;

  /**
   * From a sweep's sums.
   *
   * @param least the lowest variance of each noise group, and then of the slack
   */
  NewtonStep(Problem problem, Hypothesis at, Sums sums, double[] least) {
    int p = at.theta().length;
    int n = at.unknowns();
    gradient = sums.bias();
    Vectors.addScaled(-1, sums.gradient(), gradient);
    Matrix hessian = sums.information();
    CurveSteps curves = CurveSteps.of(problem);
    double[] ofCurves = new double[p];
    Matrix curvature = new Matrix(p, p);
    curves.addTo(at.theta(), at.noise(), ofCurves, curvature.values());
    double sum = curves.cost(at.theta(), at.noise()) - sums.get(Sums.Count.LOG_LIKELIHOOD);
    double[] low = new double[n];
    double[] high = new double[n];
    double[] ridge = Vectors.filled(n, 1e-6);
    for (int i = 0; i < p; i++) {
      Parameter declared = problem.parameterAt(i);
      double value = at.theta()[i];
      sum += declared.cost(value);
      gradient[i] += declared.gradient(value) + ofCurves[i];
      hessian.add(i, i, declared.curvature(value));
      Vectors.addScaled(p, 1, curvature.values(), i * p, hessian.values(), i * n);
      double size = Math.max(problem.sizes()[i], Math.abs(value));
      ridge[i] = RIDGE / (size * size);
      low[i] =
          Math.max(
              declared.minStep(value),
              declared.isLogarithmic() ? value * Math.expm1(-MAX_LOG) : -size);
      high[i] =
          Math.min(
              declared.maxStep(value),
              declared.isLogarithmic() ? Math.max(value * Math.expm1(MAX_LOG), 0.1 * size) : size);
    }
    cost = sum;
    List<Noise> noises = problem.model().quantities().noises();
    for (int i = p; i < n; i++) {
      boolean isSlack = i == n - 1;
      if (isSlack
          || (!noises.get(i - p).isKnown()
              && noises.get(i - p).kind() != Noise.Kind.CURVE
              && hessian.at(i, i) > 0)) {
        low[i] =
            Samples.clamp(
                Math.log(least[i - p] / (isSlack ? at.slack() : at.noise()[i - p])) / 2,
                -MAX_LOG_SD,
                0);
        high[i] = isSlack ? Samples.clamp(-Math.log(at.slack()) / 2, 0, MAX_LOG_SD) : MAX_LOG_SD;
      }
    }
    // A model that declares its process noise has only that.
    if (problem.model().hasProcessNoise()) {
      gradient[n - 1] = 0;
      isolate(hessian, n - 1);
    }
    double[] priced = gradient.clone();
    priced[n - 1] += PRICE_OF_SLACK;
    IntStream.range(p, n).filter(i -> low[i] == high[i]).forEach(i -> isolate(hessian, i));
    double[] all = InformationMatrix.decompose(hessian.values(), ridge).invert();
    covariance = new double[p * p];
    // The correction is of first order, and more states do not shrink its error, so it counts as
    // one too.
    double[] correction = new Matrix(n, n, all).times(sums.bias());
    Arrays.setAll(covariance, i -> all[i % p + i / p * n] + correction[i % p] * correction[i / p]);
    if (IntStream.range(0, n)
        .anyMatch(
            i ->
                (priced[i] > 0 ? low[i] < 0 : high[i] > 0)
                    && priced[i] * priced[i] > FAR * hessian.at(i, i))) {
      Arrays.setAll(hessian.values(), i -> (i % n < p) == (i / n < p) ? hessian.values()[i] : 0);
    }
    step = InformationMatrix.decompose(hessian.values(), ridge).step(priced, 0, low, high);
    // A variance that is far too small gains little from one step, and much from many.
    gain =
        IntStream.range(p, n)
            .filter(i -> priced[i] < 0 && high[i] == MAX_LOG_SD)
            .mapToDouble(i -> priced[i] * priced[i] / (2 * hessian.at(i, i)))
            .reduce(
                -Vectors.dot(priced, step) - Vectors.dot(step, hessian.times(step)) / 2, Math::max);
  }

  private static void isolate(Matrix hessian, int i) {
    for (int other = 0; other < hessian.rows(); other++) {
      hessian.set(i, other, 0);
      hessian.set(other, i, 0);
    }
  }
}
