package io.gradmatch.inference.sweeps;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.linear.SchwarzSolver;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.ode.Times;
import io.gradmatch.optim.Termination;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Samples;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;
import org.hipparchus.stat.StatUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SweepsTest extends InWorkspace {
  private static Solution fit(Problems made) {
    Solution solution = SweepMethod.fit(made.blocks(), IterationCallback.NONE);
    assertThat(solution.summary().termination()).isEqualTo(Termination.CONVERGED);
    return solution;
  }

  /**
   * The median and the 99% point of the differences of the means, in sd; then the mean ratio of the
   * sd.
   */
  private static double[] compare(Solution a, Solution b) {
    List<StatePath> first = Problems.paths(a);
    List<StatePath> second = Problems.paths(b);
    DoubleList gaps = new DoubleList();
    DoubleList ratios = new DoubleList();
    for (int state = 0; state < first.size(); state++) {
      for (int i = 0; i < first.get(state).times().length; i++) {
        gaps.add(
            Math.abs(first.get(state).mean()[i] - second.get(state).mean()[i])
                / second.get(state).sd()[i]);
        ratios.add(first.get(state).sd()[i] / second.get(state).sd()[i]);
      }
    }
    return new double[] {
      Samples.median(gaps.toArray()),
      Samples.quantile(gaps.toArray(), 0.99),
      StatUtils.mean(ratios.toArray())
    };
  }

  /** x = x0 e⁻ᵗ + b (1 - e⁻ᵗ) is linear in x0 and b, so their posterior is that of a regression. */
  @Test
  void aLinearOdeHasItsClosedFormPosterior() {
    double[] times = Times.parse("0:4:21");
    Path data =
        work.file(
            "data.csv",
            Workspace.table("time,x", times, 0.1, t -> 5 * Math.exp(-t) + 2 * (1 - Math.exp(-t))));
    RealMatrix design =
        MatrixUtils.createRealMatrix(
            Arrays.stream(times)
                .mapToObj(t -> new double[] {Math.exp(-t), 1 - Math.exp(-t)})
                .toArray(double[][]::new));
    RealMatrix inverse = MatrixUtils.inverse(design.transposeMultiply(design));
    double[] best = inverse.multiplyTransposed(design).operate(Table.read(data).numbers("x"));
    RealMatrix covariance =
        design.multiply(inverse).multiplyTransposed(design).scalarMultiply(0.01);

    Solution solution =
        fit(
            Problems.of(
                "param b\nstate x\nx' = b - x\nnoise x normal 0.1",
                data,
                InferenceOptions.DEFAULT));

    assertThat(solution.theta()[0]).isCloseTo(best[1], within(1e-3));
    assertThat(solution.covariance()[0])
        .isCloseTo(0.01 * inverse.getEntry(1, 1), withinPercentage(2));
    StatePath path = Problems.paths(solution).get(0);
    for (int i = 0; i < times.length; i++) {
      assertThat(path.mean()[path.nearest(times[i])])
          .isCloseTo(design.operate(best)[i], within(2e-3));
      assertThat(path.sd()[path.nearest(times[i])])
          .isCloseTo(Math.sqrt(covariance.getEntry(i, i)), withinPercentage(2));
    }
  }

  @Test
  void manyBlocksAgreeWithOne() {
    Problems many =
        Problems.of(
            Workspace.dataset("lorenz96").replace("1000", "260"),
            work.ring(260, 1),
            InferenceOptions.DEFAULT);
    assertThat(many.problem().blocks()).isEqualTo(3);
    Solution blocked = fit(many);
    Solution whole = fit(many.whole(false));
    assertThat(blocked.theta()[0])
        .isCloseTo(whole.theta()[0], within(0.05 * Math.sqrt(whole.covariance()[0])));
    assertThat(blocked.covariance()[0]).isCloseTo(whole.covariance()[0], withinPercentage(10));
    double[] comparison = compare(blocked, whole);
    assertThat(comparison[1]).isLessThan(0.1);
    assertThat(comparison[2]).isCloseTo(1, within(0.02));
  }

  @Test
  void conjugateGradientsAgreeWithTheFactor() {
    String model = Workspace.dataset("network").replace("1000", "37");
    Problems made =
        Problems.of(
            model,
            work.simulated(
                model,
                "--set decay=1,gain=0.5,drive=2 --times 0:6:19 --noise-sd 0.1 --hide-fraction 0.2"),
            InferenceOptions.DEFAULT);
    Solution iterated = fit(made.whole(true));
    Solution factored = fit(made.whole(false));
    assertThat(iterated.theta()).containsExactly(factored.theta(), within(1e-3));
    double[] comparison = compare(iterated, factored);
    assertThat(comparison[1]).isLessThan(0.1);
    assertThat(comparison[2]).isCloseTo(1, within(0.1));
    assertThat(variancesAtStart(iterated))
        .isCloseTo(variancesAtStart(factored), withinPercentage(30));
  }

  /** Mostly that of the hidden states, which the iteration reaches last. */
  private static double variancesAtStart(Solution solution) {
    return Problems.paths(solution).stream().mapToDouble(path -> path.sd()[0] * path.sd()[0]).sum();
  }

  private static double[] errors(Outcome fit, Path data) {
    Table truth = Table.read(data.resolveSibling("truth.csv"));
    Map<String, List<String[]>> byState =
        fit.states().rows().stream().collect(Collectors.groupingBy(row -> row[0]));
    DoubleList errors = new DoubleList();
    DoubleList covered = new DoubleList();
    double[] times = truth.numbers("time");
    byState.forEach(
        (state, rows) -> {
          double[] values = truth.numbers(state);
          for (String[] row : rows) {
            int at = Arrays.binarySearch(times, Double.parseDouble(row[1]));
            if (at >= 0) {
              errors.add(Math.pow(Double.parseDouble(row[2]) - values[at], 2));
              covered.add(
                  Double.parseDouble(row[4]) <= values[at]
                          && values[at] <= Double.parseDouble(row[5])
                      ? 1
                      : 0);
            }
          }
        });
    assertThat(errors.size()).isEqualTo(times.length * (truth.header().size() - 1));
    return new double[] {
      Math.sqrt(StatUtils.mean(errors.toArray())), StatUtils.mean(covered.toArray())
    };
  }

  /**
   * The Cramér-Rao bound of all states is 0.23. A run of hidden states that is stuck doubles the
   * error.
   */
  @Test
  void localRestartsLeaveARingNearItsBound() {
    Path data = work.ring(500, 3);
    double[] errors =
        errors(work.fit(Workspace.dataset("lorenz96"), data, "--set K=500").succeeded(), data);
    assertThat(errors[0]).isLessThan(0.29);
    assertThat(errors[1]).isBetween(0.93, 0.99);
  }

  @Test
  void manyStatesOverALongSeriesAreSolvedInWindows() {
    String model = Workspace.dataset("lorenz96").replace("1000", "40");
    Path data =
        work.simulated(
            model, "--set F=8 --times 0:20:156 --noise-sd 1 --hide-fraction 0.25 --spin-up 20");
    Block block =
        Problems.views(Problems.of(model, data, InferenceOptions.DEFAULT).blocks()).get(0).block();
    assertThat(
            SchwarzSolver.isCheaperThanCholesky(
                Subproblem.of(block), block.discretization().grid(Resolution.FINE)))
        .isTrue();
    Outcome fit = work.fit(model, data, "").succeeded();
    assertThat(fit.mean("F")).isCloseTo(8, within(0.1));
    assertThat(errors(fit, data)[0]).isLessThan(0.25);
    assertThat(errors(fit, data)[1]).isGreaterThan(0.92);
  }

  /** Windows of a fixed number of points would be far shorter than the memory of an error. */
  @ParameterizedTest
  @CsvSource({"0:4:161, '', 128", "0:2:81, --grid-steps 2, 162"})
  void denseSamplingKeepsItsIntervalsHonest(String times, String options, int fewerPointsThan) {
    String model = Workspace.dataset("lorenz96").replace("1000", "40");
    Path data =
        work.simulated(
            model, "--set F=8 --noise-sd 1 --hide-fraction 0.25 --spin-up 20 --times " + times);
    Outcome fit = work.fit(model, data, options).succeeded();
    assertThat(fit.run().findValue("grid_points").asInt()).isLessThan(fewerPointsThan);
    assertThat(errors(fit, data)[0]).isLessThan(0.2);
    assertThat(errors(fit, data)[1]).isGreaterThan(0.92);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "global-sum; K=150; mu=1,pull=0.5; --hide y",
        "network; K=2000; decay=1,gain=0.5,drive=2; --hide-fraction 0.2",
        "lattice; n=14; a=1,b=3,Du=0.05,Dv=0.1; --hide-fraction 0.1"
      })
  void otherShapesFindTheirParameters(String name, String size, String truth, String hidden) {
    // Diffusion shows only where neighbours differ, so the lattice starts as in the scale suite.
    String rough =
"""
u[i,j](0) ~ lognormal(0, 0.4) for i in 1..n, j in 1..n
v[i,j](0) ~ lognormal(0.85, 0.3) for i in 1..n, j in 1..n
""";
    Path data =
        work.simulated(
            Workspace.dataset(name) + (name.equals("lattice") ? rough : ""),
            "--set " + size + "," + truth + " --times 0:6:25 --noise-sd 0.05 " + hidden);
    Outcome fit = work.fit(Workspace.dataset(name), data, "--set " + size).succeeded();
    for (String setting : truth.split(",")) {
      String parameter = setting.split("=")[0];
      double value = Double.parseDouble(setting.split("=")[1]);
      assertThat(fit.mean(parameter)).isCloseTo(value, withinPercentage(7));
      assertThat(fit.mean(parameter)).isCloseTo(value, within(3 * fit.parameter(parameter, "sd")));
    }
    assertThat(errors(fit, data)[1]).isGreaterThan(0.9);
  }

  @Test
  void aParameterForEachStateIsSolvedInItsBlock() {
    Path data =
        work.simulated(
            Workspace.dataset("forcings"),
            "--set K=200 --times 0:4:32 --noise-sd 1 --hide-fraction 0.2 --spin-up 20");
    Table fitted =
        work.fit(Workspace.dataset("forcings"), data, "--set K=200").succeeded().parameters();
    double[] truth = Table.read(data.resolveSibling("theta.csv")).numbers("value");
    double[] z =
        IntStream.range(0, 200)
            .mapToDouble(k -> (fitted.numbers("mean")[k] - truth[k]) / fitted.numbers("sd")[k])
            .toArray();
    assertThat(Samples.median(fitted.numbers("sd"))).isLessThan(0.5);
    assertThat(Vectors.dot(z, z) / z.length).isBetween(0.6, 1.5);
  }

  @Test
  void twoThousandTimePointsFit() {
    String model = Workspace.dataset("lotka-volterra");
    Outcome fit =
        work.fit(
                model,
                work.simulated(
                    model,
                    "--set theta1=2,theta2=1,theta3=4,theta4=1,prey=5,predator=3 --times 0:100:2000"
                        + " --noise-sd 0.3"),
                "")
            .succeeded();
    assertThat(fit.parameters().numbers("mean"))
        .containsExactly(new double[] {2, 1, 4, 1}, within(0.1));
  }
}
