package io.gradmatch.result;

import io.gradmatch.model.Model;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** What diagnostics and the report need of all states, in a size that does not grow with them. */
public final class FitStatistics implements Serializable {
  /** Up to this many states are all shown in full; of more, the worst few. */
  public static final int ALL_SHOWN = 60;

  /** Bins of half an sd, centred from -5 to 5. */
  public static final int BINS = 21;

  private static final int MIDDLE_BIN = BINS / 2;

  private static final long serialVersionUID = 1L;
  private static final int WORST_SHOWN = 12;
  private static final int NAMED = 8;

  /** A hidden state that keeps this share of its prior variance has learnt nothing. */
  private static final double UNCONSTRAINED = 0.3;

  /** An observation far from the fit, by the spread of the other residuals. */
  public record Outlier(
      int experiment, int quantity, double time, double value, double fitted, double distance)
      implements Serializable {}

  /** A state of an experiment. */
  public record Member(int experiment, int state) implements Serializable {}

  private final long states;
  private final long observations;
  private final double[] noise;
  private final Ranking<StateFit> shown;
  private final Ranking<Outlier> outliers = new Ranking<>(NAMED);
  private final Ranking<Member> unconstrained = new Ranking<>(NAMED);
  private final Ranking<Member> suspect = new Ranking<>(NAMED);
  private final Ranking<Member> largeDefects = new Ranking<>(NAMED);
  private final ResidualSums[] sums;
  private final double[] histogram = new double[BINS];
  private final TreeMap<Integer, FamilyAverage> averages = new TreeMap<>();
  private final ArrayList<Sketch> sketches = new ArrayList<>();

  /**
   * Empty statistics.
   *
   * @param states of all experiments
   * @param noise the variance of each noise group
   */
  public FitStatistics(long states, long observations, double[] noise) {
    this.states = states;
    this.observations = observations;
    this.noise = noise;
    shown = new Ranking<>(states <= ALL_SHOWN ? ALL_SHOWN : WORST_SHOWN);
    sums = Stream.generate(ResidualSums::new).limit(noise.length).toArray(ResidualSums[]::new);
  }

  public FitStatistics emptyCopy() {
    return new FitStatistics(states, observations, noise);
  }

  public void add(Model model, StateFit fit) {
    StatePath path = fit.path();
    long order = (long) path.experiment() * model.states().size() + path.state();
    double squares = 0;
    int count = 0;
    for (ColumnFit column : fit.columns()) {
      int group = model.quantities().noiseGroup(column.quantity());
      double sd = Math.sqrt(noise[group]);
      sums[group].add(column, sd);
      for (double residual : column.residuals(sd)) {
        double z = residual / sd;
        histogram[(int) Math.round(Samples.clamp(2 * z + MIDDLE_BIN, 0, BINS - 1))]++;
        squares += z * z;
        count++;
      }
      findOutliers(column, order, sd);
      if (states > ALL_SHOWN) {
        averages
            .computeIfAbsent(
                model.quantities().names().familyIndex(column.quantity()),
                none -> new FamilyAverage())
            .add(column);
      }
    }
    double misfit = Math.sqrt((count == 0 ? 0 : squares / count) + fit.defect());
    shown.add(misfit, order, fit);
    Member member = new Member(path.experiment(), path.state());
    if (fit.priorShare() > UNCONSTRAINED) {
      unconstrained.add(0, order, member);
    }
    if (fit.suspect()) {
      suspect.add(fit.defect(), order, member);
    }
    if (fit.defect() > 1) {
      largeDefects.add(fit.defect(), order, member);
    }
    if (states > ALL_SHOWN || hasMap(model)) {
      Sketch.of(path, misfit, order, states).ifPresent(sketches::add);
    }
  }

  /**
   * An outlier inflates the estimated noise and hides behind it, so the median sets the scale too.
   */
  private void findOutliers(ColumnFit column, long order, double sd) {
    double[] residuals = column.residuals(sd);
    int n = residuals.length;
    double centre = Samples.median(residuals);
    double robust = Samples.robustSd(residuals);
    double threshold = 1.5 + Math.sqrt(2 * Math.log(20.0 * observations));
    for (int i = 0; i < n; i++) {
      double size = Math.abs(residuals[i]);
      boolean standsOut =
          n >= 8
              && !column.likelihood().isCount()
              && size > 2 * sd
              && Math.abs(residuals[i] - centre) > (threshold + 40.0 / n) * robust
              && isAlone(residuals, i)
              && observations < 100L * n;
      if ((size > threshold * sd || standsOut) && size > 1e-3 * column.spread(sd)) {
        double distance = standsOut && robust > 0 ? Math.max(size / sd, size / robust) : size / sd;
        outliers.add(
            distance,
            order,
            new Outlier(
                column.experiment(),
                column.quantity(),
                column.observed().times()[i],
                column.observed().values()[i],
                column.fitted()[i],
                distance));
      }
    }
  }

  /** A run of large residuals is misfit, and no outlier. */
  private static boolean isAlone(double[] residuals, int i) {
    return IntStream.of(i - 1, i + 1)
        .filter(other -> other >= 0 && other < residuals.length)
        .allMatch(other -> residuals[other] / residuals[i] < 0.4);
  }

  public void merge(FitStatistics other) {
    shown.merge(other.shown);
    outliers.merge(other.outliers);
    unconstrained.merge(other.unconstrained);
    suspect.merge(other.suspect);
    largeDefects.merge(other.largeDefects);
    IntStream.range(0, sums.length).forEach(group -> sums[group].merge(other.sums[group]));
    Arrays.setAll(histogram, bin -> histogram[bin] + other.histogram[bin]);
    sketches.addAll(other.sketches);
    other.averages.forEach(
        (family, average) ->
            averages.computeIfAbsent(family, none -> new FamilyAverage()).merge(average));
  }

  public long observations() {
    return observations;
  }

  public long states() {
    return states;
  }

  /** Worst first. */
  public List<StateFit> shown() {
    return shown.top();
  }

  public Ranking<Outlier> outliers() {
    return outliers;
  }

  public Ranking<Member> unconstrained() {
    return unconstrained;
  }

  public Ranking<Member> suspect() {
    return suspect;
  }

  /** States whose defects are larger than is tolerated. */
  public Ranking<Member> largeDefects() {
    return largeDefects;
  }

  public ResidualSums sums(int group) {
    return sums[group];
  }

  public double[] histogram() {
    return histogram.clone();
  }

  public List<Sketch> sketches() {
    return sketches.stream().sorted(Comparator.comparingLong(Sketch::order)).toList();
  }

  /** By family of quantities, the first few that have one. */
  public Map<Integer, FamilyAverage> averages() {
    Map<Integer, FamilyAverage> shared = new TreeMap<>();
    averages.entrySet().stream()
        .filter(entry -> entry.getValue().exists())
        .limit(NAMED)
        .forEach(entry -> shared.put(entry.getKey(), entry.getValue()));
    return shared;
  }

  /** Whether some states have a place on a map, which the report draws from the sketches. */
  public static boolean hasMap(Model model) {
    return model.states().all().stream().anyMatch(family -> !family.coordinates().isEmpty());
  }
}
