package io.gradmatch.bench;

import static java.util.Objects.requireNonNull;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Families;
import io.gradmatch.result.Draws;
import io.gradmatch.result.Fit;
import io.gradmatch.result.ParameterEstimate;
import io.gradmatch.result.StatePath;
import io.gradmatch.run.FitListener;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;
import org.hipparchus.stat.StatUtils;

/**
 * How far one fit is from its truth. It watches the fit, to read the states while they are there.
 */
final class Score implements FitListener {
  private static final int MAX_NAMED = 20;
  private static final double UP_THE_RIDGE = 10;

  private final Trial trial;
  private final Case truth;
  private final Map<String, Double> figures = new LinkedHashMap<>();
  private final DoubleList hiddenErrors = new DoubleList();
  private final Mean observed = new Mean();
  private final Mean all = new Mean();
  private final Mean covered = new Mean();
  private final Mean hiddenCovered = new Mean();
  private final Mean forecastCovered = new Mean();

  private static final class Mean {
    private double sum;
    private long count;

    void add(double value) {
      sum += value;
      count++;
    }

    double value() {
      return sum / count;
    }
  }

  Score(Trial trial, Case truth) {
    this.trial = trial;
    this.truth = truth;
  }

  @Override
  public void onFinished(Fit fit) {
    scoreParameters(fit);
    fit.estimate()
        .states()
        .forEachBatch(
            batch ->
                batch.forEach(path -> score(fit.labels().model().pathName(path.state()), path)));
    double[] hidden = hiddenErrors.toArray();
    figures.put("state_rmse", Math.sqrt(all.value()));
    figures.put("observed_rmse", Math.sqrt(observed.value()));
    if (hidden.length > 0) {
      figures.put("hidden_rmse", Math.sqrt(Vectors.dot(hidden, hidden) / hidden.length));
      figures.put("worst.hidden_rmse", Math.sqrt(Vectors.dot(hidden, hidden) / hidden.length));
      figures.put("hidden_median", Samples.median(hidden));
    }
    figures.put("coverage", covered.value());
    figures.put("hidden_coverage", hiddenCovered.value());
    figures.put("forecast_coverage", forecastCovered.value());
    figures.put("count.unsound", fit.isSound() ? 0.0 : 1.0);
    figures.put("sweeps", (double) fit.objective().length);
  }

  private void scoreParameters(Fit fit) {
    Mean inside = new Mean();
    Map<String, Mean> squares = new LinkedHashMap<>();
    double worstShare = 0;
    double worstSds = 0;
    Families parameters = truth.truth().parameters();
    for (ParameterEstimate estimate : fit.estimate().parameters()) {
      int p = parameters.find(estimate.name());
      if (p >= 0 && estimate.sd() > 0) {
        double value = truth.simulation().parameters()[p];
        double error = Math.abs(estimate.mean() - value);
        String family = parameters.familyOf(p).name();
        squares.computeIfAbsent(family, none -> new Mean()).add(error * error);
        figures.merge("worst.error." + family, error, Math::max);
        if (parameters.size() == 1) {
          figures.put("mean." + family, estimate.mean());
          figures.put("worst.sd." + family, estimate.sd());
        }
        inside.add(estimate.lower() <= value && value <= estimate.upper() ? 1 : 0);
        worstShare = Math.max(worstShare, value == 0 ? 0 : error / Math.abs(value));
        worstSds = Math.max(worstSds, error / estimate.sd());
        if (trial.spec().ridge.indexOf(estimate.name()) == 0) {
          boolean warned =
              fit.warnings().stream()
                  .anyMatch(
                      text ->
                          text.contains("not separately determined")
                              && trial.spec().ridge.stream().allMatch(text::contains));
          figures.put("count.ridges", estimate.mean() > UP_THE_RIDGE * value ? 1.0 : 0.0);
          figures.put(
              "count.ridges_unwarned",
              estimate.mean() > UP_THE_RIDGE * value && !warned ? 1.0 : 0.0);
        }
      }
    }
    squares.forEach((family, mean) -> figures.put("rmse." + family, Math.sqrt(mean.value())));
    figures.put("worst.relative_error", worstShare);
    figures.put("worst.error_in_sd", worstSds);
    figures.put("parameter_coverage", inside.value());
    if (fit.draws().isPresent()) {
      DoubleStream rHats = fit.draws().get().summaries().stream().mapToDouble(Draws.Summary::rHat);
      figures.put("worst.r_hat", rHats.max().orElse(Double.NaN));
    }
  }

  private void score(String name, StatePath path) {
    int state = truth.truth().states().find(name);
    if (state < 0 || path.experiment() > 0) {
      return;
    }
    Mean own = new Mean();
    double[] times = truth.simulation().times();
    for (int i = 0; i < times.length; i++) {
      int at = path.nearest(times[i]);
      double value = truth.simulation().truth()[state][i];
      double error = path.mean()[at] - value;
      boolean reached =
          Math.abs(path.times()[at] - times[i]) <= 1e-6 * (times[times.length - 1] - times[0]);
      double inside = reached && path.lower()[at] <= value && value <= path.upper()[at] ? 1 : 0;
      (i < truth.samplingTimes() ? covered : forecastCovered).add(inside);
      if (i < truth.samplingTimes()) {
        own.add(error * error);
        all.add(error * error);
        if (truth.simulation().data().containsKey(state)) {
          observed.add(error * error);
        } else {
          hiddenErrors.add(Math.abs(error));
          hiddenCovered.add(inside);
        }
      }
    }
    if (truth.truth().states().size() <= MAX_NAMED) {
      figures.put("state_rmse." + name, Math.sqrt(own.value()));
    }
  }

  /** The figures, with the costs of the finished fit. */
  Map<String, Double> figures(Fit fit) {
    figures.put("states", (double) truth.truth().states().size());
    figures.put("seconds", fit.phases().seconds().getOrDefault("total", Double.NaN));
    if (fit.record().get("cluster") instanceof Map<?, ?> cluster
        && fit.record().get("peak_heap_mb") instanceof Map<?, ?> heap) {
      fit.phases()
          .seconds()
          .forEach(
              (phase, seconds) ->
                  figures.put(phase.equals("total") ? "seconds" : "seconds." + phase, seconds));
      Stream.of("partitions", "broadcast_bytes_per_sweep", "collected_bytes_per_sweep")
          .forEach(
              key -> figures.put(key, ((Number) requireNonNull(cluster.get(key))).doubleValue()));
      heap.forEach(
          (jvm, megabytes) ->
              figures.put("peak_heap_mb." + jvm, ((Number) megabytes).doubleValue()));
    }
    figures.values().removeIf(value -> value.isNaN());
    return figures;
  }

  /**
   * Over the seeds: the root mean square, the worst, the count or the mean, as a figure's name
   * says.
   */
  static Map<String, Double> combine(List<? extends Map<String, Double>> seeds) {
    Map<String, Double> combined = new LinkedHashMap<>();
    for (String name : seeds.stream().flatMap(seed -> seed.keySet().stream()).distinct().toList()) {
      double[] values =
          seeds.stream()
              .filter(seed -> seed.containsKey(name))
              .mapToDouble(seed -> requireNonNull(seed.get(name)))
              .toArray();
      combined.put(
          name,
          switch (name.replaceFirst("\\..*", "")) {
            case "rmse" -> Math.sqrt(Vectors.dot(values, values) / values.length);
            case "worst" -> Arrays.stream(values).max().orElseThrow();
            case "count" -> Vectors.sum(values);
            default -> StatUtils.mean(values);
          });
    }
    return combined;
  }
}
