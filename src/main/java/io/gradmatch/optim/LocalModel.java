package io.gradmatch.optim;

/** A quadratic model of a cost around one point, in which steps are measured and taken. */
public interface LocalModel<P> {
  P point();

  double cost();

  /** The step that minimises the model plus half the damping times its squared length. */
  double[] step(double damping);

  double length(double[] step);

  /** By how much the model says that a step lowers the cost. */
  double decrease(double[] step);

  /** Where a step of that damping leads. The cost is infinite where it has no value. */
  Candidate<P> take(double[] step, double damping);
}
