package io.gradmatch.inference.integrated;

import io.gradmatch.data.Column;
import io.gradmatch.data.Series;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.model.Quantities;
import io.gradmatch.observation.Link;
import io.gradmatch.ode.Flow;
import io.gradmatch.ode.Observer;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The likelihood of one column, given its experiment's path. It belongs to one thread. */
final class ColumnRows {
  /** A prediction below this share of a limit of detection meets it as well as 0 does. */
  private static final double FAR_BELOW = 1e-6;

  private final Column column;
  private final Noise noise;
  private final int group;
  private final Observer observer;
  private final double[] times;
  private final double[] scales;
  private final double[] sides;

  /** Null for an integral, which the path itself holds. */
  private final @Nullable TermRows prediction;

  private final @Nullable TermRows sd;

  ColumnRows(Model model, ShootingExperiment experiment, Observer observer, Column column) {
    this.column = column;
    this.observer = observer;
    Quantities quantities = model.quantities();
    Series series = column.series();
    int quantity = column.quantity();
    noise = quantities.noise(quantity);
    group = quantities.noiseGroup(quantity);
    times =
        quantities.isSteady(quantity)
            ? Vectors.filled(series.size(), Flow.LATE)
            : series.pathTimes();
    scales =
        IntStream.range(0, series.size()).mapToDouble(row -> series.scale(noise, row)).toArray();
    sides =
        IntStream.range(0, series.isCensored() ? series.size() : 0)
            .mapToDouble(series::side)
            .toArray();
    prediction =
        quantities.window(quantity) > 0
            ? null
            : new TermRows(model, experiment, quantities.term(quantity), times);
    sd =
        noise
            .formula()
            .map(formula -> new TermRows(model, experiment, formula, times, series::cell))
            .orElse(null);
  }

  Rows rows(Path path, double[] parameters, Directions directions) {
    Values predicted =
        prediction != null
            ? prediction.evaluate(path, parameters, directions)
            : integrals(path, directions);
    if (noise.likelihood().link() == Link.LOG) {
      raiseBelowLimits(predicted, directions.count());
    }
    Values sds = sd == null ? null : sd.evaluate(path, parameters, directions, predicted);
    return new Rows(
        Rows.Kind.DATA,
        group,
        noise.likelihood(),
        column.series().values(),
        predicted.values(),
        sds == null ? scales : Arrays.stream(sds.values()).map(Math::abs).toArray(),
        sides,
        predicted.linkedGradients(noise.likelihood().link()),
        sds == null ? null : sds.linkedGradients(Link.LOG));
  }

  /**
   * Before a dose or long after it, the path is 0 or the integrator's error, and has no logarithm.
   */
  private void raiseBelowLimits(Values predicted, int width) {
    for (int row = 0; row < sides.length; row++) {
      double least = FAR_BELOW * column.series().values()[row];
      if (sides[row] < 0 && predicted.values()[row] < least) {
        predicted.values()[row] = least;
        Arrays.fill(predicted.gradients(), row * width, (row + 1) * width, 0);
      }
    }
  }

  private Values integrals(Path path, Directions directions) {
    Values all =
        new Values(new double[times.length], new double[times.length * directions.count()]);
    for (int row = 0; row < times.length; row++) {
      double[] dual =
          observer.integral(column.quantity(), times[row], path::at, directions.ofPath());
      all.values()[row] = dual[0];
      System.arraycopy(dual, 1, all.gradients(), row * directions.count(), directions.ofPath());
    }
    return all;
  }
}
