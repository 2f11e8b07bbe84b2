package io.gradmatch.ode;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Event;
import io.gradmatch.model.Formula;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Model;
import io.gradmatch.model.RightHandSide;
import io.gradmatch.model.Term;
import io.gradmatch.support.IntList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** For families of states: equations that share a formula are evaluated together, a lane each. */
final class BatchedEquations implements Equations {
  private final int size;
  private final List<Batch> equations;
  private final List<List<Batch>> totals;
  private final List<Batch> triggers;

  /** The batches that hold comparisons. */
  private final List<Batch> switching;

  /** The inputs, and then the global sums. */
  private final double[] values;

  /** Terms with one formula, and the frame that holds their last values and derivatives. */
  private record Batch(int[] targets, Term[] terms, Frame frame, int[][] states) {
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

    void hold(double[] parameters, boolean settling) {
      for (int lane = 0; lane < terms.length; lane++) {
        frame.settling()[lane] = settling ? 1 : 0;
        for (int slot = 0; slot < terms[lane].parameters().length; slot++) {
          frame.parameter(slot)[lane] = parameters[terms[lane].parameters()[slot]];
        }
      }
      frame.holdParameters();
    }

    double[] run(double time, double[] y, double[] inputs, boolean differentiates) {
      Vectors.fill(terms.length, time, frame.time());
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

  BatchedEquations(RightHandSide side) {
    Model model = side.model();
    size = side.size();
    values = new double[model.inputs().size() + model.totals().size()];
    equations = batches(IntStream.range(0, size).mapToObj(side::equation).toList());
    totals = model.totals().stream().map(total -> batches(total.terms())).toList();
    triggers = batches(model.timeline().events().stream().map(Event::trigger).toList());
    switching =
        Stream.concat(
                Stream.concat(equations.stream(), totals.stream().flatMap(List::stream))
                    .filter(batch -> batch.terms()[0].formula().hasSwitches()),
                triggers.stream())
            .toList();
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

  @Override
  public void hold(double[] parameters, double[] inputs, boolean settling) {
    equations.forEach(batch -> batch.hold(parameters, settling));
    triggers.forEach(batch -> batch.hold(parameters, settling));
    totals.forEach(total -> total.forEach(batch -> batch.hold(parameters, settling)));
  }

  private void addUp(double time, double[] y, double[] inputs, boolean differentiates) {
    System.arraycopy(inputs, 0, values, 0, inputs.length);
    for (int total = 0; total < totals.size(); total++) {
      double sum = 0;
      for (Batch batch : totals.get(total)) {
        sum += Vectors.sum(batch.run(time, y, values, differentiates));
      }
      values[inputs.length + total] = sum;
    }
  }

  @Override
  public void evaluate(
      double time, double[] y, double[] inputs, double[] out, boolean differentiates) {
    addUp(time, y, inputs, differentiates);
    for (int i = 0; i < equations.size(); i++) {
      Batch batch = equations.get(i);
      Vectors.scatter(batch.run(time, y, values, differentiates), batch.targets(), out);
    }
  }

  @Override
  public int[] rows() {
    return equations.stream()
        .flatMapToInt(
            batch ->
                Arrays.stream(batch.states()).flatMapToInt(slot -> Arrays.stream(batch.targets())))
        .toArray();
  }

  @Override
  public int[] columns() {
    return equations.stream()
        .flatMap(batch -> Arrays.stream(batch.states()))
        .flatMapToInt(Arrays::stream)
        .toArray();
  }

  @Override
  public void jacobian(double[] entries) {
    int at = 0;
    for (Batch batch : equations) {
      for (int slot = 0; slot < batch.states().length; slot++, at += batch.targets().length) {
        System.arraycopy(batch.frame().byState(slot), 0, entries, at, batch.targets().length);
      }
    }
  }

  @Override
  public void addForcing(double scale, int[] directionOfParameter, double[] y, double[] out) {
    int directions = y.length / size - 1;
    double[] ofTotals = new double[totals.size() * directions];
    for (int total = 0; total < totals.size(); total++) {
      for (Batch batch : totals.get(total)) {
        for (int lane = 0; lane < batch.terms().length; lane++) {
          addThroughStates(batch, lane, y, ofTotals, total * directions);
          addThroughOthers(
              batch, lane, 1, directionOfParameter, ofTotals, ofTotals, total * directions);
        }
      }
    }
    for (Batch batch : equations) {
      for (int lane = 0; lane < batch.terms().length; lane++) {
        addThroughOthers(
            batch,
            lane,
            scale,
            directionOfParameter,
            ofTotals,
            out,
            size + batch.targets()[lane] * directions);
      }
    }
  }

  private void addThroughStates(Batch batch, int lane, double[] y, double[] out, int at) {
    int directions = y.length / size - 1;
    for (int slot = 0; slot < batch.states().length; slot++) {
      Vectors.addScaled(
          directions,
          batch.frame().byState(slot)[lane],
          y,
          size + batch.states()[slot][lane] * directions,
          out,
          at);
    }
  }

  /** Through the parameters and the global sums. */
  private void addThroughOthers(
      Batch batch,
      int lane,
      double scale,
      int[] directionOfParameter,
      double[] ofTotals,
      double[] out,
      int at) {
    Term term = batch.terms()[lane];
    Frame frame = batch.frame();
    for (int slot = 0; slot < term.parameters().length; slot++) {
      int direction = directionOfParameter[term.parameters()[slot]];
      if (direction >= 0) {
        out[at + direction] += scale * frame.byParameter(slot)[lane];
      }
    }
    for (int slot = 0; ofTotals.length > 0 && slot < term.inputs().length; slot++) {
      int total = term.inputs()[slot] - (values.length - totals.size());
      int directions = ofTotals.length / totals.size();
      if (total >= 0) {
        Vectors.addScaled(
            directions, scale * frame.byInput(slot)[lane], ofTotals, total * directions, out, at);
      }
    }
  }

  @Override
  public int operations() {
    return equations.stream().mapToInt(batch -> batch.frame().operations()).sum();
  }

  @Override
  public boolean hasSwitches() {
    return !switching.isEmpty();
  }

  @Override
  public void lock(boolean locks) {
    switching.forEach(batch -> batch.frame().lock(locks));
  }

  @Override
  public void compare(double time, double[] y, double[] inputs) {
    addUp(time, y, inputs, false);
    switching.forEach(batch -> batch.run(time, y, values, false));
  }

  @Override
  public BitSet triggered() {
    BitSet holding = new BitSet();
    for (Batch batch : triggers) {
      IntStream.range(0, batch.targets().length)
          .forEach(lane -> holding.set(batch.targets()[lane], batch.frame().value()[lane] != 0));
    }
    return holding;
  }

  @Override
  public int turnedSwitch() {
    for (int batch = 0; batch < switching.size(); batch++) {
      int turned = switching.get(batch).frame().turnedSwitch();
      if (turned >= 0) {
        return turned * switching.size() + batch;
      }
    }
    return -1;
  }

  @Override
  public double margin(int turned) {
    return switching.get(turned % switching.size()).frame().margin(turned / switching.size());
  }
}
