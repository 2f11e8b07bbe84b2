package io.gradmatch.inference.integrated;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Curve;
import io.gradmatch.model.DependentPrior;
import io.gradmatch.model.KnownValue;
import io.gradmatch.model.Model;
import io.gradmatch.model.Term;
import io.gradmatch.observation.Gaussian;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.observation.Link;
import io.gradmatch.observation.StudentT;
import io.gradmatch.ode.Observer;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * All that one experiment adds to the objective: its columns in order, and then its priors, its
 * known values and its gaps to the next segment. It belongs to one thread.
 */
final class ExperimentRows {
  /** An exact value after the start is met to this share of the state's size. */
  private static final double EXACTNESS = 1e-4;

  /** An anchor holds the level already, so the prior need only rule out a spike at the start. */
  private static final double ANCHORED_WIDTH = 3;

  /** Its width is a guess, so its tails are heavy and yield to data. */
  private static final Likelihood OF_INITIAL_STATE = new StudentT();

  private final Model model;
  private final ShootingExperiment experiment;
  private final List<ColumnRows> columns;
  private final List<KnownValue> later;
  private final int[] unmeasured;
  private final double[] sampled;
  private final double[] needed;
  private final Map<Directions.Choice, Directions> directions =
      new EnumMap<>(Directions.Choice.class);

  ExperimentRows(Model model, ShootingExperiment experiment) {
    this.model = model;
    this.experiment = experiment;
    Observer observer = new Observer(model, experiment.inputs(), experiment.start());
    columns =
        experiment.columns().stream()
            .map(column -> new ColumnRows(model, experiment, observer, column))
            .toList();
    later =
        model.knownValues().stream()
            .filter(
                known -> experiment.holds(known.time()) && !known.fixesStart(experiment.start()))
            .toList();
    unmeasured =
        IntStream.range(0, model.states().size())
            .filter(
                k ->
                    experiment.isFirst()
                        && (experiment.scales().get(k).hasPrior()
                            || experiment.scales().get(k).anchor() > 0))
            .toArray();
    sampled =
        Samples.sortedDistinct(
            Samples.concat(
                experiment.samplingTimes(),
                DoubleStream.concat(
                        later.stream().mapToDouble(KnownValue::time),
                        DoubleStream.of(experiment.end()))
                    .toArray()));
    needed =
        Samples.sortedDistinct(
            Samples.concat(
                sampled,
                experiment.columns().stream()
                    .flatMapToDouble(
                        column -> observer.needs(column.quantity(), column.series().pathTimes()))
                    .toArray()));
  }

  /** The times at which the rows read the path. */
  double[] times() {
    return needed;
  }

  Directions directions(Directions.Choice choice) {
    return directions.computeIfAbsent(choice, absent -> Directions.of(experiment, choice));
  }

  /**
   * The rows on a complete path.
   *
   * @param initialVariance and {@code continuity} are those of the problem
   */
  List<Rows> rows(
      Path path, double[] z, Directions.Choice choice, double initialVariance, double continuity) {
    At at = new At(path, z, experiment.parameters(model, z), directions(choice));
    List<Rows> all = new ArrayList<>();
    columns.forEach(column -> all.add(column.rows(path, at.parameters, at.directions)));
    model.dependentPriors().forEach(prior -> all.add(members(prior, at)));
    model.curves().forEach(curve -> all.add(steps(curve, at)));
    later.forEach(known -> all.add(known(known, at)));
    for (int state : unmeasured) {
      addLevel(state, at, initialVariance, all);
    }
    if (experiment.nextIndices().length > 0) {
      all.add(gaps(at, continuity));
    }
    return all;
  }

  private record At(Path path, double[] z, double[] parameters, Directions directions) {
    Values parameter(int p) {
      return Values.unknown(parameters[p], directions.ofParameter()[p], directions.count());
    }
  }

  private Values evaluate(Term term, At at, double... times) {
    return new TermRows(model, experiment, term, times)
        .evaluate(at.path, at.parameters, at.directions);
  }

  private Values state(int state, At at, double... times) {
    return evaluate(model.quantities().term(state), at, times);
  }

  private static Rows normal(int group, Values distances, double sd) {
    return Rows.aroundZero(
        Rows.Kind.PRIOR,
        group,
        Gaussian.NORMAL,
        distances.values(),
        Vectors.filled(distances.values().length, sd),
        distances.gradients(),
        null);
  }

  private Rows members(DependentPrior prior, At at) {
    List<Values> members =
        prior
            .members()
            .members()
            .filter(p -> experiment.holdsPrior(model, p))
            .mapToObj(p -> at.parameter(p).on(prior.link()))
            .toList();
    Values centre = evaluate(prior.centre(), at, experiment.start());
    Values spread =
        Values.of(
            Collections.nCopies(members.size(), evaluate(prior.spread(), at, experiment.start())));
    Values distances = Values.of(members.stream().map(member -> member.minus(centre)).toList());
    return Rows.aroundZero(
        Rows.Kind.PRIOR,
        -1,
        Gaussian.NORMAL,
        distances.values(),
        Arrays.stream(spread.values()).map(Math::abs).toArray(),
        distances.gradients(),
        spread.linkedGradients(Link.LOG));
  }

  /** A curve's coefficients follow a random walk. */
  private Rows steps(Curve curve, At at) {
    List<Values> steps =
        experiment
            .steps(model, curve)
            .mapToObj(
                p -> at.parameter(p).on(curve.link()).minus(at.parameter(p - 1).on(curve.link())))
            .toList();
    return normal(
        model.quantities().noiseOfChange(curve.coefficients()),
        Values.of(steps),
        Math.sqrt(model.source().knots().spacing()));
  }

  private Rows known(KnownValue known, At at) {
    Values distance =
        state(known.state(), at, known.time())
            .on(known.lognormal() ? Link.LOG : Link.IDENTITY)
            .minus(evaluate(known.value(), at, known.time()));
    return normal(
        -1,
        distance,
        known.sd() > 0 ? known.sd() : EXACTNESS * experiment.scales().get(known.state()).size());
  }

  /**
   * The anchor on a hidden positive state's mean logarithm, and the prior that keeps a first value
   * off a ridge. Where there is an anchor, the first value counts from the path's own mean, or the
   * two would pull on the level twice.
   */
  private void addLevel(int state, At at, double initialVariance, List<Rows> all) {
    StateScale scale = experiment.scales().get(state);
    int width = at.directions.count();
    Values centre = Values.unknown(scale.mean(), -1, width);
    if (scale.anchor() > 0) {
      Values mean = state(state, at, sampled).on(Link.LOG).mean();
      all.add(normal(-1, mean.minus(centre), 1 / Math.sqrt(scale.anchor())));
      centre = mean;
    }
    int[] starts = experiment.startIndices();
    if (scale.hasPrior()) {
      int direction =
          experiment.roles().moving().length
              + (int) Arrays.stream(starts, 0, state).filter(index -> index >= 0).count();
      Values distance =
          Values.unknown(at.z[starts[state]], at.directions.ofPath() > 0 ? direction : -1, width)
              .minus(centre);
      double sd =
          Math.sqrt(initialVariance * scale.variance()) * (scale.anchor() > 0 ? ANCHORED_WIDTH : 1);
      all.add(
          Rows.aroundZero(
              Rows.Kind.INITIAL_STATE,
              -1,
              OF_INITIAL_STATE,
              distance.values(),
              new double[] {sd},
              distance.gradients(),
              null));
    }
  }

  /** How far a segment ends from the start of the next. */
  private Rows gaps(At at, double continuity) {
    int n = experiment.nextIndices().length;
    int width = at.directions.count();
    int ofPath = at.directions.ofPath();
    double[] end = at.path.at(experiment.end());
    double[] gaps = new double[n];
    double[] gradients = new double[n * width];
    for (int state = 0; state < n; state++) {
      double next = at.z[experiment.nextIndices()[state]];
      next = model.isPositive(state) ? Math.exp(next) : next;
      gaps[state] = end[state] - next;
      if (ofPath > 0) {
        System.arraycopy(end, n + state * ofPath, gradients, state * width, ofPath);
      }
      if (at.directions.equals(directions(Directions.Choice.ALL))) {
        gradients[state * width + width - n + state] = model.isPositive(state) ? -next : -1;
      }
    }
    double[] sds =
        IntStream.range(0, n)
            .mapToDouble(state -> continuity * experiment.spread(model, state))
            .toArray();
    return Rows.aroundZero(Rows.Kind.PRIOR, -1, Gaussian.NORMAL, gaps, sds, gradients, null);
  }
}
