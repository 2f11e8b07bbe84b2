package io.gradmatch.ode;

import io.gradmatch.data.Input;
import io.gradmatch.model.Delay;
import io.gradmatch.model.Formula;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.model.Term;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.DoubleFunction;
import java.util.function.IntToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** Computes what columns measure, from integrated states. It belongs to one thread. */
public final class Observer {

  private final Model model;
  private final List<Input> inputs;
  private final double from;

  private final IdentityHashMap<Formula, Frame> frames = new IdentityHashMap<>();

  /** For an experiment that starts at a time. */
  public Observer(Model model, List<Input> inputs, double from) {
    this.model = model;
    this.inputs = inputs;
    this.from = from;
  }

  /** The times at which a quantity needs the path, to be measured at some times. */
  public DoubleStream needs(int quantity, double[] times) {
    return model.quantities().window(quantity) == 0
        ? Arrays.stream(times)
        : Arrays.stream(times).flatMap(time -> DoubleStream.of(windowStart(quantity, time), time));
  }

  /** Nothing counts before the experiment's start. */
  private double windowStart(int quantity, double time) {
    return Math.max(from, time - model.quantities().window(quantity));
  }

  /** The value of a quantity with an integral, and then its derivative along each direction. */
  public double[] integral(
      int quantity, double time, DoubleFunction<double[]> states, int directions) {
    int[] integrals = model.withIntegrals().integrals();
    int number = Arrays.binarySearch(integrals, quantity);
    int first = model.states().size() * (1 + directions);
    double[] before = states.apply(windowStart(quantity, time));
    double[] after = states.apply(time);
    double[] dual = new double[1 + directions];
    for (int i = 0; i < dual.length; i++) {
      int at = i == 0 ? first + number : first + integrals.length + number * directions + i - 1;
      dual[i] = (after[at] - before[at]) / model.quantities().window(quantity);
    }
    return dual;
  }

  /** Some times, with all that some quantities need besides. */
  public double[] withNeeds(double[] times, IntStream quantities, double[] sampled) {
    DoubleStream starts =
        quantities
            .filter(quantity -> model.quantities().window(quantity) > 0)
            .boxed()
            .flatMapToDouble(quantity -> needs(quantity, sampled))
            .distinct();
    return Samples.sortedDistinct(Samples.concat(Samples.concat(times, sampled), starts.toArray()));
  }

  public double[] predict(
      int quantity, double[] times, double[] parameters, DoubleFunction<double[]> states) {
    if (model.quantities().window(quantity) > 0) {
      return Arrays.stream(times).map(time -> integral(quantity, time, states, 0)[0]).toArray();
    }
    Term term = model.quantities().term(quantity);

    double[] values = new double[times.length];
    for (int i = 0; i < values.length; i++) {
      double time = model.quantities().isSteady(quantity) ? Flow.LATE : times[i];
      double[] y = states.apply(time);
      values[i] =
          valueAt(
              term,
              time,
              y,
              parameters,
              input ->
                  input < inputs.size()
                      ? inputs.get(input).at(time)
                      : y[Delay.position(y, input - inputs.size(), 0)]);
    }
    return values;
  }

  /** The sd of an observation, as a multiple of its group's. */
  double scale(
      int quantity,
      double rowTime,
      double predicted,
      double cell,
      double[] parameters,
      DoubleFunction<double[]> states) {
    double time = model.quantities().isSteady(quantity) ? Flow.LATE : rowTime;
    Noise noise = model.quantities().noise(quantity);
    IntToDoubleFunction read =
        input ->
            input == Noise.PREDICTION
                ? predicted
                : input == Noise.CELL ? cell : inputs.get(input).at(time);
    return noise
        .formula()
        .map(term -> Math.abs(valueAt(term, time, states.apply(time), parameters, read)))
        .orElse(noise.column().isEmpty() ? 1 : cell);
  }

  private double valueAt(
      Term term, double time, double[] y, double[] parameters, IntToDoubleFunction read) {
    Frame frame = frames.computeIfAbsent(term.formula(), formula -> formula.newFrame(1));
    term.fill(frame, time, state -> y[state], p -> parameters[p], read);
    frame.evaluate(1);
    return frame.value()[0];
  }
}
