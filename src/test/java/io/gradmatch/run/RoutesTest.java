package io.gradmatch.run;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.ode.Times;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Workspace;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** One model has one posterior, whichever route takes it. */
class RoutesTest extends InWorkspace {
  private static final String MODEL =
      "param k in (0.01, 10) ~ laplace(0.5, 1)\n"
          + "param x0 > 0\n"
          + "state x\n"
          + "x' = -k * x\n"
          + "x(0) = x0\n"
          + "noise x normal 1.5\n";

  private static List<String> route(Outcome fit) {
    return fit.run().get("route").findValuesAsText("stage");
  }

  private static void agree(Outcome fit, Outcome other, double sds) {
    for (String name : List.of("k", "x0")) {
      for (String column : List.of("mean", "sd", "lower95", "upper95")) {
        assertThat(fit.parameter(name, column))
            .as("%s of %s by %s", column, name, route(fit))
            .isCloseTo(other.parameter(name, column), within(sds * other.parameter(name, "sd")));
      }
    }
  }

  @Test
  void everyRouteGivesTheSameEstimatesAndIntervals() {
    String data = Workspace.decay("0:8:17", 1.5);
    Outcome usual = work.fit(MODEL, data).succeeded();
    assertThat(route(usual)).containsExactly("gradient_matching", "search");
    assertThat(usual.parameter("k", "lower95") * usual.parameter("k", "upper95"))
        .isCloseTo(Math.pow(usual.mean("k"), 2), within(1e-9));

    // An event after the data, and a random parameter that nothing measured reads, change only the
    // route.
    Map.of(
            "search bounds",
            List.of("search_within_bounds"),
            "at 99: x = 0",
            List.of("search"),
            "param idle ~ normal(k, 1)\nobserve unseen = idle * x",
            List.of("search", "population"))
        .forEach(
            (line, stages) -> {
              Outcome fit = work.fit(MODEL + line, data).succeeded();
              assertThat(route(fit)).isEqualTo(stages);
              agree(fit, usual, stages.size() == 1 ? 0.02 : 0.3);
              assertThat(fit.run().get("log_likelihood").asDouble())
                  .isCloseTo(usual.run().get("log_likelihood").asDouble(), within(0.02));
              assertThat(fit.run().get("method").asText()).isEqualTo("integrated");
              assertThat(fit.run().findValues("length_scale")).isEmpty();
            });
    Outcome swept = work.fit(MODEL, data, "--no-refine").succeeded();
    assertThat(route(swept)).containsExactly("gradient_matching");
    agree(swept, usual, 0.5);
  }

  @Test
  void theSearchWithinBoundsTakesCurvesIntegralsAndUnknownNoise() {
    String model = "param k(t) > 0\nstate x\nx' = -k * x\nx(0) = 10\nobserve y = integral(x, 1)\n";
    String data =
        Workspace.table(
            "time,y",
            Times.parse("1:8:15"),
            0.02,
            t -> 20 * (Math.exp(0.5) - 1) * Math.exp(-0.5 * t));
    Outcome bounded = work.fit(model + "search bounds", data).succeeded();
    assertThat(bounded.state("k").at(3, "mean"))
        .isCloseTo(0.5, within(0.02))
        .isCloseTo(work.fit(model, data).state("k").at(3, "mean"), within(0.003));
  }

  @Test
  void aLargeChaoticSystemTakesAPriorOfAnyShape() {
    Outcome fit =
        work.fit(
                Workspace.dataset("lorenz96").replace("param F", "param F ~ laplace(5, 10)"),
                work.ring(120, 1),
                "--set K=120")
            .succeeded();
    assertThat(route(fit)).containsExactly("gradient_matching", "smoother");
    assertThat(fit.run().get("left_out").toString()).contains("chaotic");
    assertThat(fit.mean("F")).isCloseTo(8, within(3 * fit.parameter("F", "sd")));
  }
}
