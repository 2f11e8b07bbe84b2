package io.gradmatch.inference.structured;

import io.gradmatch.gp.Factor;
import io.gradmatch.gp.Stencil;
import io.gradmatch.inference.block.Binding;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Linear;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.plan.Unknowns;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;
import java.util.function.IntFunction;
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
 * #push} is G, {@link #weigh} is W and {@link #pull} is Gᵀ; the gradient is GᵀW r and the Hessian
 * GᵀW G.
 */
final class Objective {
  static final int NO_COLUMN = -2;

  private final Scope scope;
  private final Point point;
  private final Block block;
  private final Setting setting;
  private final Factor.Weights[] weights;
  private final Linear[] terms;
  private final Stencil[] stencils;

  /** For each term, the family of its state; -1 for a measurement or a parameter's prior. */
  private final int[] families;

  /** For each term whose weight is a number, that number. */
  private final double[] scalars;

  private final Products products;
  private final double[][] residuals;
  private final double[][] weighted;

  Objective(Scope scope, Point point, Setting setting, Point.Depth depth) {
    this.scope = scope;
    this.point = point;
    this.setting = setting;
    block = point.block();
    Stage stage = setting.stage();
    weights = new Factor.Weights[point.mesh().factors().size()];
    terms = new Linear[scope.firstPrior()];
    stencils = new Stencil[terms.length];
    families = new int[scope.size()];
    scalars = new double[scope.size()];
    products = new Products(weights, families, point.mesh().grid().size(), scope.times());
    residuals = new double[scope.size()][];
    for (int term = 0; term < residuals.length; term++) {
      boolean measured = term >= scope.firstMeasurement() && term < scope.firstPrior();
      int family = measured ? -1 : block.family(scope.head(term));
      families[term] = family;
      if (family >= 0 && weights[family] == null) {
        Factor factor = point.mesh().factors().get(family);
        weights[family] =
            factor.weights(
                stage.gamma(factor, block.problem().choices()), stage.beta(), firstWeight());
      }
      residuals[term] = residual(term, depth);
    }
    subtractSlopes(residuals, term -> centred(scope.head(term)));
    Arrays.stream(residuals, 0, scope.firstMeasurement()).forEach(scope::clearOtherTimes);
    weighted = weigh(residuals);
  }

  private double[] residual(int term, Point.Depth depth) {
    if (term < scope.firstMeasurement()) {
      terms[term] = point.slope(scope.equations().get(term), depth);
      return terms[term].value();
    }
    if (term < scope.firstPrior()) {
      Measurement measurement = scope.measurements().get(term - scope.firstMeasurement());
      terms[term] = point.residual(measurement, depth);
      stencils[term] = block.stencil(measurement, point.resolution());
      scalars[term] = 1 / variance(measurement);
      return terms[term].value();
    }
    int place = scope.head(term);
    if (block.isState(place)) {
      return centred(place);
    }
    // A prior with a barrier is no square, but this pair has its slope and its curvature.
    double value = point.values()[place][0];
    scalars[term] = penalty(place).curvature(value);
    return new double[] {scalars[term] == 0 ? 0 : penalty(place).slope(value) / scalars[term]};
  }

  Penalty penalty(int place) {
    Unknowns unknowns = block.problem().unknowns();
    return Penalty.of(
        block.problem(),
        unknowns.place(block.experiment(), unknowns.column(block.parameter(place))),
        setting.stage().barrier());
  }

  private double variance(Measurement measurement) {
    if (measurement instanceof Measurement.Observed column) {
      return setting.noise()[column.group()];
    }
    double sd = ((Measurement.Known) measurement).known().sd();
    return sd > 0
        ? sd * sd
        : setting.stage().exactness() * block.prior(measurement.binding().head()).variance();
  }

  private double[] centred(int place) {
    double[] centred = point.values()[place].clone();
    double mean = block.prior(place).mean();
    for (int i = 0; i < centred.length; i++) {
      centred[i] -= mean;
    }
    return centred;
  }

  private void subtractSlopes(double[][] vector, IntFunction<double[]> paths) {
    products.add(
        0,
        scope.firstMeasurement(),
        each -> each.factor().slope(),
        paths,
        -1,
        term -> vector[term]);
  }

  /** W · vector. */
  double[][] weigh(double[][] vector) {
    double[][] out = new double[vector.length][];
    Arrays.setAll(
        out,
        term ->
            families[term] < 0
                ? Vectors.scaled(scalars[term], vector[term])
                : new double[vector[term].length]);
    products.add(
        0,
        scope.firstMeasurement(),
        Factor.Weights::lambda,
        term -> vector[term],
        1,
        term -> out[term]);
    products.add(
        scope.firstPrior(),
        scope.size(),
        Factor.Weights::prior,
        term -> vector[term],
        1,
        term -> out[term]);
    return out;
  }

  /**
   * How the residuals change with a field and, unless it is {@link #NO_COLUMN}, one column of θ.
   */
  double[][] push(double[][] field, int column) {
    double[][] out = new double[scope.size()][];
    for (int term = 0; term < terms.length; term++) {
      Linear linear = terms[term];
      Binding binding = linear.binding();
      out[term] = new double[linear.value().length];
      for (int i = 0; i < binding.states().length; i++) {
        double[] path = field[binding.states()[i]];
        Vectors.addProduct(
            linear.byState()[i],
            term < scope.firstMeasurement() ? path : stencils[term].read(path),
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
    for (int term = terms.length; term < out.length; term++) {
      out[term] = field[scope.head(term)];
    }
    subtractSlopes(out, term -> field[scope.head(term)]);
    return out;
  }

  private int column(Binding binding, int slot) {
    return block.problem().unknowns().column(binding.term().parameters()[slot]);
  }

  /** Gᵀ · vector, as a field. */
  double[][] pull(double[][] vector) {
    double[][] field = block.zeros(point.resolution());
    for (int term = 0; term < terms.length; term++) {
      Linear linear = terms[term];
      Binding binding = linear.binding();
      for (int i = 0; i < binding.states().length; i++) {
        if (term < scope.firstMeasurement()) {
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
    for (int term = terms.length; term < vector.length; term++) {
      Vectors.addScaled(1, vector[term], field[scope.head(term)]);
    }
    products.add(
        0,
        scope.firstMeasurement(),
        each -> each.factor().slopeTransposed(),
        term -> vector[term],
        -1,
        term -> field[scope.head(term)]);
    return field;
  }

  /** The Hessian times a field, without its tiles. */
  double[][] times(double[][] field) {
    return pull(weigh(push(field, NO_COLUMN)));
  }

  /** J. It is NaN or infinite where a term has no value. */
  double value() {
    return IntStream.range(0, residuals.length).mapToDouble(this::value).reduce(0, Double::sum);
  }

  /** The part of J that the block owns. */
  double ownedValue() {
    double sum = 0;
    for (int term = 0; term < residuals.length; term++) {
      sum += block.isOwned(scope.head(term)) ? value(term) : 0;
    }
    return sum;
  }

  double value(int term) {
    int place = scope.head(term);
    return block.isState(place)
        ? 0.5 * Vectors.dot(residuals[term], weighted[term])
        : penalty(place).cost(point.values()[place][0]);
  }

  /** The mismatch r ∘ Λr of each equation, by the place of its state; zero for other variables. */
  double[][] strains() {
    double[][] strains = block.zeros(point.resolution());
    for (int term = 0; term < scope.firstMeasurement(); term++) {
      Vectors.addProduct(residuals[term], weighted[term], strains[scope.head(term)]);
    }
    return strains;
  }

  /** How the residuals change with one column of θ while all variables are held. */
  double[][] direct(int column) {
    double[][] out = new double[scope.size()][];
    Arrays.setAll(out, term -> new double[residuals[term].length]);
    for (int term = 0; term < terms.length; term++) {
      Binding binding = terms[term].binding();
      for (int slot = 0; slot < binding.locals().length; slot++) {
        if (binding.locals()[slot] < 0 && column(binding, slot) == column) {
          Vectors.addScaled(1, terms[term].byParameter()[slot], out[term]);
        }
      }
    }
    return out;
  }

  /**
   * The slope of the owned states' priors βC⁻¹ along a field. That of the first value is true
   * knowledge.
   */
  double fadedPriorPull(double[][] field) {
    double sum = 0;
    for (int term = scope.firstPrior(); term < scope.size(); term++) {
      int place = scope.head(term);
      if (block.isOwned(place) && block.isState(place)) {
        sum +=
            Vectors.dot(field[place], weighted[term])
                - field[place][0]
                    * residuals[term][0]
                    * firstWeight()
                    / block.prior(place).variance();
      }
    }
    return sum;
  }

  /**
   * A dissipative system forgets its start, so only the prior keeps hidden first values in range.
   */
  private double firstWeight() {
    return block.problem().isSmall() ? 0 : 1 - setting.stage().beta();
  }

  /** An upper bound of vectorᵀ W vector over the owned equations and measurements. */
  double ownedStiffness(double[][] vector) {
    double sum = 0;
    for (int term = 0; term < terms.length; term++) {
      double weight = families[term] < 0 ? scalars[term] : 1 / weights[families[term]].gamma();
      sum += block.isOwned(scope.head(term)) ? weight * Vectors.dot(vector[term], vector[term]) : 0;
    }
    return sum;
  }

  /** The product of two residual vectors over the terms that the block owns. */
  double ownedDot(double[][] a, double[][] b) {
    return ownedDot(a, b, 0, a.length);
  }

  double ownedDot(double[][] a, double[][] b, int firstTerm, int endTerm) {
    double sum = 0;
    for (int term = firstTerm; term < endTerm; term++) {
      sum += block.isOwned(scope.head(term)) ? Vectors.dot(a[term], b[term]) : 0;
    }
    return sum;
  }

  Scope scope() {
    return scope;
  }

  Point point() {
    return point;
  }

  Setting setting() {
    return setting;
  }

  double[][] residuals() {
    return residuals;
  }

  /** W r. */
  double[][] weighted() {
    return weighted;
  }

  Linear term(int term) {
    return terms[term];
  }

  Stencil stencil(int term) {
    return stencils[term];
  }

  /** The weight of a measurement or of a parameter's prior. */
  double scalar(int term) {
    return scalars[term];
  }

  /** The matrices of a state that has an equation or a prior in the scope. */
  Factor.Weights weights(int place) {
    return weights[block.family(place)];
  }
}
