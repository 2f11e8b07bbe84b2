package io.gradmatch.inference.shooting;

import io.gradmatch.linalg.Dense;
import io.gradmatch.model.Model;
import io.gradmatch.result.ColumnFit;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.DoubleList;
import java.io.Serializable;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * What the result keeps of one experiment's integration with its sensitivities.
 *
 * @param last its last segment
 * @param end the states and their sensitivities at the last time
 */
public record IntegratedExperiment(
    List<StatePath> paths, List<ColumnFit> fits, ShootingExperiment last, double[] end)
    implements Serializable {

  /** A segment, with the covariance of its directions. */
  record Segment(ShootingExperiment experiment, double[] covariance, boolean stiff)
      implements Serializable {}

  /** Carries the covariance along the segments of an experiment. None if a path is not complete. */
  static List<IntegratedExperiment> of(
      ShootingIntegrator integrator, List<Segment> segments, double[] z) {
    Model model = integrator.model();
    int n = model.states().size();
    DoubleList times = new DoubleList();
    List<DoubleList> centres = Stream.generate(DoubleList::new).limit(n).toList();
    List<DoubleList> variances = Stream.generate(DoubleList::new).limit(n).toList();
    Map<Integer, ColumnFit> fits = new LinkedHashMap<>();
    double[] end = {};
    for (Segment each : segments) {
      ShootingExperiment segment = each.experiment();
      ShootingEvaluation exact =
          ShootingEvaluation.integrate(integrator, segment, z, ShootingEvaluation.Detail.PATH);
      ShootingEvaluation along =
          ShootingEvaluation.integrate(
              integrator, segment, z, ShootingEvaluation.Detail.PATH_SENSITIVITIES, each.stiff());
      if (!exact.isComplete() || !along.isComplete()) {
        return List.of();
      }
      exact
          .fits(along, each.covariance())
          .forEach(fit -> fits.merge(fit.quantity(), fit, ColumnFit::followedBy));
      for (int i = segment.isFirst() ? 0 : 1; i < segment.times().length; i++) {
        end = Arrays.copyOf(along.at(segment.times()[i]), n * (1 + along.directions()));
        System.arraycopy(exact.at(segment.times()[i]), 0, end, 0, n);
        double[] variance =
            Dense.quadraticForms(n, each.covariance(), Arrays.copyOfRange(end, n, end.length));
        times.add(segment.times()[i]);
        for (int state = 0; state < n; state++) {
          double unit =
              model.isPositive(state) ? Math.max(end[state], 1e-12 * segment.scales()[state]) : 1;
          centres.get(state).add(model.isPositive(state) ? Math.log(unit) : end[state]);
          variances.get(state).add(variance[state] / (unit * unit));
        }
      }
    }
    ShootingExperiment last = segments.get(segments.size() - 1).experiment();
    double[] all = times.toArray();
    List<StatePath> paths =
        IntStream.range(0, n)
            .mapToObj(
                state ->
                    StatePath.normal(
                        model,
                        last.experiment(),
                        state,
                        all,
                        centres.get(state).toArray(),
                        variances.get(state).toArray()))
            .toList();
    return List.of(new IntegratedExperiment(paths, List.copyOf(fits.values()), last, end));
  }
}
