package io.gradmatch.inference.integrated;

import io.gradmatch.data.Series;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.model.Model;
import io.gradmatch.optim.Tasks;
import io.gradmatch.result.PopulationChecks;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import org.hipparchus.stat.StatUtils;

/**
 * Gathers the subjects' residuals and effects, and sets the data's percentiles beside those of
 * simulated studies.
 */
final class PredictiveCheck {
  private static final int STUDIES = 200;

  /** Of more subjects, an even choice is simulated. */
  private static final int MAX_SUBJECTS = 200;

  private static final int MAX_BINS = 10;
  private static final int MIN_IN_BIN = 15;

  /** A measurement, and what each study has in its place. */
  private record Row(double time, double observed, double side, double[] simulated) {}

  private PredictiveCheck() {}

  static PopulationChecks of(IntegratedPosterior posterior, Tasks tasks, long seed) {
    Model model = posterior.problem().model();
    List<ShootingExperiment> subjects = posterior.problem().experiments();
    double[] mode = posterior.mode();
    double[] noise = posterior.noise();
    int stride = (subjects.size() + MAX_SUBJECTS - 1) / MAX_SUBJECTS;
    Evaluator evaluator = new Evaluator(model, tasks);
    evaluator.use(ShootingOptions.SUBJECT);
    List<RandomEffects.Share> shares =
        evaluator.map(
            subjects,
            (own, subject) ->
                new RandomEffects(own, subject, mode, noise)
                    .share(
                        subject.experiment() % stride == 0 ? STUDIES : 0,
                        seed * subjects.size() + subject.experiment()));
    Map<String, DoubleList> spreads = new LinkedHashMap<>();
    Map<Integer, List<Row>> rows = new TreeMap<>();
    shares.forEach(
        share ->
            new TreeMap<>(share.effects())
                .forEach(
                    (p, effect) ->
                        spreads
                            .computeIfAbsent(model.parameters().name(p), none -> new DoubleList())
                            .add(effect)));
    for (int subject = 0; subject < shares.size(); subject++) {
      RandomEffects.Share share = shares.get(subject);
      for (int column = 0; column < share.residuals().size(); column++) {
        PopulationChecks.Residuals own = share.residuals().get(column);
        DoubleList spread =
            spreads.computeIfAbsent(
                model.quantities().names().name(own.quantity()), none -> new DoubleList());
        Arrays.stream(own.iwres()).filter(Double::isFinite).forEach(spread::add);
        if (!share.simulated().isEmpty()) {
          rows.computeIfAbsent(own.quantity(), none -> new ArrayList<>())
              .addAll(rows(subjects.get(subject).columns().get(column).series(), share, column));
        }
      }
    }
    Map<String, Double> shrinkage = new LinkedHashMap<>();
    spreads.forEach(
        (name, values) -> shrinkage.put(name, 1 - Math.sqrt(StatUtils.variance(values.toArray()))));
    shrinkage.values().removeIf(value -> !Double.isFinite(value));
    List<PopulationChecks.Bin> bins = new ArrayList<>();
    rows.forEach((quantity, own) -> addBins(quantity, own, bins));
    return new PopulationChecks(
        shares.stream().flatMap(share -> share.residuals().stream()).toList(), shrinkage, bins);
  }

  private static List<Row> rows(Series series, RandomEffects.Share share, int column) {
    return IntStream.range(0, series.size())
        .mapToObj(
            row ->
                new Row(
                    series.times()[row],
                    series.values()[row],
                    series.side(row),
                    share.simulated().stream().mapToDouble(study -> study[column][row]).toArray()))
        .toList();
  }

  /** Stretches of about equal counts, which never part the rows of one time. */
  private static void addBins(int quantity, List<Row> rows, List<PopulationChecks.Bin> bins) {
    rows.sort(Comparator.comparingDouble(Row::time));
    // A study could not have measured beyond the limits either.
    double lowest =
        rows.stream()
            .filter(row -> row.side < 0)
            .mapToDouble(Row::observed)
            .max()
            .orElse(Double.NEGATIVE_INFINITY);
    double highest =
        rows.stream()
            .filter(row -> row.side > 0)
            .mapToDouble(Row::observed)
            .min()
            .orElse(Double.POSITIVE_INFINITY);
    int size = Math.max(MIN_IN_BIN, (rows.size() + MAX_BINS - 1) / MAX_BINS);
    for (int from = 0, to; from < rows.size(); from = to) {
      to = from + size;
      while (to < rows.size() && rows.get(to).time == rows.get(to - 1).time) {
        to++;
      }
      to = rows.size() - to < size / 2 ? rows.size() : to;
      List<Row> bin = rows.subList(from, to);
      for (int percentile : PopulationChecks.PERCENTILES) {
        ToDoubleFunction<ToDoubleFunction<Row>> of =
            value ->
                Samples.clamp(
                    Samples.quantile(bin.stream().mapToDouble(value).toArray(), percentile / 100.0),
                    lowest,
                    highest);
        double[] studies =
            IntStream.range(0, STUDIES)
                .mapToDouble(study -> of.applyAsDouble(row -> row.simulated[study]))
                .toArray();
        bins.add(
            new PopulationChecks.Bin(
                quantity,
                bin.get(0).time,
                bin.get(bin.size() - 1).time,
                bin.get(bin.size() / 2).time,
                percentile,
                of.applyAsDouble(Row::observed),
                Samples.median(studies),
                Samples.quantile(studies, 0.025),
                Samples.quantile(studies, 0.975)));
      }
    }
  }
}
