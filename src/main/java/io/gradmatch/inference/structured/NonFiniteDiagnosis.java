package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Binding;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.InitialConditionTerm;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.ObservationTerm;
import io.gradmatch.inference.objective.TermSet;
import io.gradmatch.inference.plan.Continuation;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.Optional;

/** Finds the line of a model that has no value where the fit starts. */
final class NonFiniteDiagnosis {
  private static final String CURE =
      " Look for a division by zero or a logarithm of a value at or below zero. Declare such a"
          + " state '> 0', bound the parameters, or give them a 'start'.";

  private NonFiniteDiagnosis() {}

  static BadInputException explain(BlockSet blocks) {
    Problem problem = blocks.problem();
    blocks.update("GP regression", new InitialPoint(problem.starts(), 0));
    double[] theta = problem.starts();
    return blocks
        .scan(
            "finding the fault",
            views ->
                views.stream()
                    .map(view -> fault(view, theta))
                    .flatMap(Optional::stream)
                    .findFirst()
                    .orElse(""))
        .stream()
        .filter(message -> !message.isEmpty())
        .map(BadInputException::new)
        .findFirst()
        .orElseGet(
            () ->
                new BadInputException(
                    problem.model().source().file()
                        + ": from every start, the fit reached values at which the model is not"
                        + " finite."
                        + CURE));
  }

  private static Optional<String> fault(BlockSet.View view, double[] theta) {
    Block block = view.block();
    Model model = block.problem().model();
    double[][] totals =
        new double[model.totals().size()][block.discretization().grid(Resolution.COARSE).size()];
    Point point = new Point(block, Resolution.COARSE, view.rows(), theta, totals);
    TermSet terms = TermSet.owned(block);
    Stage first = Continuation.of(block.problem().solver(), 0).stage(0);
    Linearization start =
        Linearization.evaluate(
            terms,
            point,
            new EvaluationContext(first, theta, block.problem().noise(), new double[0][][]));
    for (int term = 0; term < terms.size(); term++) {
      if (Vectors.isFinite(start.linear()[term].residual())) {
        continue;
      }
      if (terms.list().get(term) instanceof ObservationTerm observed) {
        return Optional.of(
            model.source().file()
                + ": what "
                + model.quantities().names().name(observed.column().quantity())
                + " measures has no value, or under lognormal noise no positive one, where the"
                + " fit starts."
                + CURE);
      }
      if (terms.list().get(term) instanceof InitialConditionTerm known) {
        return Optional.of(
            known.condition().known().position()
                + ": this value is not finite, or not positive as its state must be."
                + CURE);
      }
    }
    for (Binding equation : terms.equations()) {
      double[] derivatives = point.rightHandSide(equation, Point.Depth.VALUES).value();
      for (int i = 0; i < derivatives.length; i++) {
        if (!Double.isFinite(derivatives[i])) {
          int state = block.state(equation.owner());
          return Optional.ofNullable(
              model
                  .errorAtEquation(
                      state,
                      "the equation of "
                          + model.states().name(state)
                          + " has no value at time "
                          + Words.number(point.mesh().grid().times()[i])
                          + ", on the path that the data suggest."
                          + CURE)
                  .getMessage());
        }
      }
    }
    return Optional.empty();
  }
}
