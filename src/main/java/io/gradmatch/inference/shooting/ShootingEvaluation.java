package io.gradmatch.inference.shooting;

import io.gradmatch.data.Column;
import io.gradmatch.data.Series;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.KnownValue;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.model.Term;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.observation.Link;
import io.gradmatch.observation.RowLikelihood;
import io.gradmatch.ode.Equilibration;
import io.gradmatch.ode.Observer;
import io.gradmatch.ode.Trajectory;
import io.gradmatch.result.ColumnFit;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * One integration of an experiment from z, with its residuals, and with their derivatives if asked
 * for.
 */
final class ShootingEvaluation {
  /** An exact value after the start is met to this share of the state's size. */
  private static final double EXACTNESS = 1e-4;

  private final Model model;
  private final ShootingIntegrator integrator;
  private final ShootingExperiment experiment;
  private final double[] z;
  private final ShootingTerms terms;
  private final Observer observer;
  private final int directions;
  private final int gradientLength;
  private final double[] times;
  private Trajectory path = Trajectory.complete(List.of(), false);

  /** What to integrate. */
  public enum Detail {

    /** The states, at the times of the residuals. */
    VALUES,
    /** Also the sensitivities. */
    SENSITIVITIES,
    /** The states, at all times of the result. */
    PATH,
    /** Also the sensitivities. */
    PATH_SENSITIVITIES
  }

  static ShootingEvaluation integrate(
      ShootingIntegrator integrator, ShootingExperiment experiment, double[] z, Detail detail) {
    return integrate(integrator, experiment, z, detail, false);
  }

  /** The same, where it is known whether the path from z is stiff. */
  static ShootingEvaluation integrate(
      ShootingIntegrator integrator,
      ShootingExperiment experiment,
      double[] z,
      Detail detail,
      boolean stiff) {
    ShootingEvaluation evaluation = new ShootingEvaluation(integrator, experiment, z, detail);
    evaluation.path =
        integrator.run(
            experiment,
            evaluation.terms.parameters,
            evaluation.terms.directionOfParameter,
            evaluation.start(),
            evaluation.times,
            stiff);
    return evaluation;
  }

  private ShootingEvaluation(
      ShootingIntegrator integrator, ShootingExperiment experiment, double[] z, Detail detail) {
    this.integrator = integrator;
    model = integrator.model();
    this.experiment = experiment;
    this.z = z;
    terms =
        new ShootingTerms(
            integrator, experiment, z, detail == Detail.VALUES || detail == Detail.PATH);
    observer = new Observer(model, experiment.inputs(), experiment.times()[0]);
    directions = terms.directions;
    gradientLength = terms.gradientLength;
    double[] own =
        detail == Detail.VALUES || detail == Detail.SENSITIVITIES
            ? residualTimes()
            : experiment.times();
    times =
        !model.quantities().hasWindows() && model.timeline().doses().isEmpty()
            ? own
            : Samples.sortedDistinct(
                Samples.concat(
                    own,
                    experiment.columns().stream()
                        .flatMapToDouble(
                            column ->
                                observer.needs(column.quantity(), column.series().pathTimes()))
                        .toArray()));
  }

  static double[] parameters(Model model, ShootingExperiment experiment, double[] z) {
    return IntStream.range(0, model.parameters().size())
        .mapToDouble(
            p ->
                experiment.parameterIndices()[p] < 0
                    ? model.startingValue(p)
                    : z[experiment.parameterIndices()[p]])
        .toArray();
  }

  private double[] residualTimes() {
    DoubleStream known =
        model.knownValues().stream().mapToDouble(KnownValue::time).filter(experiment::holds);
    return Samples.sortedDistinct(
        Samples.concat(
            experiment.samplingTimes(),
            DoubleStream.concat(known, DoubleStream.of(experiment.end())).toArray()));
  }

  private double[] start() {
    int firstDirection =
        (int) Arrays.stream(terms.directionOfParameter).filter(each -> each >= 0).count();
    int size = model.states().size();
    double[] start = new double[size * (1 + directions)];
    for (int state = 0, direction = firstDirection; state < size; state++) {
      if (experiment.startIndices()[state] >= 0) {
        start[state] =
            model.isPositive(state)
                ? Math.exp(z[experiment.startIndices()[state]])
                : z[experiment.startIndices()[state]];
        if (directions > 0) {
          start[size + state * directions + direction++] =
              model.isPositive(state) ? start[state] : 1;
        }
      }
    }
    for (KnownValue known : model.knownValues()) {
      if (experiment.isFirst() && ShootingExperiment.fixesStart(known, experiment.times()[0])) {
        Dual value = evaluate(known.value(), known.time(), start);
        start[known.state()] = value.value();
        System.arraycopy(value.gradient(), 0, start, size + known.state() * directions, directions);
      }
    }
    if (experiment.isFirst() && !model.timeline().steady().isEmpty()) {
      model.timeline().steady().stream()
          .forEach(state -> start[state] = experiment.scales()[state]);
      return integrator.settle(experiment, terms.parameters, terms.directionOfParameter, start);
    }
    return start;
  }

  int directions() {
    return directions;
  }

  boolean isComplete() {
    return path.isComplete();
  }

  /** At the times of the result. It needs a detail of the path. */
  public Trajectory path() {
    return path.at(times, experiment.times());
  }

  /** The derivative of a state at one of the result's times, along each direction. */
  public double[] sensitivity(int time, int state) {
    int from = model.states().size() + state * directions;
    return Arrays.copyOfRange(path().values().get(time), from, from + directions);
  }

  double[] at(double time) {
    return path.values()
        .get(time == Equilibration.LATE ? times.length : Arrays.binarySearch(times, time));
  }

  private Dual evaluate(Term term, double time, double[] y) {
    return terms.evaluate(term, time, y);
  }

  /** Adds a column's rows, and to {@code ofSds} what their sds add if those have a formula. */
  private void addRows(Column column, List<ShootingResidual> rows, List<ShootingResidual> ofSds) {
    Term term = model.quantities().term(column.quantity());
    Noise noise = model.quantities().noise(column.quantity());
    int group = model.quantities().noiseGroup(column.quantity());
    Series series = column.series();

    DoubleUnaryOperator when =
        time -> model.quantities().isSteady(column.quantity()) ? Equilibration.LATE : time;
    for (int row = 0; row < series.size(); row++) {
      double time = when.applyAsDouble(series.pathTime(row));
      Dual predicted =
          model.quantities().window(column.quantity()) == 0
              ? evaluate(term, time, at(time))
              : integral(column.quantity(), time);
      double value = predicted.value();
      Dual sd =
          noise.formula().isEmpty()
              ? null
              : terms.sd(noise.formula().get(), time, at(time), predicted, series.cell(row));
      Likelihood likelihood =
          RowLikelihood.of(
              noise.likelihood(),
              sd == null ? series.scale(noise, row) : Math.abs(sd.value()),
              series.side(row));
      rows.add(
          new ShootingResidual(
              group,
              likelihood,
              series.values()[row],
              value,
              predicted.on(likelihood.link()).gradient()));
      if (sd != null) {
        ofSds.add(ShootingResidual.ofSd(sd, likelihood.square(series.values()[row], value, 1)));
      }
    }
  }

  private Dual integral(int quantity, double time) {
    double[] dual = observer.integral(quantity, time, this::at, directions);
    return new Dual(dual[0], Arrays.copyOfRange(dual, 1, 1 + gradientLength));
  }

  private List<ShootingResidual> rows(Column column) {
    List<ShootingResidual> rows = new ArrayList<>();
    addRows(column, rows, new ArrayList<>());
    return rows;
  }

  /**
   * All residuals, if the path is complete.
   *
   * @param continuity the sd of a gap to the next segment, as a share of the state's spread
   */
  ShootingPoint.Residuals residuals(double continuity, InitialStatePrior prior) {
    if (!path.isComplete()) {
      return new ShootingPoint.Residuals(List.of(), false, path.stiff());
    }
    List<ShootingResidual> all = new ArrayList<>();
    experiment.columns().forEach(column -> addRows(column, all, all));
    terms.addPriors(all);
    model.knownValues().stream()
        .filter(
            known ->
                experiment.holds(known.time())
                    && !ShootingExperiment.fixesStart(known, experiment.times()[0]))
        .map(this::residual)
        .forEach(all::add);
    IntStream.range(0, experiment.priors().size())
        .filter(state -> experiment.isFirst() && experiment.priors().get(state).anchor() > 0)
        .mapToObj(this::anchor)
        .forEach(all::add);
    for (int state = 0; state < experiment.nextIndices().length; state++) {
      all.add(gap(state, continuity * experiment.spread(model, state)));
    }
    int direction =
        (int) Arrays.stream(terms.directionOfParameter).filter(each -> each >= 0).count();
    for (int state = 0; experiment.isFirst() && state < model.states().size(); state++) {
      if (prior.states().get(state) && experiment.startIndices()[state] >= 0) {
        all.add(initialStatePrior(prior, state, direction));
      }
      direction += experiment.startIndices()[state] >= 0 ? 1 : 0;
    }
    integrator.count(all.size() * (30.0 + gradientLength));
    return new ShootingPoint.Residuals(all, true, path.stiff());
  }

  /**
   * It keeps a state off a ridge. Where an anchor holds the level, the start counts from the path's
   * own mean, or the two would pull on the scale twice.
   */
  private ShootingResidual initialStatePrior(InitialStatePrior prior, int state, int direction) {
    Hyperparameters gp = experiment.priors().get(state);
    double[] gradient = new double[gradientLength];
    if (directions > 0) {
      gradient[direction] = 1;
    }
    Dual score =
        new Dual(z[experiment.startIndices()[state]], gradient)
            .standardized(
                gp.anchor() > 0 ? meanLogarithm(state) : constant(gp.mean()), prior.sd(gp));
    return new ShootingResidual(
        ShootingResidual.INITIAL_STATE, prior.shape(), 0, score.value(), score.gradient());
  }

  private Dual constant(double value) {
    return new Dual(value, new double[gradientLength]);
  }

  /** How far a segment ends from the start of the next. */
  private ShootingResidual gap(int state, double sd) {
    Dual end = state(state, experiment.end());
    double next = z[experiment.nextIndices()[state]];
    next = model.isPositive(state) ? Math.exp(next) : next;
    double[] gradient =
        Arrays.copyOf(Vectors.scaled(1 / sd, end.gradient()), gradientLength + state + 1);
    gradient[gradientLength + state] = -(model.isPositive(state) ? next : 1) / sd;
    return ShootingResidual.standardized((end.value() - next) / sd, gradient);
  }

  private Dual state(int state, double time) {
    return evaluate(model.quantities().term(state), time, at(time));
  }

  private ShootingResidual residual(KnownValue known) {
    Dual state =
        known.lognormal()
            ? state(known.state(), known.time()).on(Link.LOG)
            : state(known.state(), known.time());
    Dual target = evaluate(known.value(), known.time(), at(known.time()));
    double sd = known.sd() > 0 ? known.sd() : EXACTNESS * experiment.scales()[known.state()];
    Dual score = state.standardized(target, sd);
    return ShootingResidual.standardized(score.value(), score.gradient());
  }

  /** The anchor on a hidden positive state's mean logarithm. */
  private ShootingResidual anchor(int state) {
    Hyperparameters prior = experiment.priors().get(state);
    Dual score =
        meanLogarithm(state).standardized(constant(prior.mean()), 1 / Math.sqrt(prior.anchor()));
    return ShootingResidual.standardized(score.value(), score.gradient());
  }

  private Dual meanLogarithm(int state) {
    double[] at = residualTimes();
    double mean = 0;
    double[] gradient = new double[gradientLength];
    for (double time : at) {
      Dual each = state(state, time).on(Link.LOG);
      mean += each.value() / at.length;
      Vectors.addScaled(1.0 / at.length, each.gradient(), gradient);
    }
    return new Dual(mean, gradient);
  }

  /** The entry of z behind each direction. */
  int[] indices() {
    return experiment.indices();
  }

  ShootingExperiment experiment() {
    return experiment;
  }

  static double[] initialState(
      ShootingIntegrator integrator, ShootingExperiment experiment, double[] z) {
    return new ShootingEvaluation(integrator, experiment, z, Detail.PATH).start();
  }

  /**
   * The experiment's columns beside this path, which must be complete.
   *
   * @param along the same path with its sensitivities, and {@code covariance} that of its
   *     directions; without them, the fitted values have no variance
   */
  List<ColumnFit> fits(ShootingEvaluation along, double[] covariance) {
    List<ColumnFit> fits = new ArrayList<>();
    for (Column column : experiment.columns()) {
      int quantity = column.quantity();
      List<ShootingResidual> rows = rows(column);
      double[] variances = new double[rows.size()];
      if (along.directions > 0) {
        variances =
            Dense.quadraticForms(
                rows.size(),
                covariance,
                along.rows(column).stream()
                    .flatMapToDouble(row -> Arrays.stream(row.gradient()))
                    .toArray());
      }
      fits.add(
          new ColumnFit(
              experiment.experiment(),
              quantity,
              model.quantities().term(quantity).firstState(),
              column.series(),
              rows.stream().mapToDouble(ShootingResidual::predicted).toArray(),
              variances,
              rows.stream()
                  .mapToDouble(
                      row -> row.likelihood() instanceof RowLikelihood own ? own.scale() : 1)
                  .toArray(),
              model.quantities().likelihood(quantity)));
    }
    return fits;
  }
}
