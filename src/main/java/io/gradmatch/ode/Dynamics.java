package io.gradmatch.ode;

import io.gradmatch.data.Input;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Formula;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Model;
import io.gradmatch.model.Term;
import io.gradmatch.support.IntList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The right-hand side of a model for one experiment. Equations that share a formula are evaluated
 * together, a lane each. It belongs to one thread.
 */
public final class Dynamics {
  private final Model model;
  private final List<Input> inputs;
  private final double[] inputValues;
  private final List<Batch> equations;
  private final List<List<Batch>> totals;
  private double[] parameters = {};
  private long evaluations;

  /** One derivative of one equation. */
  interface Partial {
    void accept(int equation, int by, double value);
  }

  private static final class Batch {
    private final int[] targets;
    private final Term[] terms;
    private final Frame frame;

    Batch(int[] targets, Term[] terms) {
      this.targets = targets;
      this.terms = terms;
      frame = terms[0].formula().newFrame(terms.length);
      for (int lane = 0; lane < terms.length; lane++) {
        for (int i = 0; i < terms[lane].loop().length; i++) {
          frame.loop(i)[lane] = terms[lane].loop()[i];
        }
      }
    }

    void setParameters(double[] values) {
      for (int lane = 0; lane < terms.length; lane++) {
        for (int slot = 0; slot < terms[lane].parameters().length; slot++) {
          frame.parameter(slot)[lane] = values[terms[lane].parameters()[slot]];
        }
      }
    }

    void fill(double time, double[] states, double[] inputs) {
      Arrays.fill(frame.time(), time);
      for (int slot = 0; slot < terms[0].states().length; slot++) {
        double[] lanes = frame.state(slot);
        for (int lane = 0; lane < lanes.length; lane++) {
          lanes[lane] = states[terms[lane].states()[slot]];
        }
      }
      for (int slot = 0; slot < terms[0].inputs().length; slot++) {
        for (int lane = 0; lane < terms.length; lane++) {
          frame.input(slot)[lane] = inputs[terms[lane].inputs()[slot]];
        }
      }
    }
  }

  public Dynamics(Model model, List<Input> inputs) {
    this.model = model;
    this.inputs = inputs;
    inputValues = new double[inputs.size() + model.totals().size()];
    equations =
        batches(IntStream.range(0, model.states().size()).mapToObj(model::equation).toList());
    totals = model.totals().stream().map(total -> batches(total.terms())).toList();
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
                new Batch(
                    targets, Arrays.stream(targets).mapToObj(terms::get).toArray(Term[]::new)))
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
    Stream.concat(equations.stream(), totals.stream().flatMap(List::stream))
        .forEach(batch -> batch.setParameters(values));
    return this;
  }

  double[] parameters() {
    return parameters;
  }

  List<Input> inputs() {
    return inputs;
  }

  /** The times at which an input jumps or bends. */
  public double[] breaks() {
    return inputs.stream().flatMapToDouble(input -> Arrays.stream(input.breaks())).toArray();
  }

  boolean readsTime() {
    return equations.stream().anyMatch(batch -> batch.terms[0].formula().readsTime());
  }

  /** How often the right-hand side has been evaluated. */
  public long evaluations() {
    return evaluations;
  }

  private void prepare(double time, double inside, double[] states) {
    evaluations++;
    for (int i = 0; i < inputs.size(); i++) {
      inputValues[i] = inputs.get(i).at(time, inside);
    }
    for (int total = 0; total < totals.size(); total++) {
      double sum = 0;
      for (Batch batch : totals.get(total)) {
        batch.fill(time, states, inputValues);
        batch.frame.evaluate(batch.terms.length);
        sum += Vectors.sum(batch.frame.value());
      }
      inputValues[inputs.size() + total] = sum;
    }
  }

  /**
   * Writes the derivatives to the start of {@code out}.
   *
   * @param inside a time within the stretch between two breaks, which picks the side of a jump
   */
  void derivatives(double time, double inside, double[] states, double[] out) {
    prepare(time, inside, states);
    for (Batch batch : equations) {
      batch.fill(time, states, inputValues);
      batch.frame.evaluate(batch.terms.length);
      copyValues(batch, out);
    }
  }

  private static void copyValues(Batch batch, double[] out) {
    double[] values = batch.frame.value();
    for (int lane = 0; lane < values.length; lane++) {
      out[batch.targets[lane]] = values[lane];
    }
  }

  /** As {@link #derivatives}, and hands over the derivatives. Global sums count as given. */
  void differentiate(
      double time,
      double inside,
      double[] states,
      double[] out,
      Partial byState,
      Partial byParameter) {
    prepare(time, inside, states);
    for (Batch batch : equations) {
      batch.fill(time, states, inputValues);
      batch.frame.differentiate(batch.terms.length);
      copyValues(batch, out);
      for (int lane = 0; lane < batch.terms.length; lane++) {
        Term term = batch.terms[lane];
        for (int slot = 0; slot < term.states().length; slot++) {
          byState.accept(batch.targets[lane], term.states()[slot], batch.frame.byState(slot)[lane]);
        }
        for (int slot = 0; slot < term.parameters().length; slot++) {
          byParameter.accept(
              batch.targets[lane], term.parameters()[slot], batch.frame.byParameter(slot)[lane]);
        }
      }
    }
  }
}
