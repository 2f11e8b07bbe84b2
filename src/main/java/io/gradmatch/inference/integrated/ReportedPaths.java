package io.gradmatch.inference.integrated;

import io.gradmatch.data.Column;
import io.gradmatch.data.Series;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Dense;
import io.gradmatch.model.Model;
import io.gradmatch.model.Report;
import io.gradmatch.result.StatePath;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * One experiment's reported paths, with their variances to first order. They are found as the
 * columns of a model of their own.
 */
final class ReportedPaths {
  private ReportedPaths() {}

  /** Without the times at which one has no value, as a ratio of two zeros has not. */
  static List<StatePath> of(
      Model model,
      List<IntegratedExperiment.Segment> segments,
      double[] z,
      ShootingOptions.Tolerances tolerances) {
    List<Report> reports = model.reports(true);
    if (reports.isEmpty()) {
      return List.of();
    }
    Evaluator evaluator = new Evaluator(model.ofReports());
    evaluator.use(tolerances);
    List<List<double[]>> points =
        Stream.<List<double[]>>generate(ArrayList::new).limit(reports.size()).toList();
    segments.forEach(segment -> add(evaluator, reports, segment, z, points));
    // A window cannot reach from one segment into another.
    return IntStream.range(0, reports.size())
        .filter(
            i -> !points.get(i).isEmpty() && (segments.size() == 1 || !reports.get(i).isIntegral()))
        .mapToObj(
            i -> {
              IntFunction<double[]> part =
                  column -> points.get(i).stream().mapToDouble(point -> point[column]).toArray();
              return StatePath.normal(
                  false,
                  segments.get(0).experiment().experiment(),
                  model.states().size() + model.curves().size() + i,
                  part.apply(0),
                  part.apply(1),
                  part.apply(2));
            })
        .toList();
  }

  /** Adds each report's time, mean and variance. */
  private static void add(
      Evaluator evaluator,
      List<Report> reports,
      IntegratedExperiment.Segment segment,
      double[] z,
      List<List<double[]>> points) {
    ShootingExperiment fitted = segment.experiment();
    double[] times = Arrays.stream(fitted.times()).filter(fitted::holds).toArray();
    ShootingExperiment own =
        fitted.measuring(
            evaluator.model(),
            reports.stream()
                .map(
                    report ->
                        new Column(
                            fitted.experiment(),
                            report.quantity(),
                            Series.of(times, new double[times.length])))
                .toList());
    Path path = evaluator.integrate(own, z, true, evaluator.rowsOf(own).times(), segment.stiff());
    List<Rows> rows = evaluator.rows(own, path, z, Directions.Choice.ALL, 1, 1);
    List<Integer> directions = Arrays.stream(own.indices()).boxed().toList();
    int[] positions = Arrays.stream(fitted.indices()).map(directions::indexOf).toArray();
    for (int i = 0; i < reports.size() && path.isComplete(); i++) {
      double[] gradients = rows.get(i).gradients();
      for (int row = 0; row < times.length; row++) {
        int first = row * directions.size();
        double[] gradient =
            Arrays.stream(positions)
                .mapToDouble(at -> at < 0 ? 0 : gradients[first + at])
                .toArray();
        double variance =
            gradient.length == 0 ? 0 : Dense.quadraticForms(1, segment.covariance(), gradient)[0];
        double mean = rows.get(i).predicted()[row];
        if (Double.isFinite(mean + variance)) {
          points.get(i).add(new double[] {times[row], mean, Math.max(0, variance)});
        }
      }
    }
  }
}
