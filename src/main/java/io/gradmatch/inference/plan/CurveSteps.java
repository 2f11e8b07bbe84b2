package io.gradmatch.inference.plan;

import io.gradmatch.model.Curve;
import io.gradmatch.model.Family;
import io.gradmatch.model.Model;
import io.gradmatch.observation.Link;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.List;

/** The prior of the curves in θ: independent normal steps from each coefficient to the next. */
public record CurveSteps(List<Step> steps, double spacing) {

  private static final double SETTLED = 0.125;
  private static final double OVERRELAXATION = 1.5;

  /** The degrees of freedom change with the variance, so one update goes no further. */
  private static final double MAX_FACTOR = 10;

  /** A step from an entry of θ to the next one. */
  public record Step(int index, int group, Link link) {
    double size(double[] theta) {
      return link.residual(theta[index], theta[index + 1]);
    }

    double[] gradient(double[] theta) {
      return new double[] {-link.derivative(theta[index]), link.derivative(theta[index + 1])};
    }
  }

  public static CurveSteps of(Problem problem) {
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

  public double cost(double[] theta, double[] noise) {
    return steps.stream()
        .mapToDouble(step -> Math.pow(step.size(theta), 2) / (2 * spacing * noise[step.group()]))
        .sum();
  }

  /** Adds the gradient and the Gauss-Newton Hessian. */
  public void addTo(double[] theta, double[] noise, double[] gradient, double[] matrix) {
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
   * MacKay's update of a group's variance. It converges slowly, so it steps further, and stops
   * within a quarter of the estimate's own error.
   */
  public double variance(int group, double[] theta, double[] covariance, double variance) {
    int n = (int) Math.round(Math.sqrt(covariance.length));
    double squares = 0;
    double freedom = 0;
    for (Step step : steps.stream().filter(each -> each.group() == group).toList()) {
      double[] own = step.gradient(theta);
      int at = step.index() * (n + 1);
      double ofStep =
          own[0] * own[0] * covariance[at]
              + 2 * own[0] * own[1] * covariance[at + 1]
              + own[1] * own[1] * covariance[at + n + 1];
      squares += Math.pow(step.size(theta), 2) / spacing;
      freedom += 1 - ofStep / (spacing * variance);
    }
    double ratio = squares / (freedom * variance);
    return freedom * Math.pow(ratio - 1, 2) > SETTLED
        ? variance * Samples.clamp(Math.pow(ratio, OVERRELAXATION), 1 / MAX_FACTOR, MAX_FACTOR)
        : variance;
  }
}
