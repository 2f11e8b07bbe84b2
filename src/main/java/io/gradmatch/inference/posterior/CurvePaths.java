package io.gradmatch.inference.posterior;

import io.gradmatch.inference.block.BlockResults;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.model.Curve;
import io.gradmatch.model.Knots;
import io.gradmatch.model.Model;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** The paths of the parameters that vary in time, from the estimates of their coefficients. */
public final class CurvePaths {
  private CurvePaths() {}

  public static List<StatePath> of(Problem problem, Outlook outlook, Posterior estimates) {
    Model model = problem.model();
    List<StatePath> paths = new ArrayList<>();
    for (int experiment = 0;
        experiment < problem.discretizations().size() && !model.curves().isEmpty();
        experiment++) {
      Discretization discretization = problem.discretizations().get(experiment);
      double[] times = BlockResults.times(problem, discretization);
      if (outlook.until(experiment) > times[times.length - 1]) {
        times =
            Samples.concat(
                times, outlook.times(experiment, discretization.grid(Resolution.FINE).times()));
      }
      for (int curve = 0; curve < model.curves().size(); curve++) {
        paths.add(path(model, curve, experiment, times, estimates));
      }
    }
    return paths;
  }

  private static StatePath path(
      Model model, int number, int experiment, double[] times, Posterior estimates) {
    Curve curve = model.curves().get(number);
    int[] parameters = curve.coefficients().members().toArray();
    int[] indices =
        Arrays.stream(parameters)
            .map(p -> model.isFixed(p) ? -1 : estimates.index(p, experiment))
            .toArray();
    double[] values =
        IntStream.range(0, indices.length)
            .mapToDouble(
                i ->
                    indices[i] < 0
                        ? model.startingValue(parameters[i])
                        : estimates.mode()[indices[i]])
            .toArray();
    Knots knots = model.source().knots();
    double[] centres = new double[times.length];
    double[] variances = new double[times.length];
    for (int at = 0; at < times.length; at++) {
      double time = times[at];
      int[] near =
          IntStream.range(0, indices.length).filter(i -> knots.weight(i, time) > 0).toArray();
      for (int a : near) {
        centres[at] += knots.weight(a, time) * curve.link().apply(values[a]);
        for (int b : near) {
          variances[at] +=
              indices[a] < 0 || indices[b] < 0
                  ? 0
                  : knots.weight(a, time)
                      * knots.weight(b, time)
                      * curve.link().derivative(values[a])
                      * curve.link().derivative(values[b])
                      * estimates.covariance(indices[a], indices[b]);
        }
      }
    }
    return StatePath.normal(
        curve.logarithmic(), experiment, model.states().size() + number, times, centres, variances);
  }
}
