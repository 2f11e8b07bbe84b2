package io.gradmatch.ode;

import io.gradmatch.data.DoseRow;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Dose;
import io.gradmatch.model.KnownValue;
import io.gradmatch.model.Model;
import io.gradmatch.model.Term;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * Gives the doses of one integration, in the order of their times. An amount, a rate or a time
 * comes as its value, followed by its derivative along each direction.
 */
final class Dosing {
  private final SensitivitySystem system;
  private final Integrator.Accuracy accuracy;
  private final Model model;
  private final double span;
  private final List<Step> steps = new ArrayList<>();
  private int given;

  private enum Kind {
    RESET,
    STEADY,
    BOLUS,
    START,
    END
  }

  /**
   * One thing that a row of doses does.
   *
   * @param size the amount of a bolus, or the rate of an infusion
   */
  private record Step(Kind kind, DoseRow row, int input, double[] time, int state, double[] size) {}

  /** Of the doses before {@code from}, only the infusions that still run count. */
  Dosing(SensitivitySystem system, Integrator.Accuracy accuracy, double from, double to) {
    this.system = system;
    this.accuracy = accuracy;
    model = system.dynamics().model();
    span = to > from ? to - from : 1;
    system.endInfusions();
    if (system.isHeld() || system.dynamics().isSettling()) {
      return;
    }
    model.timeline().doses().stream()
        .mapToInt(Dose::input)
        .distinct()
        .forEach(
            input ->
                system.dynamics().inputs().get(input).doses().forEach(row -> schedule(input, row)));
    steps.sort(
        Comparator.<Step>comparingDouble(step -> step.time()[0])
            .thenComparing(Step::row, DoseRow.IN_TURN)
            .thenComparing(Step::kind));
    // A row that cancels earlier doses does so to all that they have still to do.
    List<Step> due = new ArrayList<>(steps);
    steps.clear();
    DoseRow cancelling = null;
    for (Step step : due) {
      cancelling = step.kind() == Kind.RESET ? step.row() : cancelling;
      if (cancelling == null || DoseRow.IN_TURN.compare(step.row(), cancelling) >= 0) {
        steps.add(step);
      }
    }
    for (; given < steps.size() && steps.get(given).time()[0] < from; given++) {
      infuse(steps.get(given));
    }
  }

  private double[] constant(double value) {
    double[] dual = new double[1 + system.directions()];
    dual[0] = value;
    return dual;
  }

  private void schedule(int input, DoseRow row) {
    if (model.delays().size() > 0 && (row.cancels() || row.steady() != DoseRow.Steady.NO)) {
      throw new BadInputException(
          model.source().file()
              + ": a model with delays cannot take the reset or the steady-state dose at time "
              + Words.number(row.time())
              + ". Write the doses out, and give each occasion its own experiment.");
    }
    if (row.cancels()) {
      steps.add(new Step(Kind.RESET, row, input, constant(row.time()), -1, constant(0)));
    }
    if (row.steady() != DoseRow.Steady.NO) {
      steps.add(new Step(Kind.STEADY, row, input, constant(row.time()), -1, constant(0)));
    }
    if (row.amount() == 0) {
      return;
    }
    steps.addAll(stepsOf(input, row, row.time()));
    // What the doses that led to a steady state have not yet given.
    for (int back = 1; row.steady() != DoseRow.Steady.NO && back <= reach(input, row); back++) {
      List<Step> earlier = stepsOf(input, row, row.time() - back * row.interval());
      for (int i = 0; i < earlier.size(); i++) {
        Step step = earlier.get(i);
        if (step.time()[0] >= row.time()) {
          steps.add(step);
        } else if (step.kind() == Kind.START && earlier.get(i + 1).time()[0] >= row.time()) {
          steps.add(
              new Step(Kind.START, row, input, constant(row.time()), step.state(), step.size()));
        }
      }
    }
  }

  /** The intervals that a dose takes to be given in full. */
  private int reach(int input, DoseRow row) {
    double last =
        stepsOf(input, row, 0).stream().mapToDouble(step -> step.time()[0]).max().orElse(0);
    return (int) Math.min(SteadyDosing.MAX_OVERLAP, Math.floor(last / row.interval()));
  }

  /** A dose into a state that has no line of its own is given as it stands. */
  private List<Step> stepsOf(int input, DoseRow row, double at) {
    List<Dose> lines =
        model.timeline().doses().stream()
            .filter(
                dose -> dose.input() == input && (row.state() < 0 || row.state() == dose.state()))
            .toList();
    List<Step> own = new ArrayList<>();
    if (lines.isEmpty()) {
      give(
          own,
          new Step(Kind.BOLUS, row, input, constant(at), row.state(), constant(row.amount())),
          Optional.empty(),
          Optional.empty());
    }
    Function<Term, double[]> value =
        term ->
            system.dual(
                term,
                row.time(),
                new double[0],
                read ->
                    read == input
                        ? row.amount()
                        : system.dynamics().input(read, row.time(), row.time()));
    for (Dose dose : lines) {
      double[] lag = value.apply(dose.lag());
      double[] time = lag[0] < 0 || Double.isInfinite(row.amount()) ? constant(0) : lag;
      time[0] += at;
      give(
          own,
          new Step(
              Kind.BOLUS,
              row,
              input,
              time,
              dose.state(),
              Double.isInfinite(row.amount())
                  ? constant(row.amount())
                  : value.apply(dose.amount())),
          dose.rate().map(value),
          dose.duration().map(value));
    }
    return own;
  }

  /** Adds a bolus, or the infusion that its row or its line makes of it. */
  private void give(
      List<Step> own,
      Step bolus,
      Optional<double[]> modelledRate,
      Optional<double[]> modelledDuration) {
    double stated = bolus.row().rate();
    Optional<double[]> duration =
        modelledDuration.filter(any -> stated == DoseRow.MODELLED_DURATION || Double.isNaN(stated));
    Optional<double[]> rate =
        stated > 0
            ? Optional.of(constant(stated))
            : duration
                .map(time -> quotient(bolus.size(), time))
                .or(
                    () ->
                        modelledRate.filter(
                            any -> stated == DoseRow.MODELLED_RATE || Double.isNaN(stated)));
    if (stated < 0 && rate.isEmpty()) {
      throw model.errorAtState(
          bolus.state(),
          "the data leave an infusion into "
              + model.states().name(bolus.state())
              + " to the model. Give it a dose line that ends in 'at rate R' or 'over D'.");
    }
    if (rate.isEmpty()
        || !(rate.get()[0] > 0 && Double.isFinite(rate.get()[0]) && bolus.size()[0] > 0)) {
      // An infusion without an end has no amount to give at once.
      own.addAll(Double.isInfinite(bolus.size()[0]) ? List.of() : List.of(bolus));
      return;
    }
    double[] end = quotient(bolus.size(), rate.get());
    Vectors.addScaled(1, bolus.time(), end);
    own.add(
        new Step(Kind.START, bolus.row(), bolus.input(), bolus.time(), bolus.state(), rate.get()));
    own.add(new Step(Kind.END, bolus.row(), bolus.input(), end, bolus.state(), rate.get()));
  }

  private static double[] quotient(double[] a, double[] b) {
    double[] dual = Vectors.scaled(1 / b[0], a);
    Vectors.addScaled(a.length - 1, -dual[0] / b[0], b, 1, dual, 1);
    return dual;
  }

  /** The times at which the integration must stop. */
  double[] times() {
    return steps.stream().mapToDouble(step -> step.time()[0]).toArray();
  }

  private void infuse(Step step) {
    switch (step.kind()) {
      case RESET -> system.endInfusions();
      case START, END ->
          system.infuse(step.state(), step.kind() == Kind.START ? 1 : -1, step.size());
      case STEADY, BOLUS -> {}
    }
  }

  /** The states after the doses that are due by a time; not finite if a steady state is none. */
  double[] give(double time, double[] before) {
    double[] y = before;
    for (; given < steps.size() && steps.get(given).time()[0] <= time; given++) {
      Step step = steps.get(given);
      double[] delay = Arrays.copyOfRange(step.time(), 1, step.time().length);
      y = system.along(time, y, delay, 1);
      switch (step.kind()) {
        case RESET -> reset(y, step.row());
        case STEADY -> addSteadyState(y, step);
        case BOLUS -> add(y, step.state(), step.size());
        case START, END -> {}
      }
      infuse(step);
      y = system.along(time, y, delay, -1);
    }
    return y;
  }

  private void add(double[] y, int state, double[] dual) {
    y[state] += dual[0];
    Vectors.addScaled(
        dual.length - 1, 1, dual, 1, y, system.states() + state * system.directions());
  }

  /** The states take their first values, and those without one are empty. */
  private void reset(double[] y, DoseRow row) {
    Arrays.fill(y, 0, model.states().size(), 0);
    Arrays.fill(
        y, system.states(), system.states() + model.states().size() * system.directions(), 0);
    double first = model.knownTimes().min().orElse(0);
    for (KnownValue known : model.knownValues()) {
      if (known.time() == first) {
        double[] dual =
            system.dual(
                known.value(),
                first,
                y,
                input -> system.dynamics().input(input, row.time(), row.time()));
        double median = known.lognormal() ? Math.exp(dual[0]) : dual[0];
        dual = known.lognormal() ? Vectors.scaled(median, dual) : dual;
        dual[0] = median;
        add(y, known.state(), dual);
      }
    }
  }

  /** Adds what the dose's steady state has beyond the first values. */
  private void addSteadyState(double[] y, Step step) {
    double[] empty = new double[y.length];
    reset(empty, step.row());
    DoseRow row = step.row();
    double[][] beyond =
        SteadyDosing.of(
            system,
            accuracy,
            step.input(),
            row,
            row.amount() == 0 ? span : row.interval(),
            row.amount() == 0 ? 0 : reach(step.input(), row),
            empty);
    IntStream.range(0, beyond.length).forEach(state -> add(y, state, beyond[state]));
  }
}
