package io.gradmatch.ode;

import io.gradmatch.data.Input;
import io.gradmatch.model.Formula;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.model.Term;
import io.gradmatch.observation.Quadrature;
import io.gradmatch.support.Samples;
import java.nio.DoubleBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleFunction;
import java.util.function.IntToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** Computes what columns measure, from integrated states. It belongs to one thread. */
public final class Observer {
  /** Exact for a polynomial of degree 15 between two cuts. */
  private static final int NODES = 8;

  private final Model model;
  private final List<Input> inputs;
  private final double from;
  private final double[] cuts;
  private final IdentityHashMap<Formula, Frame> frames = new IdentityHashMap<>();
  private final Map<List<Object>, Quadrature> rules = new HashMap<>();

  /** For an experiment that starts at a time. */
  public Observer(Model model, List<Input> inputs, double from) {
    this.model = model;
    this.inputs = inputs;
    this.from = from;
    cuts =
        !model.quantities().hasWindows()
            ? new double[0]
            : Samples.sortedDistinct(
                inputs.stream()
                    .flatMapToDouble(
                        input ->
                            Arrays.stream(Samples.concat(input.breaks(), input.doses().times())))
                    .toArray());
  }

  /** Where a quantity needs the states, to be measured at some times. */
  public Quadrature rule(int quantity, double[] times) {
    double window = model.quantities().window(quantity);
    return window == 0
        ? Quadrature.of(times, 0, from, cuts, NODES)
        : rules.computeIfAbsent(
            List.of(window, DoubleBuffer.wrap(times)),
            absent -> Quadrature.of(times, window, from, cuts, NODES));
  }

  /** Some times, with all that some quantities need besides. */
  double[] withNodes(double[] times, IntStream quantities, double[] sampled) {
    DoubleStream nodes =
        quantities
            .mapToObj(quantity -> rule(quantity, sampled).nodes())
            .distinct()
            .flatMapToDouble(Arrays::stream);
    return Samples.sortedDistinct(Samples.concat(times, nodes.toArray()));
  }

  double[] predict(
      int quantity, double[] times, double[] parameters, DoubleFunction<double[]> states) {
    Quadrature rule = rule(quantity, times);
    Term term = model.quantities().term(quantity);
    Frame frame = frames.computeIfAbsent(term.formula(), formula -> formula.newFrame(1));
    double[] values = new double[rule.nodes().length];
    for (int i = 0; i < values.length; i++) {
      double time = model.quantities().isSteady(quantity) ? Equilibration.LATE : rule.nodes()[i];
      double[] at = states.apply(time);
      term.fill(
          frame, time, state -> at[state], p -> parameters[p], input -> inputs.get(input).at(time));
      frame.evaluate(1);
      values[i] = frame.value()[0];
    }
    return rule.means(values);
  }

  /** The sd of an observation, as a multiple of its group's. */
  double scale(
      int quantity,
      double rowTime,
      double predicted,
      double cell,
      double[] parameters,
      DoubleFunction<double[]> states) {
    double time = model.quantities().isSteady(quantity) ? Equilibration.LATE : rowTime;
    Noise noise = model.quantities().noise(quantity);
    IntToDoubleFunction read =
        input ->
            input == Noise.PREDICTION
                ? predicted
                : input == Noise.CELL ? cell : inputs.get(input).at(time);
    return noise
        .formula()
        .map(
            term ->
                Math.abs(
                    term.valueAt(
                        time, state -> states.apply(time)[state], p -> parameters[p], read)))
        .orElse(noise.column().isEmpty() ? 1 : cell);
  }
}
