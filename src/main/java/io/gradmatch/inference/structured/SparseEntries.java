package io.gradmatch.inference.structured;

import io.gradmatch.gp.Stencil;
import io.gradmatch.inference.block.Binding;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Linear;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Parameter;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.IntList;
import java.util.Arrays;

/** The entries of a Hessian that come one by one: those of measurements and of local parameters. */
final class SparseEntries {
  /** Keeps the pivot of a parameter that nothing informs above zero, as a share of 1 / value². */
  private static final double LEAST_PRECISION = 1e-8;

  private final Objective objective;
  private final Arrangement arrangement;
  private final Block block;
  private final boolean tied;

  /** A linked list of entries for each column of tiles. */
  private final int[] latest;

  private final IntList previous = new IntList();
  private final IntList rowNodes = new IntList();
  private final IntList offsets = new IntList();
  private final DoubleList values = new DoubleList();

  SparseEntries(Objective objective, Arrangement arrangement) {
    this.objective = objective;
    this.arrangement = arrangement;
    block = objective.point().block();
    tied = objective.setting().stage().isTied();
    latest = new int[arrangement.pattern().nodes()];
    Arrays.fill(latest, -1);
    Scope scope = objective.scope();
    for (int term = scope.firstMeasurement(); term < scope.firstPrior(); term++) {
      addMeasurement(term);
    }
    if (block.problem().unknowns().hasLocal()) {
      addLocalParameters();
    }
  }

  private void addMeasurement(int term) {
    Linear linear = objective.term(term);
    Stencil stencil = objective.stencil(term);
    int[] states = linear.binding().states();
    int width = stencil.width();
    Span solved = arrangement.times();
    for (int time = 0; time < stencil.size(); time++) {
      if (stencil.point(time, 0) >= solved.to() || stencil.point(time, width - 1) < solved.from()) {
        continue;
      }
      for (int a = 0; a < states.length * width; a++) {
        double first =
            objective.scalar(term)
                * linear.byState()[a / width][time]
                * stencil.weight(time, a % width);
        for (int b = 0; first != 0 && b < states.length * width; b++) {
          add(
              states[a / width],
              stencil.point(time, a % width),
              states[b / width],
              stencil.point(time, b % width),
              first * linear.byState()[b / width][time] * stencil.weight(time, b % width));
        }
      }
    }
  }

  private void addLocalParameters() {
    Scope scope = objective.scope();
    for (int term = 0; !tied && term < scope.firstPrior(); term++) {
      int[] locals = objective.term(term).binding().locals();
      for (int slot = 0; slot < locals.length; slot++) {
        if (locals[slot] >= 0) {
          addLocal(term, slot);
        }
      }
    }
    double[][] gradient = objective.pull(objective.weighted());
    for (int term = scope.firstPrior(); term < scope.size(); term++) {
      int place = scope.head(term);
      if (!block.isState(place)) {
        add(
            place,
            0,
            place,
            0,
            tied ? 1 : objective.scalar(term) + nearBound(place, gradient[place][0]));
      }
    }
  }

  /** Affine scaling: a parameter that is pushed at a bound stiffens so that it cannot reach it. */
  private double nearBound(int place, double gradient) {
    double value = objective.point().values()[place][0];
    Parameter declared = block.declaration(place);
    double room = gradient > 0 ? value - declared.lower() : declared.upper() - value;
    double size = objective.penalty(place).size();
    return Math.abs(gradient) / room + LEAST_PRECISION / (size * size + value * value);
  }

  private void addLocal(int term, int slot) {
    Linear linear = objective.term(term);
    Binding binding = linear.binding();
    int local = binding.locals()[slot];
    boolean isEquation = term < objective.scope().firstMeasurement();
    double[] derivative = linear.byParameter()[slot];
    double[] weighted =
        isEquation
            ? objective.weights(binding.head()).lambda().apply(derivative)
            : Vectors.scaled(objective.scalar(term), derivative);
    for (int other = 0; other < binding.locals().length; other++) {
      if (binding.locals()[other] >= 0) {
        add(
            local,
            0,
            binding.locals()[other],
            0,
            Vectors.dot(weighted, linear.byParameter()[other]));
      }
    }
    for (int i = 0; i < binding.states().length; i++) {
      double[] coupling = new double[objective.point().mesh().grid().size()];
      if (isEquation) {
        Vectors.addProduct(linear.byState()[i], weighted, coupling);
      } else {
        objective.stencil(term).spread(linear.byState()[i], weighted, coupling);
      }
      if (isEquation && i == 0) {
        Vectors.addScaled(
            -1,
            objective.weights(binding.head()).factor().slopeTransposed().apply(weighted),
            coupling);
      }
      for (int point = 0; point < coupling.length; point++) {
        add(local, 0, binding.states()[i], point, coupling[point]);
        add(binding.states()[i], point, local, 0, coupling[point]);
      }
    }
  }

  /** Takes an entry if it lies in the lower tiles of what is solved for. */
  private void add(int rowPlace, int rowIndex, int columnPlace, int columnIndex, double value) {
    int row = arrangement.node(rowPlace, rowIndex);
    int column = arrangement.node(columnPlace, columnIndex);
    if (column >= 0 && row >= column && value != 0) {
      previous.add(latest[column]);
      latest[column] = values.size();
      rowNodes.add(row);
      offsets.add(
          rowIndex
              - arrangement.span(row).from()
              + (columnIndex - arrangement.span(column).from()) * arrangement.span(row).size());
      values.add(value);
    }
  }

  void addTo(int row, int column, double[] tile) {
    for (int entry = latest[column]; entry >= 0; entry = previous.get(entry)) {
      if (rowNodes.get(entry) == row) {
        tile[offsets.get(entry)] += values.get(entry);
      }
    }
  }
}
