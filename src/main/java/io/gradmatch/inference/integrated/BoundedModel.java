package io.gradmatch.inference.integrated;

import io.gradmatch.linalg.ArrowMatrix;
import io.gradmatch.linalg.BoxedQuadratic;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.optim.LocalModel;
import io.gradmatch.optim.NonFiniteException;
import java.util.Arrays;
import java.util.List;

/**
 * A quadratic model over some variables, whose steps respect their bounds. Lengths and damping are
 * in the variables' units: by their curvatures, damping would let a weak one run away.
 */
abstract class BoundedModel<P> implements LocalModel<P> {
  private final List<Variable> variables;
  private final double[] z;
  private final double[] gradient;
  private final ArrowMatrix hessian;
  private final Evaluator evaluator;

  /** One over each variable's unit; 0 for one that is fitted anew after each step. */
  private final double[] measures;

  /**
   * The model at z.
   *
   * @param projects whether the variables that move no path are fitted anew after each step
   * @throws NonFiniteException if it has no value
   */
  BoundedModel(
      List<Variable> variables,
      double[] z,
      double[] gradient,
      ArrowMatrix hessian,
      Evaluator evaluator,
      boolean projects) {
    if (!hessian.isFinite() || !Vectors.isFinite(gradient)) {
      throw new NonFiniteException();
    }
    this.variables = variables;
    this.z = z;
    this.gradient = gradient;
    this.hessian = hessian;
    this.evaluator = evaluator;
    measures = new double[z.length];
    Arrays.setAll(
        measures,
        i -> projects && variables.get(i).isProjected() ? 0 : 1 / variables.get(i).unit(z[i]));
  }

  final double[] gradient() {
    return gradient;
  }

  final ArrowMatrix hessian() {
    return hessian;
  }

  @Override
  public final double[] step(double damping) {
    return step(gradient, damping);
  }

  /** The same with another gradient. */
  final double[] step(double[] along, double damping) {
    // Rounding can leave a nearly singular Hessian without a factor, and then there is no step.
    double[] step = step(along, damping, 1e-13);
    for (double ridge = 1e-11; ridge < 1e-6 && Vectors.dot(step, step) == 0; ridge *= 100) {
      step = step(along, damping, ridge);
    }
    return step;
  }

  private double[] step(double[] along, double damping, double ridge) {
    evaluator.countFlops(hessian.shape().flops());
    ArrowMatrix damped = hessian.copy();
    double[] down = new double[z.length];
    double[] up = new double[z.length];
    for (int i = 0; i < z.length; i++) {
      Variable variable = variables.get(i);
      damped.add(
          i,
          i,
          ridge * hessian.diagonal(i)
              + (measures[i] > 0 ? damping : Math.min(damping, 1e-9))
                  / Math.pow(variable.unit(z[i]), 2));
      down[i] = variable.limit(z[i], -1);
      up[i] = variable.limit(z[i], 1);
    }
    return new BoxedQuadratic(damped, along, down, up).minimize();
  }

  @Override
  public final double length(double[] step) {
    double[] measured = step.clone();
    Vectors.multiply(measured, measures);
    return Math.sqrt(Vectors.dot(measured, measured));
  }

  @Override
  public final double decrease(double[] step) {
    return -Vectors.dot(gradient, step) - Vectors.dot(step, hessian.apply(step)) / 2;
  }

  final double[] moved(double[] step) {
    double[] moved = new double[z.length];
    Arrays.setAll(moved, i -> variables.get(i).moved(z[i], step[i]));
    return moved;
  }
}
