package io.gradmatch.ode;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Quantities;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.result.Prediction;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.DoubleFunction;
import java.util.stream.IntStream;

/** The measurements that would follow an experiment's, at its last sampling interval. */
final class ForecastObservations {
  private static final int MAX_TIMES = 2000;

  private final Forecast.Request request;
  private final Quantities quantities;
  private final Observer observer;
  private final int[] measured;
  private final double[] times;

  /** By quantity and time: the estimate, the draws' squared distances from it, and their number. */
  private final double[][] means;

  private final double[][] squares;
  private final int[] counts;

  private DoubleFunction<double[]> central = time -> new double[0];

  ForecastObservations(Forecast.Request request) {
    this.request = request;
    quantities = request.model().quantities();
    observer = new Observer(request.model(), request.experiment().inputs(), request.from());
    measured =
        request.experiment().measured().stream()
            .filter(each -> !quantities.isSteady(each))
            .toArray();
    double[] sampled = request.experiment().times();
    double last = sampled[sampled.length - 1];
    double until = request.times()[request.times().length - 1];
    double interval = sampled.length > 1 ? last - sampled[sampled.length - 2] : until - last;
    times =
        IntStream.rangeClosed(1, MAX_TIMES)
            .mapToDouble(i -> last + i * interval)
            .takeWhile(time -> time <= until + 1e-6 * interval)
            .map(time -> Math.min(until, Double.parseDouble(Words.number(time, 13))))
            .filter(time -> time > request.from())
            .toArray();
    means = new double[measured.length][];
    squares = new double[measured.length][times.length];
    counts = new int[times.length];
  }

  double[] withNodes(double[] others) {
    return observer.withNodes(others, Arrays.stream(measured), times);
  }

  /** At the times that the path reached. */
  private double[] predict(int quantity, double[] all, Trajectory path, double[] parameters) {
    double[] reached =
        Arrays.stream(times).filter(time -> path.isComplete() || time < path.stoppedAt()).toArray();
    return observer.predict(
        quantity, reached, parameters, time -> path.values().get(Arrays.binarySearch(all, time)));
  }

  void centre(double[] all, Trajectory path, double[] parameters) {
    central = time -> path.values().get(Arrays.binarySearch(all, time));
    Arrays.setAll(means, i -> predict(measured[i], all, path, parameters));
  }

  /** Counts spread in proportion, so their distances are those of the logarithms. */
  void add(double[] all, Trajectory path, double[] parameters) {
    for (int i = 0; i < measured.length; i++) {
      Likelihood likelihood = quantities.likelihood(measured[i]);
      double[] drawn = predict(measured[i], all, path, parameters);
      for (int at = 0; at < Math.min(drawn.length, means[i].length); at++) {
        double distance =
            likelihood.isCount()
                ? Math.log((Math.max(0, drawn[at]) + 0.5) / (Math.max(0, means[i][at]) + 0.5))
                : likelihood.link().residual(means[i][at], drawn[at]);
        squares[i][at] += Double.isFinite(distance) ? distance * distance : 0;
        counts[at] += i == 0 ? 1 : 0;
      }
    }
  }

  /** A window that began within the data is left out, since the draws start at their end. */
  List<Prediction> until(double end, double[] parameters) {
    double[] cells =
        request.experiment().sample().values().stream()
            .flatMapToDouble(series -> IntStream.range(0, series.size()).mapToDouble(series::cell))
            .filter(cell -> cell != 0)
            .toArray();
    double cell = cells.length == 0 ? 0 : Samples.median(cells);
    List<Prediction> predictions = new ArrayList<>();
    for (int i = 0; i < measured.length; i++) {
      int quantity = measured[i];
      double[] mean = means[i];
      int[] rows =
          IntStream.range(0, mean.length)
              .filter(
                  at ->
                      times[at] <= end
                          && Double.isFinite(mean[at])
                          && times[at] - request.from() >= (1 - 1e-9) * quantities.window(quantity))
              .toArray();
      double[][] bounds = new double[2][rows.length];
      Likelihood likelihood = quantities.likelihood(quantity);
      for (int row = 0; row < rows.length; row++) {
        int at = rows[row];
        double variance = squares[i][at] / Math.max(1, counts[at]);
        double sd =
            Math.sqrt(request.noise()[quantities.noiseGroup(quantity)])
                * observer.scale(quantity, times[at], mean[at], cell, parameters, central);
        // The estimate is the median of a count's lognormal rate.
        double centre = likelihood.isCount() ? mean[at] * Math.exp(variance / 2) : mean[at];
        variance = likelihood.isCount() ? centre * centre * Math.expm1(variance) : variance;
        bounds[0][row] = likelihood.predictive(centre, variance, sd, -Samples.Z95);
        bounds[1][row] = likelihood.predictive(centre, variance, sd, Samples.Z95);
      }
      predictions.add(
          new Prediction(
              request.number(),
              quantity,
              Vectors.gather(times, rows),
              Vectors.filled(rows.length, Double.NaN),
              Vectors.gather(mean, rows),
              bounds[0],
              bounds[1]));
    }
    return predictions;
  }
}
