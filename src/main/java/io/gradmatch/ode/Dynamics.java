package io.gradmatch.ode;

import io.gradmatch.data.Input;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Event;
import io.gradmatch.model.Formula;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Model;
import io.gradmatch.model.Term;
import io.gradmatch.support.IntList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The right-hand side of a model. Equations that share a formula are evaluated together, a lane
 * each. It belongs to one thread.
 */
public final class Dynamics {
  private final Model model;
  private final double[] inputValues;
  private final List<Batch> equations;
  private final List<List<Batch>> totals;
  private final List<Batch> triggers;

  /** The batches that hold comparisons. */
  private final List<Batch> switching;

  private final int partials;
  private List<Input> inputs;
  private double[] parameters = {};

  /** Terms with one formula, and the frame that holds their last values and derivatives. */
  record Batch(int[] targets, Term[] terms, Frame frame, int[][] states) {
    static Batch of(int[] targets, Term[] terms) {
      Frame frame = terms[0].formula().newFrame(terms.length);
      int[][] states = new int[terms[0].states().length][terms.length];
      for (int lane = 0; lane < terms.length; lane++) {
        for (int i = 0; i < terms[lane].constants().length; i++) {
          frame.constant(i)[lane] = terms[lane].constants()[i];
        }
        for (int slot = 0; slot < states.length; slot++) {
          states[slot][lane] = terms[lane].states()[slot];
        }
      }
      return new Batch(targets, terms, frame, states);
    }

    private void setParameters(double[] values) {
      for (int lane = 0; lane < terms.length; lane++) {
        for (int slot = 0; slot < terms[lane].parameters().length; slot++) {
          frame.parameter(slot)[lane] = values[terms[lane].parameters()[slot]];
        }
      }
      frame.holdParameters();
    }

    private double[] run(double time, double[] y, double[] inputs, boolean differentiates) {
      if (terms.length == 1) {
        frame.time()[0] = time;
      } else {
        Vectors.fill(terms.length, time, frame.time());
      }
      for (int slot = 0; slot < states.length; slot++) {
        double[] lanes = frame.state(slot);
        for (int lane = 0; lane < lanes.length; lane++) {
          lanes[lane] = y[states[slot][lane]];
        }
      }
      for (int slot = 0; slot < terms[0].inputs().length; slot++) {
        for (int lane = 0; lane < terms.length; lane++) {
          frame.input(slot)[lane] = inputs[terms[lane].inputs()[slot]];
        }
      }
      if (differentiates) {
        frame.differentiate(terms.length);
      } else {
        frame.evaluate(terms.length);
      }
      return frame.value();
    }
  }

  public Dynamics(Model model, List<Input> inputs) {
    this.model = model;
    this.inputs = inputs;
    inputValues = new double[model.inputs().size() + model.totals().size()];
    equations =
        batches(IntStream.range(0, model.states().size()).mapToObj(model::equation).toList());
    totals = model.totals().stream().map(total -> batches(total.terms())).toList();
    triggers = batches(model.timeline().events().stream().map(Event::trigger).toList());
    switching =
        Stream.concat(equations.stream(), triggers.stream())
            .filter(batch -> batch.terms()[0].formula().hasSwitches())
            .toList();
    partials =
        equations.stream().mapToInt(batch -> batch.states().length * batch.terms().length).sum();
  }

  private static List<Batch> batches(List<Term> terms) {
    Map<Formula, IntList> byFormula = new LinkedHashMap<>();
    IntStream.range(0, terms.size())
        .forEach(
            i -> byFormula.computeIfAbsent(terms.get(i).formula(), none -> new IntList()).add(i));
    return byFormula.values().stream()
        .map(IntList::toArray)
        .map(
            targets ->
                Batch.of(targets, Arrays.stream(targets).mapToObj(terms::get).toArray(Term[]::new)))
        .toList();
  }

  public Model model() {
    return model;
  }

  int size() {
    return model.states().size();
  }

  /** Takes a value for every parameter of the model. */
  public Dynamics with(double[] values) {
    parameters = values;
    equations.forEach(batch -> batch.setParameters(values));
    triggers.forEach(batch -> batch.setParameters(values));
    totals.forEach(total -> total.forEach(batch -> batch.setParameters(values)));
    return this;
  }

  /** Takes the inputs of another experiment. */
  public Dynamics with(List<Input> others) {
    inputs = others;
    return this;
  }

  double[] parameters() {
    return parameters;
  }

  List<Input> inputs() {
    return inputs;
  }

  List<Batch> equations() {
    return equations;
  }

  /** The terms of each global sum. */
  List<List<Batch>> totals() {
    return totals;
  }

  /** How many derivatives by states the equations have. */
  int partials() {
    return partials;
  }

  /** The times at which an input jumps or bends. */
  public double[] breaks() {
    return inputs.stream().flatMapToDouble(input -> Arrays.stream(input.breaks())).toArray();
  }

  int operations() {
    return equations.stream().mapToInt(batch -> batch.frame().operations()).sum();
  }

  List<Batch> switching() {
    return switching;
  }

  /** Evaluates the equations, and returns the events whose conditions hold. */
  BitSet triggered(double time, double inside, double[] states) {
    evaluate(time, inside, states, new double[size()], false);
    BitSet holding = new BitSet();
    for (Batch batch : triggers) {
      double[] values = batch.run(time, states, inputValues, false);
      IntStream.range(0, values.length)
          .forEach(lane -> holding.set(batch.targets()[lane], values[lane] != 0));
    }
    return holding;
  }

  boolean readsTime() {
    return equations.stream().anyMatch(batch -> batch.terms()[0].formula().readsTime());
  }

  /**
   * Writes the states' derivatives to the start of {@code out}.
   *
   * @param inside a time within the stretch between two breaks, which picks the side of a jump
   * @param differentiates whether to leave the partial derivatives in the batches' frames
   */
  void evaluate(double time, double inside, double[] states, double[] out, boolean differentiates) {
    for (int i = 0; i < inputs.size(); i++) {
      inputValues[i] = inputs.get(i).at(time, inside);
    }
    for (int total = 0; total < totals.size(); total++) {
      double sum = 0;
      for (Batch batch : totals.get(total)) {
        sum += Vectors.sum(batch.run(time, states, inputValues, differentiates));
      }
      inputValues[inputs.size() + total] = sum;
    }
    for (int i = 0; i < equations.size(); i++) {
      Batch batch = equations.get(i);
      Vectors.scatter(batch.run(time, states, inputValues, differentiates), batch.targets(), out);
    }
  }
}
