package io.gradmatch.inference.integrated;

import io.gradmatch.linalg.ArrowMatrix;
import java.util.List;

/** What the priors that read no other unknown add to an objective. */
final class Priors {
  private Priors() {}

  static double cost(List<Variable> variables, double[] z) {
    double sum = 0;
    for (int i = 0; i < variables.size(); i++) {
      sum += variables.get(i).declared().cost(z[i]);
    }
    return sum;
  }

  static void addDerivatives(
      List<Variable> variables, double[] z, double[] gradient, ArrowMatrix hessian) {
    for (int i = 0; i < variables.size(); i++) {
      gradient[i] += variables.get(i).declared().gradient(z[i]);
      hessian.add(i, i, variables.get(i).declared().curvature(z[i]));
    }
  }
}
