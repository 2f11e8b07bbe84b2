package io.gradmatch.inference.integrated;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Delay;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.model.Term;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A term at some times of an experiment, with a lane for each. It belongs to one thread. */
final class TermRows {
  private final Term term;
  private final Frame frame;
  private final double[] times;
  private final int states;

  /** The number of the first input that is a delayed state, and the slots that read such. */
  private final int firstDelayed;

  private final int[] delayedSlots;

  /** The path that the lanes hold, and its value for each. */
  private @Nullable Path loaded;

  private final double[][] points;

  /** For rows that each have a cell, which the formula of an sd may read. */
  TermRows(
      Model model,
      ShootingExperiment experiment,
      Term term,
      double[] times,
      IntToDoubleFunction cells) {
    this.term = term;
    this.times = times;
    states = model.states().size();
    firstDelayed = model.inputs().size();
    delayedSlots =
        IntStream.range(0, term.inputs().length)
            .filter(slot -> term.inputs()[slot] >= firstDelayed && term.inputs()[slot] < Noise.CELL)
            .toArray();
    frame = term.formula().newFrame(times.length);
    points = new double[times.length][];
    for (int row = 0; row < times.length; row++) {
      frame.time()[row] = times[row];
      for (int i = 0; i < term.constants().length; i++) {
        frame.constant(i)[row] = term.constants()[i];
      }
      for (int slot = 0; slot < term.inputs().length; slot++) {
        int input = term.inputs()[slot];
        frame.input(slot)[row] =
            input >= Noise.CELL
                ? cells.applyAsDouble(row)
                : input >= firstDelayed ? 0 : experiment.inputs().get(input).at(times[row]);
      }
    }
  }

  TermRows(Model model, ShootingExperiment experiment, Term term, double... times) {
    this(model, experiment, term, times, row -> 0);
  }

  /** The slot in which an sd reads its prediction, or -1. */
  private int predictionSlot() {
    return IntStream.range(0, term.inputs().length)
        .filter(slot -> term.inputs()[slot] == Noise.PREDICTION)
        .findFirst()
        .orElse(-1);
  }

  private int position(Path path, int row, int slot) {
    return Delay.position(points[row], term.inputs()[slot] - firstDelayed, path.directions());
  }

  /** Each row's value, with the gradients. */
  @SuppressWarnings("ReferenceEquality") // The very same path need not be read again.
  Values evaluate(Path path, double[] parameters, Directions directions) {
    for (int row = 0;
        path != loaded && term.states().length + delayedSlots.length > 0 && row < times.length;
        row++) {
      points[row] = path.at(times[row]);
      for (int slot : delayedSlots) {
        frame.input(slot)[row] = points[row][position(path, row, slot)];
      }
      for (int slot = 0; slot < term.states().length; slot++) {
        frame.state(slot)[row] = points[row][term.states()[slot]];
      }
    }
    loaded = path;
    for (int slot = 0; slot < term.parameters().length; slot++) {
      Vectors.fill(times.length, parameters[term.parameters()[slot]], frame.parameter(slot));
    }
    int width = directions.count();
    if (width == 0) {
      frame.evaluate(times.length);
    } else {
      frame.differentiate(times.length);
    }
    double[] gradients = new double[times.length * width];
    for (int row = 0; row < times.length && width > 0; row++) {
      for (int slot = 0; slot < term.states().length && directions.ofPath() > 0; slot++) {
        Vectors.addScaled(
            directions.ofPath(),
            frame.byState(slot)[row],
            points[row],
            states + term.states()[slot] * directions.ofPath(),
            gradients,
            row * width);
      }
      for (int slot : delayedSlots) {
        Vectors.addScaled(
            directions.ofPath(),
            frame.byInput(slot)[row],
            points[row],
            position(path, row, slot) + 1,
            gradients,
            row * width);
      }
      for (int slot = 0; slot < term.parameters().length; slot++) {
        int direction = directions.ofParameter()[term.parameters()[slot]];
        if (direction >= 0) {
          gradients[row * width + direction] += frame.byParameter(slot)[row];
        }
      }
    }
    return new Values(frame.value().clone(), gradients);
  }

  /** The same for an sd, which may read the prediction. */
  Values evaluate(Path path, double[] parameters, Directions directions, Values predicted) {
    int slot = predictionSlot();
    if (slot >= 0) {
      System.arraycopy(predicted.values(), 0, frame.input(slot), 0, times.length);
    }
    Values sds = evaluate(path, parameters, directions);
    int width = directions.count();
    for (int row = 0; slot >= 0 && width > 0 && row < times.length; row++) {
      Vectors.addScaled(
          width,
          frame.byInput(slot)[row],
          predicted.gradients(),
          row * width,
          sds.gradients(),
          row * width);
    }
    return sds;
  }
}
