package io.gradmatch.inference.integrated;

import io.gradmatch.data.Column;
import io.gradmatch.linalg.Dense;
import io.gradmatch.model.Model;
import io.gradmatch.result.ColumnFit;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * What the result keeps of one experiment's integration with its sensitivities.
 *
 * @param last its last segment
 * @param end the states and their sensitivities at the last time
 */
record IntegratedExperiment(
    List<StatePath> paths,
    List<StatePath> reported,
    List<ColumnFit> fits,
    ShootingExperiment last,
    double[] end)
    implements Serializable {
  /** A segment, with the covariance of all its directions, and of those of its path. */
  record Segment(ShootingExperiment experiment, double[] covariance, double[] ofPath, boolean stiff)
      implements Serializable {}

  /** Carries the covariance along the segments of an experiment. None if a path is not complete. */
  static List<IntegratedExperiment> of(Evaluator evaluator, List<Segment> segments, double[] z) {
    Model model = evaluator.model();
    int n = model.states().size();
    DoubleList times = new DoubleList();
    List<DoubleList> centres = Stream.generate(DoubleList::new).limit(n).toList();
    List<DoubleList> variances = Stream.generate(DoubleList::new).limit(n).toList();
    Map<Integer, ColumnFit> fits = new LinkedHashMap<>();
    double[] end = {};

    for (Segment each : segments) {
      // The result shows each row by itself.
      ShootingExperiment segment = each.experiment().with(Map.of());
      double[] all =
          Samples.sortedDistinct(
              Samples.concat(segment.times(), evaluator.rowsOf(segment).times()));
      Path exact = evaluator.integrate(segment, z, false, all, false);
      Path along = evaluator.integrate(segment, z, true, all, each.stiff());
      if (!exact.isComplete() || !along.isComplete()) {
        return List.of();
      }
      List<Rows> differentiated = evaluator.rows(segment, along, z, Directions.Choice.ALL, 1, 1);
      fits(
              model,
              segment,
              evaluator.rows(segment, exact, z, Directions.Choice.NONE, 1, 1),
              column ->
                  variances(
                      segment.columns().get(column).series().size(),
                      each.covariance(),
                      differentiated.get(column).gradients()))
          .forEach(fit -> fits.merge(fit.quantity(), fit, ColumnFit::followedBy));
      int length = n * (1 + segment.pathIndices().length);
      for (int i = segment.isFirst() ? 0 : 1; i < segment.times().length; i++) {
        end = Arrays.copyOf(along.at(segment.times()[i]), length);
        System.arraycopy(exact.at(segment.times()[i]), 0, end, 0, n);
        double[] variance = variances(n, each.ofPath(), Arrays.copyOfRange(end, n, length));
        times.add(segment.times()[i]);

        for (int state = 0; state < n; state++) {
          double unit =
              model.isPositive(state)
                  ? Math.max(end[state], 1e-12 * segment.scales().get(state).size())
                  : 1;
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
    return List.of(
        new IntegratedExperiment(
            paths,
            ReportedPaths.of(model, segments, z, evaluator.tolerances()),
            List.copyOf(fits.values()),
            last,
            end));
  }

  private static double[] variances(int count, double[] covariance, double[] gradients) {
    return gradients.length == 0
        ? new double[count]
        : Dense.quadraticForms(count, covariance, gradients);
  }

  /**
   * An experiment's columns beside the rows of a complete path, with the variances of each one's
   * predictions.
   */
  static List<ColumnFit> fits(
      Model model,
      ShootingExperiment experiment,
      List<Rows> rows,
      IntFunction<double[]> variances) {
    List<ColumnFit> fits = new ArrayList<>();
    for (Column column : experiment.columns()) {
      Rows own = rows.get(fits.size());
      fits.add(
          new ColumnFit(
              experiment.experiment(),
              column.quantity(),
              model.quantities().term(column.quantity()).firstState(),
              column.series(),
              own.predicted(),
              variances.apply(fits.size()),
              own.scales(),
              own.likelihood()));
    }
    return fits;
  }

  /** The same at a point, without variances. None of an experiment whose path is not complete. */
  static List<ColumnFit> fits(ShootingPoint point) {
    return IntStream.range(0, point.parts().size())
        .filter(i -> point.parts().get(i).path().isComplete())
        .boxed()
        .flatMap(
            i -> {
              List<Rows> rows = point.parts().get(i).rows();
              return fits(
                  point.problem().model(),
                  point.problem().experiments().get(i),
                  rows,
                  column -> new double[rows.get(column).size()])
                  .stream();
            })
        .toList();
  }
}
