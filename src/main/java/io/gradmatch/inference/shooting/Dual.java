package io.gradmatch.inference.shooting;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.observation.Link;

/** An expression's value, with its derivative along each direction. */
record Dual(double value, double[] gradient) {
  Dual on(Link link) {
    return link == Link.IDENTITY
        ? this
        : new Dual(link.apply(value), Vectors.scaled(link.derivative(value), gradient));
  }

  /** (this - other) / sd. */
  Dual standardized(Dual other, double sd) {
    double[] difference = Vectors.scaled(1 / sd, gradient);
    Vectors.addScaled(-1 / sd, other.gradient, difference);
    return new Dual((value - other.value) / sd, difference);
  }
}
