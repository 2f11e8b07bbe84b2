package io.gradmatch.inference.shooting;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Curve;
import io.gradmatch.model.DependentPrior;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.model.Term;
import io.gradmatch.observation.Gaussian;
import java.util.List;
import java.util.function.IntToDoubleFunction;

/** Evaluates the model's expressions for one experiment, along its directions. */
final class ShootingTerms {
  private final Model model;
  private final ShootingIntegrator integrator;
  private final ShootingExperiment experiment;
  final double[] parameters;

  /** For each parameter, the direction that moves it, or -1. */
  final int[] directionOfParameter;

  /** Those of the sensitivities; none where only the states are integrated. */
  final int directions;

  /**
   * Without sensitivities, a gradient holds only the direct derivatives by the free parameters, and
   * those only if an observe line reads one.
   */
  final int gradientLength;

  ShootingTerms(
      ShootingIntegrator integrator, ShootingExperiment experiment, double[] z, boolean plain) {
    this.integrator = integrator;
    this.experiment = experiment;
    model = integrator.model();
    parameters = ShootingEvaluation.parameters(model, experiment, z);
    directions = plain ? 0 : experiment.indices().length - experiment.nextIndices().length;
    directionOfParameter = new int[parameters.length];
    int direction = 0;
    for (int p = 0; p < parameters.length; p++) {
      directionOfParameter[p] = experiment.parameterIndices()[p] < 0 ? -1 : direction++;
    }
    gradientLength = !plain ? directions : integrator.observesParameters() ? direction : 0;
  }

  Dual evaluate(Term term, double time, double[] y) {
    double[] gradient = new double[gradientLength];
    return new Dual(add(term, time, y, 1, gradient), gradient);
  }

  /** Adds a multiple of a term's gradient, and returns that multiple of its value. */
  double add(Term term, double time, double[] y, double weight, double[] gradient) {
    return weight
        * run(term, time, y, input -> experiment.inputs().get(input).at(time), weight, gradient)
            .value()[0];
  }

  private Frame run(
      Term term,
      double time,
      double[] y,
      IntToDoubleFunction inputs,
      double weight,
      double[] gradient) {
    Frame frame = integrator.frame(term.formula());
    term.fill(frame, time, state -> y[state], p -> parameters[p], inputs);
    frame.differentiate(1);
    for (int slot = 0; slot < term.states().length; slot++) {
      Vectors.addScaled(
          directions,
          weight * frame.byState(slot)[0],
          y,
          model.states().size() + term.states()[slot] * directions,
          gradient,
          0);
    }
    for (int slot = 0; gradientLength > 0 && slot < term.parameters().length; slot++) {
      if (directionOfParameter[term.parameters()[slot]] >= 0) {
        gradient[directionOfParameter[term.parameters()[slot]]] +=
            weight * frame.byParameter(slot)[0];
      }
    }
    return frame;
  }

  /** An observation's sd by its formula. */
  Dual sd(Term formula, double time, double[] y, Dual predicted, double cell) {
    double[] gradient = new double[gradientLength];
    Frame frame =
        run(
            formula,
            time,
            y,
            input ->
                input == Noise.PREDICTION
                    ? predicted.value()
                    : input == Noise.CELL ? cell : experiment.inputs().get(input).at(time),
            1,
            gradient);
    for (int slot = 0; slot < formula.inputs().length; slot++) {
      Vectors.addScaled(
          formula.inputs()[slot] == Noise.PREDICTION ? frame.byInput(slot)[0] : 0,
          predicted.gradient(),
          gradient);
    }
    return new Dual(frame.value()[0], gradient);
  }

  private Dual parameter(int parameter) {
    double[] gradient = new double[gradientLength];
    if (gradientLength > 0 && directionOfParameter[parameter] >= 0) {
      gradient[directionOfParameter[parameter]] = 1;
    }
    return new Dual(parameters[parameter], gradient);
  }

  /** Adds the priors of the random parameters that this experiment holds. */
  void addPriors(List<ShootingResidual> all) {
    double time = experiment.times()[0];
    for (DependentPrior prior : model.dependentPriors()) {
      Dual centre = evaluate(prior.centre(), time, new double[0]);
      Dual spread = evaluate(prior.spread(), time, new double[0]);
      for (int member :
          prior.members().members().filter(p -> experiment.holdsPrior(model, p)).toArray()) {
        Dual score = parameter(member).on(prior.link()).standardized(centre, spread.value());
        all.add(ShootingResidual.standardized(score.value(), score.gradient()));
        all.add(ShootingResidual.ofSd(spread, score.value() * score.value()));
      }
    }
    double root = Math.sqrt(model.source().knots().spacing());
    for (Curve curve : model.curves()) {
      for (int p : experiment.steps(model, curve).toArray()) {
        Dual step =
            parameter(p).on(curve.link()).standardized(parameter(p - 1).on(curve.link()), root);
        all.add(
            new ShootingResidual(
                model.quantities().noiseOfChange(curve.coefficients()),
                Gaussian.NORMAL,
                0,
                step.value(),
                step.gradient()));
      }
    }
  }
}
