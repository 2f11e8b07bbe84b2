package io.gradmatch.inference.objective;

import io.gradmatch.gp.GpOperators;
import io.gradmatch.gp.Stencil;
import io.gradmatch.inference.block.Binding;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.LinearizedExpression;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.inference.plan.Unknowns;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;
import java.util.function.IntFunction;
import java.util.function.ObjIntConsumer;
import java.util.stream.IntStream;

/**
 * A scope's part of J = ½ rᵀ W r at one point, and its linearisation. The residuals r and their
 * weights W are:
 *
 * <pre>
 *   an equation      f - D (x - μ)     Λ
 *   a measurement    h(x) - y          1 / σ²
 *   a state's prior  x - μ             β C⁻¹
 * </pre>
 *
 * A <i>field</i> has an array for each variable of the block. With the Jacobian G of r, {@link
 * #applyJacobian} is G, {@link #applyWeights} is W and {@link #applyJacobianTranspose} is Gᵀ; the
 * gradient is GᵀW r and the Hessian GᵀW G.
 */
public final class Linearization {
  static final int NO_COLUMN = -2;

  private final TermSet terms;
  private final Point point;
  private final Block block;
  private final EvaluationContext context;
  private final GpOperators.Weights[] weights;
  private final LinearizedExpression[] expressions;
  private final Stencil[] stencils;

  /** For each term, the family of its state; -1 for a measurement or a parameter's prior. */
  private final int[] families;

  /** For each term whose weight is a number, that number. */
  private final double[] scalars;

  private final BandProducts products;
  private final double[][] residuals;
  private final double[][] weightedResiduals;

  public Linearization(TermSet terms, Point point, EvaluationContext context, Point.Depth depth) {
    this.terms = terms;
    this.point = point;
    this.context = context;
    block = point.block();
    Stage stage = context.stage();
    weights = new GpOperators.Weights[point.mesh().operators().size()];
    expressions = new LinearizedExpression[terms.firstPrior()];
    stencils = new Stencil[expressions.length];
    families = new int[terms.size()];
    scalars = new double[terms.size()];
    products = new BandProducts(weights, families, point.mesh().grid().size(), terms.times());
    residuals = new double[terms.size()][];
    for (int term = 0; term < residuals.length; term++) {
      boolean measured = term >= terms.firstMeasurement() && term < terms.firstPrior();
      int family = measured ? -1 : block.family(terms.owner(term));
      families[term] = family;
      if (family >= 0 && weights[family] == null) {
        GpOperators factor = point.mesh().operators().get(family);
        weights[family] =
            factor.weights(
                stage.gamma(factor, block.problem().options()), stage.beta(), firstWeight());
      }
      residuals[term] = residual(term, depth);
    }
    subtractDerivatives(residuals, term -> centred(terms.owner(term)));
    Arrays.stream(residuals, 0, terms.firstMeasurement()).forEach(terms::clearOtherTimes);
    weightedResiduals = applyWeights(residuals);
  }

  private double[] residual(int term, Point.Depth depth) {
    if (term < terms.firstMeasurement()) {
      expressions[term] = point.rightHandSide(terms.equations().get(term), depth);
      return expressions[term].value();
    }
    if (term < terms.firstPrior()) {
      Measurement measurement = terms.measurements().get(term - terms.firstMeasurement());
      expressions[term] = point.residual(measurement, depth);
      stencils[term] = block.stencil(measurement, point.resolution());
      scalars[term] = 1 / variance(measurement);
      return expressions[term].value();
    }
    int index = terms.owner(term);
    if (block.isState(index)) {
      return centred(index);
    }
    // A prior with a barrier is no square, but this pair has its slope and its curvature.
    double value = point.values()[index][0];
    scalars[term] = penalty(index).curvature(value);
    return new double[] {scalars[term] == 0 ? 0 : penalty(index).gradient(value) / scalars[term]};
  }

  public ParameterPenalty penalty(int index) {
    Unknowns unknowns = block.problem().unknowns();
    return ParameterPenalty.of(
        block.problem(),
        unknowns.index(block.experiment(), unknowns.column(block.parameter(index))),
        context.stage().barrier());
  }

  private double variance(Measurement measurement) {
    if (measurement instanceof Measurement.Observed column) {
      return context.noise()[column.group()];
    }
    double sd = ((Measurement.Known) measurement).known().sd();
    return sd > 0
        ? sd * sd
        : context.stage().exactness() * block.prior(measurement.binding().owner()).variance();
  }

  private double[] centred(int index) {
    double[] centred = point.values()[index].clone();
    double mean = block.prior(index).mean();
    for (int i = 0; i < centred.length; i++) {
      centred[i] -= mean;
    }
    return centred;
  }

  private void subtractDerivatives(double[][] vector, IntFunction<double[]> paths) {
    products.add(
        0,
        terms.firstMeasurement(),
        each -> each.operators().derivative(),
        paths,
        -1,
        term -> vector[term]);
  }

  /** W · vector. */
  public double[][] applyWeights(double[][] vector) {
    double[][] out = new double[vector.length][];
    Arrays.setAll(
        out,
        term ->
            families[term] < 0
                ? Vectors.scaled(scalars[term], vector[term])
                : new double[vector[term].length]);
    products.add(
        0,
        terms.firstMeasurement(),
        GpOperators.Weights::lambda,
        term -> vector[term],
        1,
        term -> out[term]);
    products.add(
        terms.firstPrior(),
        terms.size(),
        GpOperators.Weights::prior,
        term -> vector[term],
        1,
        term -> out[term]);
    return out;
  }

  /**
   * How the residuals change with a field and, unless it is {@link #NO_COLUMN}, one column of θ.
   */
  public double[][] applyJacobian(double[][] field, int column) {
    double[][] out = new double[terms.size()][];
    for (int term = 0; term < expressions.length; term++) {
      LinearizedExpression linear = expressions[term];
      Binding binding = linear.binding();
      out[term] = new double[linear.value().length];
      for (int i = 0; i < binding.states().length; i++) {
        double[] path = field[binding.states()[i]];
        Vectors.addProduct(
            linear.byState()[i],
            term < terms.firstMeasurement() ? path : stencils[term].read(path),
            out[term]);
      }
      for (int slot = 0; slot < binding.locals().length; slot++) {
        if (binding.locals()[slot] >= 0) {
          Vectors.addScaled(
              field[binding.locals()[slot]][0], linear.byParameter()[slot], out[term]);
        } else if (column(binding, slot) == column) {
          Vectors.addScaled(1, linear.byParameter()[slot], out[term]);
        }
      }
    }
    for (int term = expressions.length; term < out.length; term++) {
      out[term] = field[terms.owner(term)];
    }
    subtractDerivatives(out, term -> field[terms.owner(term)]);
    return out;
  }

  private int column(Binding binding, int slot) {
    return block.problem().unknowns().column(binding.term().parameters()[slot]);
  }

  /** Gᵀ · vector, as a field. */
  public double[][] applyJacobianTranspose(double[][] vector) {
    double[][] field = block.zeros(point.resolution());
    for (int term = 0; term < expressions.length; term++) {
      LinearizedExpression linear = expressions[term];
      Binding binding = linear.binding();
      for (int i = 0; i < binding.states().length; i++) {
        if (term < terms.firstMeasurement()) {
          Vectors.addProduct(linear.byState()[i], vector[term], field[binding.states()[i]]);
        } else {
          stencils[term].spread(linear.byState()[i], vector[term], field[binding.states()[i]]);
        }
      }
      for (int slot = 0; slot < binding.locals().length; slot++) {
        if (binding.locals()[slot] >= 0) {
          field[binding.locals()[slot]][0] += Vectors.dot(linear.byParameter()[slot], vector[term]);
        }
      }
    }
    for (int term = expressions.length; term < vector.length; term++) {
      Vectors.addScaled(1, vector[term], field[terms.owner(term)]);
    }
    products.add(
        0,
        terms.firstMeasurement(),
        each -> each.operators().derivativeTransposed(),
        term -> vector[term],
        -1,
        term -> field[terms.owner(term)]);
    return field;
  }

  /** The Hessian times a field, without its tiles. */
  public double[][] applyHessian(double[][] field) {
    return applyJacobianTranspose(applyWeights(applyJacobian(field, NO_COLUMN)));
  }

  /** J. It is NaN or infinite where a term has no value. */
  public double cost() {
    return IntStream.range(0, residuals.length).mapToDouble(this::cost).reduce(0, Double::sum);
  }

  /** The part of J that the block owns. */
  public double ownedCost() {
    double sum = 0;
    for (int term = 0; term < residuals.length; term++) {
      sum += block.isOwned(terms.owner(term)) ? cost(term) : 0;
    }
    return sum;
  }

  public double cost(int term) {
    int index = terms.owner(term);
    return block.isState(index)
        ? 0.5 * Vectors.dot(residuals[term], weightedResiduals[term])
        : penalty(index).cost(point.values()[index][0]);
  }

  /** The mismatch r ∘ Λr of each equation, by the place of its state; zero for other variables. */
  public double[][] defects() {
    double[][] defects = block.zeros(point.resolution());
    for (int term = 0; term < terms.firstMeasurement(); term++) {
      Vectors.addProduct(residuals[term], weightedResiduals[term], defects[terms.owner(term)]);
    }
    return defects;
  }

  /** How the residuals change with one column of θ while all variables are held. */
  public double[][] parameterJacobian(int column) {
    double[][] out = new double[terms.size()][];
    Arrays.setAll(out, term -> new double[residuals[term].length]);
    for (int term = 0; term < expressions.length; term++) {
      Binding binding = expressions[term].binding();
      for (int slot = 0; slot < binding.locals().length; slot++) {
        if (binding.locals()[slot] < 0 && column(binding, slot) == column) {
          Vectors.addScaled(1, expressions[term].byParameter()[slot], out[term]);
        }
      }
    }
    return out;
  }

  /**
   * The slope of the owned states' priors βC⁻¹ along a field. That of the first value is true
   * knowledge.
   */
  public double gpPriorGradient(double[][] field) {
    double sum = 0;
    for (int term = terms.firstPrior(); term < terms.size(); term++) {
      int index = terms.owner(term);
      if (block.isOwned(index) && block.isState(index)) {
        sum +=
            Vectors.dot(field[index], weightedResiduals[term])
                - field[index][0]
                    * residuals[term][0]
                    * firstWeight()
                    / block.prior(index).variance();
      }
    }
    return sum;
  }

  /**
   * A dissipative system forgets its start, so only the prior keeps hidden first values in range.
   */
  private double firstWeight() {
    return block.problem().solver().initialStatePrior ? 1 - context.stage().beta() : 0;
  }

  /** An upper bound of vectorᵀ W vector over the owned equations and measurements. */
  public double ownedCurvatureBound(double[][] vector) {
    double sum = 0;
    for (int term = 0; term < expressions.length; term++) {
      double weight = families[term] < 0 ? scalars[term] : 1 / weights[families[term]].gamma();
      sum +=
          block.isOwned(terms.owner(term)) ? weight * Vectors.dot(vector[term], vector[term]) : 0;
    }
    return sum;
  }

  /** The product of two residual vectors over the terms that the block owns. */
  public double ownedDot(double[][] a, double[][] b) {
    return ownedDot(a, b, 0, a.length);
  }

  public double ownedDot(double[][] a, double[][] b, int firstTerm, int endTerm) {
    double sum = 0;
    for (int term = firstTerm; term < endTerm; term++) {
      sum += block.isOwned(terms.owner(term)) ? Vectors.dot(a[term], b[term]) : 0;
    }
    return sum;
  }

  public TermSet terms() {
    return terms;
  }

  public Point point() {
    return point;
  }

  public EvaluationContext context() {
    return context;
  }

  public double[][] residuals() {
    return residuals;
  }

  /** W r. */
  public double[][] weightedResiduals() {
    return weightedResiduals;
  }

  public LinearizedExpression term(int term) {
    return expressions[term];
  }

  public Stencil stencil(int term) {
    return stencils[term];
  }

  /** The weight of a measurement or of a parameter's prior. */
  public double scalar(int term) {
    return scalars[term];
  }

  /** The matrices of a state that has an equation or a prior in the scope. */
  public GpOperators.Weights weights(int index) {
    return weights[block.family(index)];
  }

  /** Visits the owned columns. One of clamped states alone keeps the noise of its regression. */
  public void forEachColumn(ObjIntConsumer<Measurement.Observed> action) {
    for (int i = 0; i < terms.measurements().size(); i++) {
      if (terms.measurements().get(i) instanceof Measurement.Observed column
          && block.isOwned(column.binding().owner())
          && (!block.isClamped(column.binding().owner()) || column.binding().states().length > 1)) {
        action.accept(column, terms.firstMeasurement() + i);
      }
    }
  }

  /** GᵀW r, as a field. */
  public double[][] gradient() {
    return applyJacobianTranspose(weightedResiduals);
  }
}
