package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.plan.ParameterLayout;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.model.Curve;
import io.gradmatch.model.Family;
import io.gradmatch.model.Model;
import io.gradmatch.observation.Link;
import java.util.ArrayList;
import java.util.List;

/** The prior of the curves in θ: independent normal steps from each coefficient to the next. */
record CurveSteps(List<Step> steps, double spacing) {
  /** A step from an entry of θ to the next one. */
  record Step(int index, int group, Link link) {
    double size(double[] theta) {
      return link.residual(theta[index], theta[index + 1]);
    }

    double[] gradient(double[] theta) {
      return new double[] {-link.derivative(theta[index]), link.derivative(theta[index + 1])};
    }
  }

  static CurveSteps of(Problem problem) {
    Model model = problem.model();
    ParameterLayout unknowns = problem.unknowns();
    List<Step> steps = new ArrayList<>();
    for (Curve curve : model.curves()) {
      Family family = curve.coefficients();
      for (int index = 0; index + 1 < unknowns.untiedSize(); index++) {
        int parameter = unknowns.parameterAt(index);
        if (parameter >= family.first() && parameter + 1 < family.first() + family.size()) {
          steps.add(new Step(index, model.quantities().noiseOfChange(family), curve.link()));
        }
      }
    }
    return new CurveSteps(steps, model.source().knots().spacing());
  }

  double cost(double[] theta, double[] noise) {
    return steps.stream()
        .mapToDouble(step -> Math.pow(step.size(theta), 2) / (2 * spacing * noise[step.group()]))
        .sum();
  }

  /** Adds the gradient and the Gauss-Newton Hessian. */
  void addTo(double[] theta, double[] noise, double[] gradient, double[] matrix) {
    for (Step step : steps) {
      double weight = 1 / (spacing * noise[step.group()]);
      double[] own = step.gradient(theta);
      for (int a = 0; a < 2; a++) {
        gradient[step.index() + a] += weight * own[a] * step.size(theta);
        for (int b = 0; b < 2; b++) {
          matrix[step.index() + a + (step.index() + b) * gradient.length] +=
              weight * own[a] * own[b];
        }
      }
    }
  }

  /**
   * A group's squared steps in a unit of time, and the degrees of freedom that the data take from
   * them.
   */
  double[] squaresAndFreedom(int group, double[] theta, double[] covariance, double variance) {
    int n = (int) Math.round(Math.sqrt(covariance.length));
    double[] sums = new double[2];
    for (Step step : steps.stream().filter(each -> each.group() == group).toList()) {
      double[] own = step.gradient(theta);
      int at = step.index() * (n + 1);
      double ofStep =
          own[0] * own[0] * covariance[at]
              + 2 * own[0] * own[1] * covariance[at + 1]
              + own[1] * own[1] * covariance[at + n + 1];
      sums[0] += Math.pow(step.size(theta), 2) / spacing;
      sums[1] += 1 - ofStep / (spacing * variance);
    }
    return sums;
  }
}
