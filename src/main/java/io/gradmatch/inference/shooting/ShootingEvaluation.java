package io.gradmatch.inference.shooting;

import io.gradmatch.data.Column;
import io.gradmatch.data.Series;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Frame;
import io.gradmatch.model.KnownValue;
import io.gradmatch.model.Model;
import io.gradmatch.model.Term;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.ode.Trajectory;
import io.gradmatch.result.ColumnFit;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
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
  private final double[] parameters;
  private final int directions;

  /** Without sensitivities, a gradient holds only the direct derivatives by the free parameters. */
  private final int gradientLength;

  private final int[] directionOfParameter;
  private final double[] times;
  private Trajectory path = new Trajectory(List.of(), 0, -1, false);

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

  /** An expression's value, with its derivative along each direction. */
  private record Dual(double value, double[] gradient) {
    Dual logarithm() {
      return new Dual(Math.log(value), Vectors.scaled(1 / value, gradient));
    }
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
            evaluation.parameters,
            evaluation.directionOfParameter,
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
    parameters = parameters(model, experiment, z);
    this.z = z;
    boolean plain = detail == Detail.VALUES || detail == Detail.PATH;
    directions = plain ? 0 : experiment.indices().length - experiment.nextIndices().length;
    directionOfParameter = new int[parameters.length];
    int direction = 0;
    for (int p = 0; p < parameters.length; p++) {
      directionOfParameter[p] = experiment.parameterIndices()[p] < 0 ? -1 : direction++;
    }
    gradientLength = plain ? direction : directions;
    times =
        detail == Detail.VALUES || detail == Detail.SENSITIVITIES
            ? residualTimes()
            : experiment.times();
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
        (int) Arrays.stream(directionOfParameter).filter(each -> each >= 0).count();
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
    return start;
  }

  public Trajectory path() {
    return path;
  }

  /** The derivative of a state at one of the result's times, along each direction. */
  public double[] sensitivity(int time, int state) {
    int from = model.states().size() + state * directions;
    return Arrays.copyOfRange(path.values().get(time), from, from + directions);
  }

  private double[] at(double time) {
    return path.values().get(Arrays.binarySearch(times, time));
  }

  private Dual evaluate(Term term, double time, double[] y) {
    Frame frame = integrator.frame(term.formula());
    term.fill(
        frame,
        time,
        state -> y[state],
        p -> parameters[p],
        input -> experiment.inputs().get(input).at(time));
    frame.differentiate(1);
    double[] gradient = new double[gradientLength];
    for (int slot = 0; slot < term.states().length; slot++) {
      Vectors.addScaled(
          directions,
          frame.byState(slot)[0],
          y,
          model.states().size() + term.states()[slot] * directions,
          gradient,
          0);
    }
    for (int slot = 0; slot < term.parameters().length; slot++) {
      if (directionOfParameter[term.parameters()[slot]] >= 0) {
        gradient[directionOfParameter[term.parameters()[slot]]] += frame.byParameter(slot)[0];
      }
    }
    return new Dual(frame.value()[0], gradient);
  }

  List<ShootingResidual> residuals(Column column) {
    Term term = model.quantities().term(column.quantity());
    Likelihood likelihood = model.quantities().likelihood(column.quantity());
    int group = model.quantities().noiseGroup(column.quantity());
    Series series = column.series();
    return IntStream.range(0, series.size())
        .mapToObj(
            i -> {
              Dual predicted = evaluate(term, series.times()[i], at(series.times()[i]));
              double[] gradient =
                  Vectors.scaled(
                      likelihood.link().derivative(predicted.value()), predicted.gradient());
              return new ShootingResidual(
                  group, likelihood, series.values()[i], predicted.value(), gradient);
            })
        .toList();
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
    experiment.columns().forEach(column -> all.addAll(residuals(column)));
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
    int direction = (int) Arrays.stream(directionOfParameter).filter(each -> each >= 0).count();
    for (int state = 0; experiment.isFirst() && state < model.states().size(); state++) {
      if (prior.states().get(state) && experiment.startIndices()[state] >= 0) {
        all.add(initialStatePrior(prior, state, direction));
      }
      direction += experiment.startIndices()[state] >= 0 ? 1 : 0;
    }
    integrator.count(all.size() * (30.0 + gradientLength));
    return new ShootingPoint.Residuals(all, true, path.stiff());
  }

  /** It keeps a state off a ridge. */
  private ShootingResidual initialStatePrior(InitialStatePrior prior, int state, int direction) {
    Hyperparameters gp = experiment.priors().get(state);
    double sd = prior.sd(gp);
    double[] gradient = new double[gradientLength];
    if (directions > 0) {
      gradient[direction] = 1 / sd;
    }
    double distance = z[experiment.startIndices()[state]] - gp.mean();
    return new ShootingResidual(
        ShootingResidual.INITIAL_STATE, prior.shape(), 0, distance / sd, gradient);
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
            ? state(known.state(), known.time()).logarithm()
            : state(known.state(), known.time());
    Dual target = evaluate(known.value(), known.time(), at(known.time()));
    double sd = known.sd() > 0 ? known.sd() : EXACTNESS * experiment.scales()[known.state()];
    Vectors.addScaled(-1, target.gradient(), state.gradient());
    return ShootingResidual.standardized(
        (state.value() - target.value()) / sd, Vectors.scaled(1 / sd, state.gradient()));
  }

  /** The anchor on a hidden positive state's mean logarithm. */
  private ShootingResidual anchor(int state) {
    double[] at = residualTimes();
    double mean = 0;
    double[] gradient = new double[gradientLength];
    for (double time : at) {
      Dual each = state(state, time).logarithm();
      mean += each.value() / at.length;
      Vectors.addScaled(1.0 / at.length, each.gradient(), gradient);
    }
    Hyperparameters prior = experiment.priors().get(state);
    return ShootingResidual.standardized(
        Math.sqrt(prior.anchor()) * (mean - prior.mean()),
        Vectors.scaled(Math.sqrt(prior.anchor()), gradient));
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

  /** The experiment's columns beside this path, which must be complete. */
  List<ColumnFit> fits() {
    List<ColumnFit> fits = new ArrayList<>();
    for (Column column : experiment.columns()) {
      int quantity = column.quantity();
      double[] fitted =
          residuals(column).stream().mapToDouble(ShootingResidual::predicted).toArray();
      fits.add(
          new ColumnFit(
              experiment.experiment(),
              quantity,
              model.quantities().term(quantity).states()[0],
              column.series(),
              fitted,
              model.quantities().likelihood(quantity)));
    }
    return fits;
  }
}
