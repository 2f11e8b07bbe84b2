package io.gradmatch.ode;

import io.gradmatch.data.Experiment;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.result.Prediction;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.Parallel;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Paths beyond the data. The mean is the path from the estimate; the band is the spread of paths
 * from joint draws of the parameters and the last states, so it widens as the dynamics make it.
 *
 * @param paths one for each state and each reported path, as far as the band can be given
 * @param predictions of the measured quantities
 * @param breakdown why that ends early, if it does
 */
public record Forecast(
    List<StatePath> paths, List<Prediction> predictions, Optional<Breakdown> breakdown) {
  private static final int MAX_TIMES = 400;

  /** A 95% band no longer holds once this share of the paths is lost. */
  private static final double MAX_LOST = 0.025;

  /** Beyond this many numbers, draws are summed up and not kept, and the band is a normal one. */
  private static final long MAX_KEPT = 20_000_000;

  /** The parameters, the states at the start, and the path that led there if delays read it. */
  public record Draw(double[] parameters, double[] states, @Nullable Past past) {
    public Draw(double[] parameters, double[] states) {
      this(parameters, states, null);
    }
  }

  /**
   * What to forecast.
   *
   * @param times those of the paths
   * @param rows the times of the measurements
   * @param scales the usual size of each state
   * @param noise the variance of each noise group
   */
  public record Request(
      Model model,
      int number,
      Experiment experiment,
      double from,
      double[] times,
      double[] rows,
      double[] scales,
      double[] noise,
      long seed) {}

  /** The grid goes on with its last step, or in larger ones, and ends exactly at {@code until}. */
  public static double[] times(double[] grid, double until) {
    double end = grid[grid.length - 1];
    double step = end - grid[grid.length - 2];
    double stride = step * Math.ceil((until - end) / step / MAX_TIMES);
    // Rounded, so that 2 + 3 · 0.1 is 2.3.
    DoubleStream between =
        IntStream.range(1, (int) Math.ceil((until - end) / stride - 1e-6))
            .mapToDouble(i -> Double.parseDouble(Words.number(end + i * stride, 13)));
    return Samples.sortedDistinct(
        DoubleStream.concat(
                between.filter(time -> time > end && time < until), DoubleStream.of(until))
            .toArray());
  }

  /** Integrates every draw, with its own process noise. */
  public static Forecast of(Request request, Draw centre, List<Draw> draws) {
    Model model = request.model();
    double[] times = request.times();
    ForecastObservations observations = new ForecastObservations(request);
    double[] all = observations.withNeeds(times);
    Integrator.Accuracy accuracy =
        new Integrator.Accuracy(
            model.hasProcessNoise() ? 1e-4 : 1e-7, Vectors.scaled(1e-3, request.scales()), 200_000);
    ProcessNoise noise = new ProcessNoise(model, request.noise());
    ProcessNoise none = new ProcessNoise(model, new double[request.noise().length]);
    double step = (times[times.length - 1] - request.from()) / times.length;
    // The estimate itself is draw -1, and has no noise.
    Function<Integer, Trajectory> integrate =
        number -> {
          Draw draw = number < 0 ? centre : draws.get(number);
          Random random =
              new Random(
                  new SplittableRandom(Objects.hash(request.seed(), request.number(), number))
                      .nextLong());
          Past past = draw.past();
          return Diffusion.run(
              new Dynamics(model, request.experiment().inputs())
                  .with(draw.parameters())
                  .continuing(past == null ? null : past.copy()),
              accuracy,
              request.from(),
              draw.states(),
              all,
              number < 0 ? none : noise,
              step,
              random);
        };
    Trajectory estimated = integrate.apply(-1);
    observations.centre(all, estimated, centre.parameters());
    ForecastReports reports = new ForecastReports(request);
    Trajectory central = reports.beside(estimated.at(all, times), centre.parameters());
    int size = reports.size();
    boolean keeps = (long) size * times.length * draws.size() <= MAX_KEPT;
    List<Trajectory> kept = new ArrayList<>();
    List<Trajectory> lost = new ArrayList<>();
    double[][] squares = new double[central.values().size()][size];
    for (Span batch : Span.cut(draws.size(), keeps && size < 100 ? draws.size() : 4)) {
      int number = batch.from();
      for (Trajectory whole :
          Parallel.map(IntStream.range(batch.from(), batch.to()).boxed().toList(), integrate)) {
        double[] parameters = draws.get(number++).parameters();
        observations.add(all, whole, parameters);
        Trajectory path = reports.beside(whole.at(all, times), parameters);
        addSquares(path, central, squares);
        if (keeps) {
          kept.add(path);
        }
        if (!path.isComplete()) {
          lost.add(path);
        }
      }
    }
    lost.sort(Comparator.comparingDouble(path -> path.breakdown().orElseThrow().time()));
    Optional<Trajectory> limit = lost.stream().skip((long) (MAX_LOST * draws.size())).findFirst();
    int count =
        Math.min(
            central.values().size(), limit.map(path -> path.values().size()).orElse(times.length));
    List<StatePath> paths = new ArrayList<>();
    double[] reached = Arrays.copyOf(times, count);
    for (int state = 0; state < size; state++) {
      double[] variances = new double[count];
      for (int i = 0; i < count; i++) {
        variances[i] = squares[i][state] / draws.size();
      }
      double[] mean = Arrays.copyOf(central.of(state), count);
      if (state < model.states().size()
          || (Vectors.isFinite(mean) && Vectors.isFinite(variances))) {
        paths.add(band(request, state, reports.pathOf(state), reached, mean, variances, kept));
      }
    }
    return new Forecast(
        paths,
        observations.until(count == 0 ? request.from() : times[count - 1], centre.parameters()),
        central.breakdown().or(() -> limit.flatMap(Trajectory::breakdown)));
  }

  private static void addSquares(Trajectory path, Trajectory central, double[][] squares) {
    for (int i = 0; i < Math.min(path.values().size(), squares.length); i++) {
      for (int state = 0; state < squares[i].length; state++) {
        squares[i][state] +=
            Math.pow(path.values().get(i)[state] - central.values().get(i)[state], 2);
      }
    }
  }

  private static StatePath band(
      Request request,
      int state,
      int number,
      double[] times,
      double[] mean,
      double[] variances,
      List<Trajectory> kept) {
    double[] sd = Arrays.stream(variances).map(Math::sqrt).toArray();
    double[] lower = new double[times.length];
    double[] upper = new double[times.length];
    double floor =
        state < request.model().states().size() && request.model().isPositive(state)
            ? Double.MIN_NORMAL
            : Double.NEGATIVE_INFINITY;
    for (int i = 0; i < times.length; i++) {
      int at = i;
      double[] values =
          kept.stream()
              .filter(path -> path.values().size() > at)
              .mapToDouble(path -> path.values().get(at)[state])
              .toArray();
      mean[i] = Math.max(floor, mean[i]);
      lower[i] =
          Math.max(
              floor,
              values.length == 0
                  ? mean[i] - Samples.Z95 * sd[i]
                  : Math.min(mean[i], Samples.quantile(values, 0.025)));
      upper[i] =
          values.length == 0
              ? mean[i] + Samples.Z95 * sd[i]
              : Math.max(mean[i], Samples.quantile(values, 0.975));
    }
    return new StatePath(request.number(), number, times, mean, sd, lower, upper);
  }
}
