package io.gradmatch.gp;

import io.gradmatch.linalg.BandMatrix;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Span;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The GP of one family of states on one grid. Given the path x, the derivative has the mean D (x -
 * μ) and the covariance A, where D = 'C C⁻¹ and A = C'' - 'C C⁻¹ 'Cᵀ.
 *
 * <p>On a long grid these matrices and C⁻¹ decay away from the diagonal, so each span of rows comes
 * from a window around it, and the cost is linear in the grid.
 */
public final class GpOperators {
  private static final int WINDOW_SPANS = 2;

  /** Weights are kept for as many stages as fit in this many grid points, and at least two. */
  private static final int KEPT_POINTS = 2000;

  private final Hyperparameters prior;
  private final double derivativeVariance;

  private final BandMatrix precision;
  private final BandMatrix root;
  private final BandMatrix derivative;
  private final BandMatrix derivativeTransposed;
  private final BandMatrix derivativeCovariance;
  private final Map<List<Double>, Weights> weights = new LinkedHashMap<>();

  /**
   * The matrices that depend on the tolerated variance γ of the defect and on the prior's weight β.
   *
   * @param lambda Λ = (A + γI)⁻¹
   * @param prior βC⁻¹, with the anchor on its diagonal
   * @param constantHessian DᵀΛD + prior, which is the state's part of the Hessian that no equation
   *     changes
   */
  public record Weights(
      GpOperators operators,
      double gamma,
      double beta,
      BandMatrix lambda,
      BandMatrix lambdaD,
      BandMatrix lambdaDTransposed,
      BandMatrix prior,
      BandMatrix constantHessian) {}

  private GpOperators(
      Hyperparameters prior,
      Grid grid,
      BandMatrix root,
      BandMatrix precision,
      BandMatrix derivative,
      BandMatrix derivativeCovariance) {
    this.prior = prior;
    double[] s = grid.warpedTimes();
    derivativeVariance = prior.derivativeVariance(s);

    this.root = root;
    this.precision = precision;
    this.derivative = derivative;
    this.derivativeCovariance = derivativeCovariance;
    derivativeTransposed = derivative.transposed();
  }

  /**
   * A rougher prior than the data ask for costs nothing on a grid this fine, and keeps the band.
   */
  public static Hyperparameters onGrid(Hyperparameters prior, Grid grid) {
    return prior.kernel().isBanded()
        ? prior.withLength(Math.min(prior.length(), prior.kernel().finest() * grid.usualStep()))
        : prior;
  }

  /** Factors the kernel's matrices on a grid. */
  public static GpOperators of(Hyperparameters prior, Grid grid) {
    double[] s = grid.warpedTimes();

    List<Span> spans = grid.spans(prior.kernel());
    Hyperparameters used = onGrid(prior, grid);
    BandMatrix root = new BandMatrix(spans);
    BandMatrix derivative = new BandMatrix(spans);
    BandMatrix derivativeCovariance = new BandMatrix(spans);
    for (int span = 0; span < spans.size(); span++) {
      fillRoot(used, s, spans, span, root);
      fillDerivative(used, s, spans, span, derivative, derivativeCovariance);
    }
    return new GpOperators(
        prior, grid, root, root.times(root.transposed()), derivative, derivativeCovariance);
  }

  /** C⁻¹ = R Rᵀ, where a column of R whitens one point given those since the span before. */
  private static void fillRoot(
      Hyperparameters used, double[] s, List<Span> spans, int span, BandMatrix root) {
    int from = spans.get(Math.max(0, span - 1)).from();
    Span own = spans.get(span);
    int n = own.to() - from;
    double[] inverse = new double[n * own.size()];
    for (int column = 0; column < own.size(); column++) {
      inverse[own.from() - from + column + column * n] = 1;
    }
    Dense.solveUpper(n, cholesky(used, Arrays.copyOfRange(s, from, own.to())), inverse);
    for (int i = 0; i < inverse.length; i++) {
      root.add(from + i % n, own.from() + i / n, inverse[i]);
    }
  }

  private static void fillDerivative(
      Hyperparameters used,
      double[] s,
      List<Span> spans,
      int span,
      BandMatrix derivative,
      BandMatrix derivativeCovariance) {
    int from = spans.get(Math.max(0, span - WINDOW_SPANS)).from();
    int to = spans.get(Math.min(spans.size() - 1, span + WINDOW_SPANS)).to();
    double[] window = Arrays.copyOfRange(s, from, to);
    int n = window.length;
    double[] lower = cholesky(used, window);
    double[] solved = Dense.transposed(n, n, used.matrix(Kernel.Part.DERIVATIVE, window));
    Dense.solveLower(n, lower, solved);
    double[] covariance = used.matrix(Kernel.Part.BOTH_DERIVATIVES, window);
    Dense.transposedTimes(n, n, n, -1, solved, solved, 1, covariance);
    Dense.solveUpper(n, lower, solved);
    derivative.setRows(span, (row, column) -> solved[column - from + (row - from) * n]);
    derivativeCovariance.setRows(
        span, (row, column) -> covariance[row - from + (column - from) * n]);
  }

  private static double[] cholesky(Hyperparameters used, double[] s) {
    int n = s.length;
    for (double jitter = used.kernel().jitter(); jitter < 1; jitter *= 100) {
      double[] covariance = used.matrix(Kernel.Part.VALUE, s);
      for (int i = 0; i < n; i++) {
        covariance[i + i * n] += jitter * used.variance();
      }
      if (Dense.cholesky(n, covariance)) {
        return covariance;
      }
    }
    throw new IllegalStateException("no covariance from " + used);
  }

  public Hyperparameters prior() {
    return prior;
  }

  /** Var(x'), of which γ is a share. */
  public double derivativeVariance() {
    return derivativeVariance;
  }

  /** C⁻¹. */
  public BandMatrix precision() {
    return precision;
  }

  /** R with C⁻¹ = R Rᵀ. */
  public BandMatrix precisionRoot() {
    return root;
  }

  /** D. */
  public BandMatrix derivative() {
    return derivative;
  }

  public BandMatrix derivativeTransposed() {
    return derivativeTransposed;
  }

  /** A. */
  public BandMatrix derivativeCovariance() {
    return derivativeCovariance;
  }

  /**
   * The weights of a stage.
   *
   * @param first a further weight for the prior of the first value alone
   */
  public synchronized Weights weights(double gamma, double beta, double first) {
    List<Double> key = List.of(gamma, beta, first);
    if (!weights.containsKey(key)
        && weights.size() >= Math.max(2, KEPT_POINTS / derivative.size())) {
      weights.remove(weights.keySet().iterator().next());
    }
    return weights.computeIfAbsent(key, absent -> newWeights(gamma, beta, first));
  }

  /** Rounding can leave A with a negative eigenvalue that a tiny γ does not cover. */
  public double usableGamma(double gamma) {
    return derivativeCovariance.inverse(point -> gamma).isPresent()
        ? gamma
        : usableGamma(10 * gamma);
  }

  private Weights newWeights(double gamma, double beta, double first) {

    BandMatrix lambda =
        derivativeCovariance
            .inverse(point -> gamma)
            .or(
                () -> {
                  double raised = usableGamma(gamma);
                  return derivativeCovariance.inverse(point -> raised);
                })
            .orElseThrow();
    BandMatrix lambdaD = lambda.times(derivative);
    BandMatrix faded = precision.combined(beta * prior.weight(), 0, precision);
    for (int point = 0; point < faded.size(); point++) {
      faded.add(point, point, prior.anchor() / faded.size());
    }
    faded.add(0, 0, first / prior.variance());
    BandMatrix own = derivativeTransposed.times(lambdaD).combined(1, 1, faded);
    return new Weights(this, gamma, beta, lambda, lambdaD, lambdaD.transposed(), faded, own);
  }
}
