package io.gradmatch.inference.restart;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.ode.Times;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.DoubleUnaryOperator;
import org.hipparchus.linear.LUDecomposition;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;
import org.hipparchus.linear.RealVector;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The filters against dense Gaussian algebra, and the search against a model with a known trap. */
class InitialStateSearchTest extends InWorkspace {
  private static final double[] TIMES = Times.parse("0:2:11");

  private Block block;
  private EvaluationContext context;
  private Point point;

  private ExtendedKalmanFilter filter(String model, String data, DoubleUnaryOperator... paths) {
    Problems made = Problems.of(model, work.file("data.csv", data), InferenceOptions.DEFAULT);
    block = Problems.views(made.blocks()).get(0).block();
    context =
        new EvaluationContext(
            new Stage(Resolution.FINE, 1e-3, 1, 0, true),
            made.problem().starts(),
            Vectors.filled(made.problem().noise().length, 0.01),
            new double[1][0][]);
    double[] grid = block.discretization().grid(Resolution.FINE).times();
    point =
        context.point(
            block,
            Arrays.stream(paths)
                .map(path -> Arrays.stream(grid).map(path).toArray())
                .toArray(double[][]::new));
    return new ExtendedKalmanFilter(Subproblem.of(block), point, context);
  }

  private Span all() {
    return new Span(0, point.mesh().grid().size());
  }

  @Test
  void onALinearModelAHypothesisHasTheExactLikelihoodAndSmoothedStart() {
    DoubleUnaryOperator truth = t -> 3 * Math.exp(-t);
    ExtendedKalmanFilter filter =
        filter("state x\nx' = -x", Workspace.table("time,x", TIMES, 0.1, truth), truth);
    FilterHypothesis hypothesis = FilterHypothesis.around(new double[] {0.4}, 0.5);
    double before = hypothesis.cost();
    for (int stop : filter.stops(all())) {
      hypothesis = filter.filtered(List.of(hypothesis), stop).get(0);
    }

    // The data are jointly normal: the start and each jitter decay into all later times.
    double sd = Math.sqrt(block.prior(0).variance());
    double first = block.prior(0).mean() + 0.4 * sd;
    double[] observed = ((Measurement.Observed) block.measurements().get(0)).series().values();
    RealMatrix covariance = MatrixUtils.createRealIdentityMatrix(TIMES.length).scalarMultiply(0.01);
    for (int source = 0; source < TIMES.length; source++) {
      RealVector effect =
          decayFrom(source)
              .mapMultiply(sd * (source == 0 ? 0.5 : ExtendedKalmanFilter.PROCESS_NOISE));
      covariance = covariance.add(effect.outerProduct(effect));
    }
    RealVector residual =
        MatrixUtils.createRealVector(observed).subtract(decayFrom(0).mapMultiply(first));
    LUDecomposition factors = new LUDecomposition(covariance);
    RealVector weighted = factors.getSolver().solve(residual);
    double cost =
        0.5
            * (residual.dotProduct(weighted)
                + Math.log(factors.getDeterminant())
                - TIMES.length * Math.log(0.01));
    double start = first + 0.25 * sd * sd * decayFrom(0).dotProduct(weighted);

    assertThat(hypothesis.cost() - before).isCloseTo(cost, within(1e-3));
    assertThat(block.prior(0).mean() + sd * hypothesis.start()[0]).isCloseTo(start, within(1e-4));
    assertThat(filter.path(hypothesis)[0][0]).isCloseTo(start, within(1e-4));
  }

  private static RealVector decayFrom(int source) {
    return MatrixUtils.createRealVector(
        Arrays.stream(TIMES)
            .map(t -> t < TIMES[source] ? 0 : Math.exp(TIMES[source] - t))
            .toArray());
  }

  /** The data see h² and a little of h, so the mirror image of h fits almost as well. */
  private List<double[][]> alternativesOf(double sign, double linear, int seed) {
    DoubleUnaryOperator measured =
        t -> 2 * (1 - Math.exp(-2 * t)) + 2 * linear * (1 - Math.exp(-t));
    ExtendedKalmanFilter filter =
        filter(
            "state x\nstate h\nx' = h^2 + " + linear + " * h\nh' = -h",
            Workspace.table("time,x", TIMES, 0.1, measured),
            measured,
            t -> sign * 2 * Math.exp(-t));
    BitSet hidden = new BitSet();
    hidden.set(1);
    return new InitialStateSearch(filter, all())
        .alternatives(hidden, 12, new SplittableRandom(seed));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void aMirroredHiddenStateGetsTheTrueInitialStateAsItsAlternative(int seed) {
    assertThat(alternativesOf(-1, 0.3, seed).get(0)[1][0]).isCloseTo(2, within(0.3));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void theTrueInitialStateGetsAnAlternativeOnlyWhereOneFitsAsWell(int seed) {
    assertThat(alternativesOf(1, 0.3, seed)).isEmpty();
    assertThat(alternativesOf(1, 0, seed))
        .singleElement()
        .satisfies(mirror -> assertThat(mirror[1][0]).isCloseTo(-2, within(0.3)));
  }
}
