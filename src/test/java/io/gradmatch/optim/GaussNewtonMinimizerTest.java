package io.gradmatch.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Rosenbrock's valley, with the residuals 10 (y - x²) and 1 - x, has its minimum at (1, 1). */
class GaussNewtonMinimizerTest {
  private static final Damping LEVENBERG_MARQUARDT = new Damping(1e-4, 8, 1e-12, 0);

  private final List<IterationSummary> history = new ArrayList<>();
  private int linearizations;

  private record Valley(double[] at) implements QuadraticModel<double[]> {
    @Override
    public double cost() {
      return 0.5 * (Math.pow(10 * (at[1] - at[0] * at[0]), 2) + Math.pow(1 - at[0], 2));
    }

    @Override
    public Step<double[]> solve(double damping) {
      RealMatrix jacobian =
          MatrixUtils.createRealMatrix(new double[][] {{-20 * at[0], 10}, {-1, 0}});
      RealMatrix hessian = jacobian.transposeMultiply(jacobian);
      hessian.multiplyEntry(0, 0, 1 + damping);
      hessian.multiplyEntry(1, 1, 1 + damping);
      double[] gradient =
          jacobian.preMultiply(new double[] {10 * (at[1] - at[0] * at[0]), 1 - at[0]});
      double[] step = MatrixUtils.inverse(hessian).operate(gradient);
      // Two residuals in two unknowns: the model predicts that all of the cost will go.
      return Step.of(
          cost(),
          length -> {
            double[] to = {at[0] - length * step[0], at[1] - length * step[1]};
            return new Candidate<>(to, new Valley(to).cost(), length);
          });
    }
  }

  private double[] minimize(int trials, Damping damping, double[] start) {
    history.clear();
    linearizations = 0;
    LeastSquaresProblem<double[], Valley> valley =
        at -> {
          linearizations++;
          return new Valley(at);
        };
    ConvergenceTest test =
        (iterations, last) -> {
          history.add(last);
          assertThat(iterations).isEqualTo(history.size()).isLessThan(500);
          return Optional.of(Termination.CONVERGED).filter(reason -> last.cost() < 1e-20);
        };
    return new GaussNewtonMinimizer(new BacktrackingLineSearch(trials, 1))
        .minimize(valley, start, damping, test)
        .last()
        .point();
  }

  @Property(tries = 50, seed = "1")
  void eitherStepControlReachesTheMinimumAndTheCostNeverRises(
      @ForAll long seed, @ForAll boolean damped) {
    double[] start = new Random(seed).doubles(2, -3, 3).toArray();
    double[] end =
        damped ? minimize(1, LEVENBERG_MARQUARDT, start) : minimize(30, Damping.NONE, start);
    assertThat(end).containsExactly(new double[] {1, 1}, within(1e-8));
    double cost = new Valley(start).cost();
    for (IterationSummary iteration : history) {
      assertThat(iteration.costBefore()).isEqualTo(cost).isGreaterThanOrEqualTo(iteration.cost());
      cost = iteration.cost();
    }
  }

  @Test
  void aRejectedStepRaisesTheDampingAndKeepsTheModel() {
    minimize(1, LEVENBERG_MARQUARDT, new double[] {-1.2, 1});
    assertThat(history.get(0).stepLength()).isZero();
    assertThat(history.get(1).damping()).isEqualTo(8e-4);
    assertThat(history).filteredOn(iteration -> iteration.stepLength() > 0).hasSize(linearizations);
  }

  @ParameterizedTest
  @CsvSource({"1, 0.2, 0.125, 4", "4, 0.2, 0.125, 2", "4, 0.01, 0, 3"})
  void theLineSearchTakesTheLongestLengthThatHasAValue(
      int batch, double longest, double taken, int jobs) {
    List<double[]> calls = new ArrayList<>();
    Step<String> step =
        new Step<>(
            1,
            lengths -> {
              calls.add(lengths);
              return Arrays.stream(lengths)
                  .mapToObj(
                      length ->
                          new Candidate<>("", length > longest ? Double.NaN : 1 - length, length))
                  .toList();
            });
    assertThat(new BacktrackingLineSearch(6, batch).along(step, 1).length()).isEqualTo(taken);
    assertThat(calls).hasSize(jobs);
  }

  @Test
  void aStepThatPredictsTooLittleIsNotTaken() {
    Step<String> step = Step.of(1e-7, length -> new Candidate<>("", -length, length));
    assertThat(new BacktrackingLineSearch(1, 1, 1e-6).along(step, 0).length()).isZero();
  }
}
