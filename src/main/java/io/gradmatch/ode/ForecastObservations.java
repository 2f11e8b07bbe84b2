package io.gradmatch.ode;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Quantities;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.observation.Link;
import io.gradmatch.observation.Mixture;
import io.gradmatch.result.Prediction;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.DoubleFunction;
import java.util.stream.IntStream;

/** The measurements that would follow an experiment's. */
final class ForecastObservations {

  private final Forecast.Request request;
  private final Quantities quantities;
  private final Observer observer;
  private final int[] measured;
  private final double[] times;

  /** By quantity and time: the estimate, and what the draws predict. */
  private final double[][] means;

  private final DoubleList[][] drawn;

  private DoubleFunction<double[]> central = time -> new double[0];

  ForecastObservations(Forecast.Request request) {
    this.request = request;
    quantities = request.model().quantities();
    observer = new Observer(request.model(), request.experiment().inputs(), request.from());
    measured =
        request.experiment().measured().stream()
            .filter(each -> !quantities.isSteady(each))
            .toArray();
    times = Arrays.stream(request.rows()).filter(time -> time > request.from()).toArray();
    means = new double[measured.length][];
    drawn = new DoubleList[measured.length][times.length];
    Arrays.stream(drawn).forEach(row -> Arrays.setAll(row, at -> new DoubleList()));
  }

  double[] withNeeds(double[] others) {
    return observer.withNeeds(others, Arrays.stream(measured), times);
  }

  /** At the times that the path reached. */
  private double[] predict(int quantity, double[] all, Trajectory path, double[] parameters) {
    double[] reached =
        Arrays.stream(times)
            .filter(time -> Arrays.binarySearch(all, time) < path.values().size())
            .toArray();
    return observer.predict(
        quantity, reached, parameters, time -> path.values().get(Arrays.binarySearch(all, time)));
  }

  void centre(double[] all, Trajectory path, double[] parameters) {
    central = time -> path.values().get(Arrays.binarySearch(all, time));
    Arrays.setAll(means, i -> predict(measured[i], all, path, parameters));
  }

  void add(double[] all, Trajectory path, double[] parameters) {
    for (int i = 0; i < measured.length; i++) {
      Link link = quantities.likelihood(measured[i]).link();
      double[] values = predict(measured[i], all, path, parameters);
      for (int at = 0; at < values.length; at++) {
        if (Double.isFinite(link.apply(values[at]))) {
          drawn[i][at].add(values[at]);
        }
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
        double[] centres =
            drawn[i][at].size() == 0 ? new double[] {mean[at]} : drawn[i][at].toArray();
        double sd = Math.sqrt(request.noise()[quantities.noiseGroup(quantity)]);
        double[] sds =
            Arrays.stream(centres)
                .map(
                    centre ->
                        sd * observer.scale(quantity, times[at], centre, cell, parameters, central))
                .toArray();
        Mixture mixture = new Mixture(likelihood, centres, sds);
        bounds[0][row] = mixture.quantile(-Samples.Z95);
        bounds[1][row] = mixture.quantile(Samples.Z95);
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
