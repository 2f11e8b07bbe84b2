package io.gradmatch.inference.restart;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.ode.Times;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A path that cannot be trusted is named and widened, and no other. */
class VarianceInflationTest extends InWorkspace {
  private static final String WARNING = "The path may be wrong";
  private static final String GAP =
      IntStream.rangeClosed(20, 33).mapToObj(k -> "x[" + k + "]").collect(Collectors.joining(","));

  private static double coverage(Outcome fit, Path data, String... names) {
    Table truth = Table.read(data.resolveSibling("truth.csv"));
    int covered = 0;
    int count = 0;
    for (String name : names) {
      double[] lower = fit.state(name).numbers("lower95");
      double[] upper = fit.state(name).numbers("upper95");
      double[] values = truth.numbers(name);
      int steps = (lower.length - 1) / (values.length - 1);
      for (int i = 0; i < values.length; i++, count++) {
        covered += lower[steps * i] <= values[i] && values[i] <= upper[steps * i] ? 1 : 0;
      }
    }
    return covered / (double) count;
  }

  /** A vague prior on the initial values observes nothing, and so must not hide the gap. */
  @ParameterizedTest
  @CsvSource({"1,''", "2,''", "3,''", "1,'x[k](0) ~ normal(2, 50) for k in 1..K'"})
  void aWideGapInAChaoticRingIsNamedAndItsIntervalsHold(int seed, String prior) {
    String model = Workspace.dataset("lorenz96").replace("1000", "70");
    Path data =
        work.simulated(
            model,
            "--set F=8 --times 0:4:32 --noise-sd 1 --spin-up 20 --hide " + GAP + " --seed " + seed);
    Outcome fit = work.fit(model + prior, data, "");
    assertThat(fit.warnings()).anyMatch(each -> each.matches(WARNING + ".*x\\[(2\\d|3[0-3])].*"));
    assertThat(coverage(fit, data, GAP.split(","))).isGreaterThan(0.85);
    assertThat(fit.state("x[60]").numbers("sd")[30]).isLessThan(0.5);
  }

  @Test
  void aWideGapThatFollowsItsEdgesIsTrusted() {
    String model =
        """
        param d > 0
        state x[1..60] periodic
        x[k]' = d * (x[k+1] - 2*x[k] + x[k-1]) - x[k] + 2*sin(2*t + 0.31416*k)  for k in 1..60
        """;
    Path data = work.simulated(model, "--set d=1 --times 0:6:31 --noise-sd 0.1 --hide " + GAP);
    Outcome fit = work.fit(model, data, "").succeeded();
    assertThat(fit.warnings()).noneMatch(each -> each.contains(WARNING));
    assertThat(fit.state("x[26]").numbers("sd")[50]).isLessThan(0.1);
  }

  @Test
  void anExcitableSiteWithoutDataIsNamedAndItsIntervalsHold() {
    String model = Workspace.dataset("lattice").replace("n = 50", "n = 14");
    String rough =
        """
        u[i,j](0) ~ lognormal(0, 0.3) for i in 1..n, j in 1..n
        v[i,j](0) ~ lognormal(0.7, 0.2) for i in 1..n, j in 1..n
        """;
    Path data =
        work.simulated(
            model + rough,
            "--set a=1,b=3,Du=0.05,Dv=0.1 --times 0:8:33 --noise-sd 0.1 --hide"
                + " u[4,4],v[4,4],v[11,11]");
    Outcome fit = work.fit(model, data, "").succeeded();
    assertThat(fit.warnings()).anyMatch(each -> each.matches(WARNING + ".*u\\[4,4].*"));
    assertThat(coverage(fit, data, "u[4,4]", "v[4,4]")).isGreaterThan(0.9);
    assertThat(fit.state("v[11,11]").numbers("sd")[30]).isLessThan(0.1);
  }

  @Test
  void theBoundariesOfBlocksRaiseNoWarning() {
    Outcome fit = work.fit(Workspace.dataset("lorenz96"), work.ring(1000, 2), "").succeeded();
    assertThat(fit.warnings()).isEmpty();
  }

  /** An error of h' = a h grows by exp(a t), here over 2 units of time; a stiff one does not. */
  @ParameterizedTest
  @CsvSource({"0.8, 1.6", "-0.8, 0", "-5000, 0"})
  void anErrorGrowsAsItsClosedFormSays(double rate, double growth) {
    Problems made =
        Problems.of(
            "state x\nstate h\nx' = h - x\nh' = " + rate + " * h + x",
            work.file("data.csv", Workspace.table("time,x", Times.parse("0:2:11"), 0.1, Math::sin)),
            InferenceOptions.DEFAULT);
    Block block = Problems.views(made.blocks()).get(0).block();
    Point point =
        new Point(
            block, Resolution.FINE, block.zeros(Resolution.FINE), new double[0], new double[0][]);
    BitSet hidden = new BitSet();
    hidden.set(1);
    assertThat(UnstableRegions.logGrowth(point, hidden)).isCloseTo(growth, within(1e-3));
  }
}
