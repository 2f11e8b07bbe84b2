package io.gradmatch.inference.posterior;

import io.gradmatch.data.Calendar;
import io.gradmatch.data.Experiment;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.model.Model;
import io.gradmatch.ode.Forecast;
import io.gradmatch.result.Labels;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * What a fit is to forecast.
 *
 * @param experiments the fit's, with the inputs that hold after their data, and then any new ones
 * @param until by experiment; none for no forecast
 * @param rows by label, the times of the measurements, where sampling is not simply to go on
 * @param changes the values that hold from the last data on, by name
 */
public record Outlook(
    List<Experiment> experiments,
    Calendar calendar,
    double[] until,
    Map<String, double[]> rows,
    Map<String, Double> changes) {

  /** The latest end; NaN for no forecast. */
  public double end() {
    return Arrays.stream(until).max().orElse(Double.NaN);
  }

  double until(int experiment) {
    return until.length == 0 ? Double.NaN : until[experiment];
  }

  double[] rows(int experiment) {
    Experiment own = experiments.get(experiment);
    return rows.isEmpty()
        ? calendar.following(experiment, own.times(), until[experiment])
        : rows.getOrDefault(own.label(), new double[0]);
  }

  /** Those of the paths. Where there are dates, each row has its own. */
  double[] times(int experiment, double[] grid) {
    double[] times = Forecast.times(grid, until[experiment]);
    return !calendar.hasDates()
        ? times
        : Samples.sortedDistinct(
            Samples.concat(
                times,
                Arrays.stream(rows(experiment))
                    .filter(time -> time > grid[grid.length - 1])
                    .toArray()));
  }

  public Labels labels(Model model) {
    return new Labels(model, experiments.stream().map(Experiment::label).toList(), calendar);
  }

  /** Refuses what could not be forecast, before the fit. */
  public void check(Problem problem) {
    List<Discretization> grids = problem.discretizations();
    if (until.length > 0
        && experiments.size() == grids.size()
        && IntStream.range(0, until.length)
            .allMatch(i -> until[i] <= Forecasts.end(grids.get(i)))) {
      throw new BadInputException(
          "--until "
              + Words.number(until[0])
              + " is not after the data, which end at time "
              + Words.number(Forecasts.end(grids.get(0)))
              + ". Give a later time; dates count in days from the first.");
    }
    Model changed = Changes.of(problem.model(), this).model();
    if (experiments.size() > grids.size()) {
      BitSet known = (BitSet) changed.timeline().steady().clone();
      changed.knownValues().forEach(value -> known.set(value.state()));
      changed.setStates().keySet().forEach(known::set);
      if (known.nextClearBit(0) < changed.states().size()
          || changed.timeline().settle().isPresent()) {
        throw new BadInputException(
            "the fit has no experiment "
                + Words.quote(experiments.get(grids.size()).label())
                + ". A new one needs the first value of every state, from the model or from --set,"
                + " and no settle line.");
      }
    }
  }
}
