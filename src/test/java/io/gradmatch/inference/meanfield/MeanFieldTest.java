package io.gradmatch.inference.meanfield;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Method;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.InformationMatrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Samples;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Arrays;
import java.util.Map;
import java.util.Random;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.hipparchus.stat.StatUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MeanFieldTest extends InWorkspace {
  private static final InferenceOptions MEAN_FIELD =
      new InferenceOptions(
          Method.MEAN_FIELD, null, 0, Double.NaN, Map.of(), Map.of(), 0, 0, Instant.MAX);
  private static final String PREDATION = Workspace.dataset("lotka-volterra");
  private static final String TRUTH =
      "--set theta1=2,theta2=1,theta3=4,theta4=1,prey=5,predator=3 --noise-sd 0.5 ";

  private static double[] draw(Proxies proxies, int index, Random random) {
    int n = proxies.n();
    double[] covariance = Arrays.copyOfRange(proxies.rows()[index], n, n + n * n);
    double[] draw =
        InformationMatrix.decompose(covariance, new double[n])
            .spread(DoubleStream.generate(random::nextGaussian).limit(n).toArray());
    Vectors.addScaled(1, proxies.mean(index), draw);
    return draw;
  }

  /** The squares at one draw, from the model's own formulas and not from its polynomials. */
  private static double squares(Point point, Squares all) {
    Block block = point.block();
    double sum = 0;
    for (int i = 0; i < all.all().size(); i++) {
      if (all.all().get(i) instanceof OdeSquare square) {
        int own = square.binding().owner();
        double[] defect = point.rightHandSide(square.binding(), Point.Depth.VALUES).value();
        Vectors.addScaled(
            -1,
            point
                .mesh()
                .operators()
                .get(own)
                .derivative()
                .apply(
                    Arrays.stream(point.values()[own])
                        .map(value -> value - block.prior(own).mean())
                        .toArray()),
            defect);
        sum += Vectors.dot(defect, Dense.apply(defect.length, square.weights()[0], defect));
      } else {
        Measurement measurement = block.measurements().get(i - block.equations().size());
        double[] residuals = point.predict(measurement, Point.Depth.VALUES).value();
        Vectors.addScaled(
            -1,
            measurement instanceof Measurement.Observed column
                ? column.series().values()
                : block
                    .stencil(measurement, Resolution.FINE)
                    .read(point.values()[measurement.binding().owner()]),
            residuals);
        sum += ((MeasurementSquare) all.all().get(i)).weight() * Vectors.dot(residuals, residuals);
      }
    }
    return sum;
  }

  @Test
  void expectationsMatchMonteCarlo() {
    String model = PREDATION + "observe meetings = prey * predator\n";
    BlockSet blocks =
        Problems.of(model, work.simulated(model, TRUTH + "--times 0:2:9"), MEAN_FIELD).blocks();
    blocks.update("", StateUpdate::start);
    BlockSet.View view = Problems.views(blocks).get(0);
    double[] mean = {1, 2, 1, 4, 1};
    double[] moments =
        IntStream.range(0, 25)
            .mapToDouble(i -> mean[i % 5] * mean[i / 5] + (i > 0 && i % 6 == 0 ? 0.09 : 0))
            .toArray();
    Proxies proxies = Proxies.of(view, moments);
    Random random = new Random(1);
    double[] sampled =
        DoubleStream.generate(
                () ->
                    squares(
                        new Point(
                            view.block(),
                            Resolution.FINE,
                            new double[][] {draw(proxies, 0, random), draw(proxies, 1, random)},
                            Arrays.stream(mean, 1, 5)
                                .map(value -> value + 0.3 * random.nextGaussian())
                                .toArray(),
                            new double[0][]),
                        Squares.of(view)))
            .limit(20_000)
            .toArray();
    double error = Math.sqrt(StatUtils.populationVariance(sampled) / sampled.length);
    double exact = Vectors.dot(moments, new SufficientStatistics().apply(view));
    assertThat(exact).isCloseTo(StatUtils.mean(sampled), within(4 * error));
    double pluggedIn =
        squares(
            new Point(
                view.block(),
                Resolution.FINE,
                proxies.means(),
                Arrays.copyOfRange(mean, 1, 5),
                new double[0][]),
            Squares.of(view));
    assertThat(exact - pluggedIn).isGreaterThan(40 * error);
  }

  private static void assertNeverFalls(Outcome fit) {
    DoubleList elbo = new DoubleList();
    fit.run().get("objective").forEach(value -> elbo.add(value.asDouble()));
    assertThat(elbo.size()).isGreaterThan(3);
    assertThat(Arrays.stream(Samples.differences(elbo.toArray())).min().orElseThrow())
        .isGreaterThan(-1e-7);
  }

  @ParameterizedTest
  @ValueSource(strings = {"rbf", "sigmoid", "matern52", "matern72"})
  void theElboNeverFalls(String kernel) {
    String model = PREDATION + "observe total = prey + predator\nprey(0) ~ normal(5, 0.1)\n";
    assertNeverFalls(
        work.fit(
                model,
                work.simulated(model, TRUTH + "--times 0:2:21 --hide predator"),
                "--method mean-field --kernel " + kernel)
            .succeeded());
  }

  @Test
  void onSparkTheElboNeverFallsAndPartitionsChangeNothing() {
    Path data = work.ring(252, 1);
    Outcome one =
        work.fit(
            Workspace.dataset("lorenz96"),
            data,
            "--set K=252 --method mean-field --max-sweeps 14 --partitions 1");
    assertNeverFalls(one);
    work.fit(
            Workspace.dataset("lorenz96"),
            data,
            "--set K=252 --method mean-field --max-sweeps 14 --partitions 3 --checkpoint-every 0")
        .hasNumbersOf(one, 0);
    // The NumPy reference gives 6.7: the method is biased.
    assertThat(one.mean("F")).isBetween(6.3, 7.4);
  }

  @Test
  void aModelOutsideTheClassNamesItsTermUntilItIsInside() {
    String model = Workspace.dataset("fitzhugh-nagumo");
    Path data =
        work.simulated(model, "--set a=0.2,b=0.2,c=3,V=-1,R=1 --times 0:20:201 --noise-sd 0.05");
    work.fit(model, data, "--method mean-field")
        .refused("case.model:5:", "V * V", "clamp V", "default method");
    work.fit(model + "clamp V", data, "--method mean-field")
        .refused("case.model:6:", "/ c", "--set c=");
    Outcome fit = work.fit(model + "clamp V", data, "--method mean-field --set c=3").succeeded();
    assertThat(fit.parameters().numbers("mean"))
        .containsExactly(new double[] {0.2, 0.2, 3}, within(0.1));
  }
}
