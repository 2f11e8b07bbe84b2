package io.gradmatch.inference.objective;

import io.gradmatch.gp.GpOperators;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.inference.block.Point;
import io.gradmatch.linalg.TileCholesky;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.Function;
import java.util.function.IntToDoubleFunction;
import java.util.function.ObjIntConsumer;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;

/**
 * A set of terms at one point, as one least-squares system with the residuals r, the weights W and
 * the Jacobian G. A <i>vector</i> has an array for each term, and a <i>field</i> has an array for
 * each variable of the block.
 *
 * @param weightedResiduals W r
 */
public record Linearization(
    TermSet terms,
    Point point,
    EvaluationContext context,
    LinearTerm[] linear,
    double[][] weightedResiduals) {
  /** For {@link #applyJacobian}, where θ does not change. */
  public static final int NO_COLUMN = -2;

  /** Evaluates the residuals and the cost, without derivatives. */
  public static Linearization evaluate(TermSet terms, Point point, EvaluationContext context) {
    return of(terms, point, context, Point.Depth.VALUES);
  }

  /** Evaluates the residuals and their Jacobian. */
  public static Linearization linearize(TermSet terms, Point point, EvaluationContext context) {
    return of(terms, point, context, Point.Depth.DERIVATIVES);
  }

  private static Linearization of(
      TermSet terms, Point point, EvaluationContext context, Point.Depth depth) {
    BandProducts queue = new BandProducts(point.mesh().grid().size(), terms.times());
    TermWorkspace at =
        new TermWorkspace(
            point,
            context,
            depth,
            terms.times(),
            queue,
            new GpOperators.Weights[point.mesh().operators().size()]);
    LinearTerm[] linear = new LinearTerm[terms.size()];
    Arrays.setAll(linear, term -> terms.list().get(term).linearize(at));
    queue.flush();
    double[][] weighted = new double[linear.length][];
    Arrays.setAll(weighted, term -> linear[term].applyWeights(linear[term].residual(), queue));
    queue.flush();
    return new Linearization(terms, point, context, linear, weighted);
  }

  private BandProducts newQueue() {
    return new BandProducts(point.mesh().grid().size(), terms.times());
  }

  /** So many fields of zeros. */
  public List<double[][]> zeros(int count) {
    return Stream.generate(this::zeros).limit(count).toList();
  }

  public double[][] zeros() {
    return terms.zeros(point.block(), point.mesh().grid().size());
  }

  /** W · vector. */
  public double[][] applyWeights(double[][] vector) {
    BandProducts queue = newQueue();
    double[][] out = new double[linear.length][];
    Arrays.setAll(out, term -> linear[term].applyWeights(vector[term], queue));
    queue.flush();
    return out;
  }

  /**
   * How the residuals change with a field and, unless it is {@link #NO_COLUMN}, one column of θ.
   */
  public double[][] applyJacobian(double[][] field, int column) {
    BandProducts queue = newQueue();
    double[][] out = new double[linear.length][];
    Arrays.setAll(out, term -> linear[term].applyJacobian(field, column, queue));
    queue.flush();
    return out;
  }

  /** Gᵀ · vector, as a field. */
  public double[][] applyJacobianTranspose(double[][] vector) {
    BandProducts queue = newQueue();
    double[][] field = zeros();
    for (int term = 0; term < linear.length; term++) {
      linear[term].applyJacobianTranspose(vector[term], field, queue);
    }
    queue.flush();
    return field;
  }

  /** GᵀW r, as a field. */
  public double[][] gradient() {
    return applyJacobianTranspose(weightedResiduals);
  }

  /** Random fields GᵀW^½ z, whose covariance is the Hessian. */
  public List<double[][]> drawPerturbations(int count, RandomGenerator random) {
    IdentityHashMap<GpOperators.Weights, TileCholesky> factors = new IdentityHashMap<>();
    Function<GpOperators.Weights, TileCholesky> factor =
        weights ->
            factors.computeIfAbsent(
                weights,
                same ->
                    weights
                        .operators()
                        .derivativeCovariance()
                        .factor(at -> weights.gamma())
                        .orElseThrow());
    List<double[][]> fields = new ArrayList<>();
    for (int draw = 0; draw < count; draw++) {
      double[][] vector = new double[linear.length][];
      for (int term = 0; term < linear.length; term++) {
        double[] normals = Samples.normals(weightedResiduals[term].length, random);
        vector[term] = linear[term].applyWeightRoot(normals, factor);
      }
      fields.add(applyJacobianTranspose(vector));
    }
    factors.values().forEach(TileCholesky::close);
    return fields;
  }

  /** J. It is NaN or infinite where a term has no value. */
  public double cost() {
    double sum = 0;
    for (int term = 0; term < linear.length; term++) {
      sum += cost(term);
    }
    return sum;
  }

  public double cost(int term) {
    return linear[term].cost(weightedResiduals[term]);
  }

  /** The sum over the terms that the block owns. Over all blocks, each term counts once. */
  private double sumOwned(IntToDoubleFunction value) {
    double sum = 0;
    for (int term = 0; term < linear.length; term++) {
      sum += point.block().isOwned(terms.owner(term)) ? value.applyAsDouble(term) : 0;
    }
    return sum;
  }

  public double ownedCost() {
    return sumOwned(this::cost);
  }

  public double ownedDot(double[][] a, double[][] b) {
    return sumOwned(term -> Vectors.dot(a[term], b[term]));
  }

  /**
   * An upper bound of the owned cost's second derivative by a column of θ, with all variables held.
   */
  public double ownedCurvatureBound(int column) {
    return sumOwned(term -> linear[term].curvatureBound(column));
  }

  /** The derivative of the owned ODE terms along a change of the residuals. */
  public double ownedOdeGradient(double[][] change) {
    return sumOwned(
        term ->
            terms.list().get(term) instanceof OdeTerm
                ? Vectors.dot(change[term], weightedResiduals[term])
                : 0);
  }

  /** The derivative of the owned GP priors likewise. */
  public double ownedGpPriorGradient(double[][] change) {
    return sumOwned(
        term ->
            linear[term] instanceof GpPriorTerm.Linear prior
                ? Vectors.dot(change[term], prior.pull(weightedResiduals[term]))
                : 0);
  }

  /** The gradient of the GP priors, as a field. */
  public double[][] gpPriorGradient() {
    double[][] field = point.block().zeros(point.resolution());
    for (int term = 0; term < linear.length; term++) {
      if (linear[term] instanceof GpPriorTerm.Linear prior) {
        field[prior.state()] = prior.pull(weightedResiduals[term]);
      }
    }
    return field;
  }

  /** Each equation's weighted squared defect r ∘ Λr, as a field. */
  public double[][] defects() {
    double[][] defects = point.block().zeros(point.resolution());
    for (int term = 0; term < linear.length; term++) {
      if (terms.list().get(term) instanceof OdeTerm equation) {
        Vectors.addProduct(
            linear[term].residual(), weightedResiduals[term], defects[equation.owner()]);
      }
    }
    return defects;
  }

  /**
   * Visits the owned columns of data with their terms' numbers, except those of a clamped state.
   */
  public void forEachColumn(ObjIntConsumer<Measurement.Observed> action) {
    Block block = point.block();
    for (int term = 0; term < linear.length; term++) {
      if (terms.list().get(term) instanceof ObservationTerm observed
          && block.isOwned(observed.owner())
          && (!block.isClamped(observed.owner())
              || observed.column().binding().states().length > 1)) {
        action.accept(observed.column(), term);
      }
    }
  }
}
