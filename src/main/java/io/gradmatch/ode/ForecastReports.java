package io.gradmatch.ode;

import io.gradmatch.model.Model;
import io.gradmatch.model.Report;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The reported paths of a forecast. Those with an integral would need the path before it, and have
 * none.
 */
final class ForecastReports {
  private final Model model;
  private final double[] times;
  private final List<Report> reports;
  private final int[] numbers;
  private final Observer observer;

  ForecastReports(Forecast.Request request) {
    model = request.model();
    times = request.times();
    reports = model.reports(true);
    numbers =
        IntStream.range(0, reports.size()).filter(i -> !reports.get(i).isIntegral()).toArray();
    observer = new Observer(model.ofReports(), request.experiment().inputs(), request.from());
  }

  /** Of the states and the reports. */
  int size() {
    return model.states().size() + numbers.length;
  }

  /** The number of one of those in a result. */
  int pathOf(int entry) {
    int states = model.states().size();
    return entry < states ? entry : states + model.curves().size() + numbers[entry - states];
  }

  /** A path with the reports after its states. */
  Trajectory beside(Trajectory path, double[] parameters) {
    if (numbers.length == 0) {
      return path;
    }
    double[] reached = Arrays.copyOf(times, path.values().size());
    List<double[]> values =
        path.values().stream().map(states -> Arrays.copyOf(states, size())).toList();
    for (int i = 0; i < numbers.length; i++) {
      double[] own =
          observer.predict(
              reports.get(numbers[i]).quantity(),
              reached,
              parameters,
              time -> path.values().get(Arrays.binarySearch(times, time)));
      for (int time = 0; time < own.length; time++) {
        values.get(time)[model.states().size() + i] = own[time];
      }
    }
    return path.with(values);
  }
}
