package io.gradmatch.inference.shooting;

import io.gradmatch.data.Column;
import io.gradmatch.data.Series;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Formula;
import io.gradmatch.model.Frame;
import io.gradmatch.model.KnownValue;
import io.gradmatch.model.Model;
import io.gradmatch.model.Term;
import io.gradmatch.ode.Dynamics;
import io.gradmatch.ode.Integrator;
import io.gradmatch.ode.SensitivitySystem;
import io.gradmatch.ode.Trajectory;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * One integration of a shot from z, with its residuals, and with their derivatives if asked for.
 */
public final class ShootingEvaluation {
  /** An exact value after the start is met to this share of the state's size. */
  private static final double EXACTNESS = 1e-4;

  private final Model model;
  private final ShootingExperiment experiment;
  private final double[] parameters;
  private final int directions;
  private final int[] directionOfParameter;
  private final double[] times;
  private final Trajectory path;
  private final IdentityHashMap<Formula, Frame> frames = new IdentityHashMap<>();

  /** What to integrate. */
  public enum Detail {
    /** Nothing: only the starting values are wanted. */
    START,
    /** The states, at the times of the residuals. */
    VALUES,
    /** Also the sensitivities, at all times of the result. */
    SENSITIVITIES
  }

  /**
   * Fitted less observed, with its derivative along each direction.
   *
   * @param group the noise group; -1 for a residual that is already in units of its sd
   */
  record Residual(int group, double value, double[] gradient) {}

  public ShootingEvaluation(
      Dynamics dynamics, ShootingExperiment experiment, double[] z, Detail detail) {
    model = dynamics.model();
    this.experiment = experiment;
    parameters = parameters(model, experiment, z);
    boolean plain = detail != Detail.SENSITIVITIES;
    directions = plain ? 0 : experiment.indices().length;
    directionOfParameter = new int[parameters.length];
    int direction = 0;
    for (int p = 0; p < parameters.length; p++) {
      directionOfParameter[p] = plain || experiment.parameterIndices()[p] < 0 ? -1 : direction++;
    }
    times =
        detail == Detail.START
            ? new double[] {experiment.times()[0]}
            : plain ? residualTimes() : experiment.times();
    SensitivitySystem system =
        new SensitivitySystem(dynamics.with(parameters), directions, directionOfParameter);
    path =
        Integrator.run(
            system,
            new Integrator.Accuracy(
                plain ? 1e-8 : 1e-9, Vectors.scaled(1e-2, experiment.scales()), 100_000),
            experiment.times()[0],
            start(z, direction),
            times);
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
    return Samples.sortedDistinct(
        DoubleStream.concat(
                experiment.columns().stream()
                    .flatMapToDouble(column -> Arrays.stream(column.series().times())),
                model.knownValues().stream().mapToDouble(KnownValue::time))
            .toArray());
  }

  private double[] start(double[] z, int firstDirection) {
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
      if (ShootingExperiment.fixesStart(known, experiment.times()[0])) {
        Residual value = evaluate(known.value(), known.time(), start);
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

  private Residual evaluate(Term term, double time, double[] y) {
    Frame frame = frames.computeIfAbsent(term.formula(), formula -> formula.newFrame(1));
    term.fill(
        frame,
        time,
        state -> y[state],
        p -> parameters[p],
        input -> experiment.inputs().get(input).at(time));
    frame.differentiate(1);
    double[] gradient = new double[directions];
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
    return new Residual(-1, frame.value()[0], gradient);
  }

  private static Residual logarithm(Residual of) {
    return new Residual(-1, Math.log(of.value()), Vectors.scaled(1 / of.value(), of.gradient()));
  }

  List<Residual> residuals(Column column) {
    Term term = model.quantities().term(column.quantity());
    boolean logarithmic = model.quantities().noise(column.quantity()).lognormal();
    int group = model.quantities().noiseGroup(column.quantity());
    Series series = column.series();
    return IntStream.range(0, series.size())
        .mapToObj(
            i -> {
              Residual fitted = evaluate(term, series.times()[i], at(series.times()[i]));
              Residual linked = logarithmic ? logarithm(fitted) : fitted;
              return new Residual(
                  group,
                  linked.value()
                      - (logarithmic ? Math.log(series.values()[i]) : series.values()[i]),
                  linked.gradient());
            })
        .toList();
  }

  /** All residuals. The path must be complete. */
  List<Residual> residuals() {
    List<Residual> all = new ArrayList<>();
    experiment.columns().forEach(column -> all.addAll(residuals(column)));
    model.knownValues().stream()
        .filter(known -> !ShootingExperiment.fixesStart(known, experiment.times()[0]))
        .map(this::residual)
        .forEach(all::add);
    IntStream.range(0, experiment.priors().size())
        .filter(state -> experiment.priors().get(state).anchor() > 0)
        .mapToObj(this::level)
        .forEach(all::add);
    return all;
  }

  private Residual state(int state, double time) {
    return evaluate(model.quantities().term(state), time, at(time));
  }

  private Residual residual(KnownValue known) {
    Residual state =
        known.lognormal()
            ? logarithm(state(known.state(), known.time()))
            : state(known.state(), known.time());
    Residual target = evaluate(known.value(), known.time(), at(known.time()));
    double sd = known.sd() > 0 ? known.sd() : EXACTNESS * experiment.scales()[known.state()];
    Vectors.addScaled(-1, target.gradient(), state.gradient());
    return new Residual(
        -1, (state.value() - target.value()) / sd, Vectors.scaled(1 / sd, state.gradient()));
  }

  private Residual level(int state) {
    double[] at = residualTimes();
    double mean = 0;
    double[] gradient = new double[directions];
    for (double time : at) {
      Residual each = logarithm(state(state, time));
      mean += each.value() / at.length;
      Vectors.addScaled(1.0 / at.length, each.gradient(), gradient);
    }
    Hyperparameters prior = experiment.priors().get(state);
    return new Residual(
        -1,
        Math.sqrt(prior.anchor()) * (mean - prior.mean()),
        Vectors.scaled(Math.sqrt(prior.anchor()), gradient));
  }
}
