package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.block.PendingStep;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.InitialConditionTerm;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.ObservationTerm;
import io.gradmatch.inference.objective.TermSet;
import io.gradmatch.inference.plan.Continuation;
import io.gradmatch.inference.plan.ContinuationStage;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.Arrays;
import java.util.stream.Stream;

/** Finds the line of a model that has no value where the fit starts. */
final class NonFiniteDiagnosis {
  private static final String CURE =
      " Look for a division by zero or a logarithm of a value at or below zero. Declare such a"
          + " state '> 0', bound the parameters, or give them a 'start'.";

  private NonFiniteDiagnosis() {}

  static BadInputException explain(BlockSet blocks) {
    Problem problem = blocks.problem();
    blocks.update("GP regression", new InitialPoint(problem.starts(), 0));
    Iterate start = new Iterate(problem.starts(), PendingStep.none(Resolution.COARSE, 0));
    ContinuationStage first = Continuation.of(problem.solver(), 0).stage(0);
    String phase = "finding the fault";
    EvaluationContext context =
        GlobalSumEvaluation.context(blocks, phase, first, start, problem.noise());
    BlockSet.Scan<String[]> faults =
        views ->
            views.stream().flatMap(view -> faults(view, context)).limit(1).toArray(String[]::new);
    String otherwise =
        problem.model().source().file()
            + ": from every start, the fit reached values at which the model is not finite.";
    return new BadInputException(
        blocks.scan(phase, faults).stream()
            .flatMap(Arrays::stream)
            .findFirst()
            .orElse(otherwise + CURE));
  }

  private static Stream<String> faults(BlockSet.View view, EvaluationContext context) {
    Block block = view.block();
    Model model = block.problem().model();
    Point point = context.point(block, view.rows());
    TermSet terms = TermSet.owned(block);
    Linearization start = Linearization.evaluate(terms, point, context);
    for (int term = 0; term < terms.size(); term++) {
      boolean finite = Vectors.isFinite(start.linear()[term].residual());
      if (!finite && terms.list().get(term) instanceof ObservationTerm observed) {
        String what =
            model.source().file()
                + ": what "
                + model.quantities().names().name(observed.column().quantity());
        return Stream.of(
            what
                + " measures has no value, or under lognormal noise no positive one, where the fit"
                + " starts."
                + CURE);
      }
      if (!finite && terms.list().get(term) instanceof InitialConditionTerm known) {
        return Stream.of(
            known.condition().known().position()
                + ": this value is not finite, or not positive as its state must be."
                + CURE);
      }
    }
    for (BoundExpression equation : terms.equations()) {
      double[] derivatives = point.rightHandSide(equation, Point.Depth.VALUES).value();
      for (int i = 0; i < derivatives.length; i++) {
        if (!Double.isFinite(derivatives[i])) {
          int state = block.state(equation.owner());
          String when =
              Words.number(point.mesh().grid().times()[i]) + ", on the path that the data suggest.";
          String fault =
              "the equation of " + model.states().name(state) + " has no value at time " + when;
          return Stream.ofNullable(model.errorAtEquation(state, fault + CURE).getMessage());
        }
      }
    }
    return Stream.empty();
  }
}
