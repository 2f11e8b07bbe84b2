package io.gradmatch.inference.linear;

import io.gradmatch.gp.Stencil;
import io.gradmatch.inference.block.Binding;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.LinearizedExpression;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.TermSet;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Parameter;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.IntList;
import java.util.Arrays;

/** The entries of a Hessian that come one by one: those of measurements and of local parameters. */
final class SparseEntries {
  /** Keeps the pivot of a parameter that nothing informs above zero, as a share of 1 / value². */
  private static final double MIN_PRECISION = 1e-8;

  private final Linearization linearization;
  private final TileOrdering ordering;
  private final Block block;
  private final boolean tied;

  /** A linked list of entries for each column of tiles. */
  private final int[] latest;

  private final IntList previous = new IntList();
  private final IntList rowNodes = new IntList();
  private final IntList offsets = new IntList();
  private final DoubleList values = new DoubleList();

  SparseEntries(Linearization linearization, TileOrdering ordering) {
    this.linearization = linearization;
    this.ordering = ordering;
    block = linearization.point().block();
    tied = linearization.context().stage().isTied();
    latest = new int[ordering.pattern().nodes()];
    Arrays.fill(latest, -1);
    TermSet terms = linearization.terms();
    for (int term = terms.firstMeasurement(); term < terms.firstPrior(); term++) {
      addMeasurement(term);
    }
    if (block.problem().unknowns().hasLocal()) {
      addLocalParameters();
    }
  }

  private void addMeasurement(int term) {
    LinearizedExpression linear = linearization.term(term);
    Stencil stencil = linearization.stencil(term);
    int[] states = linear.binding().states();
    int width = stencil.width();
    Span solved = ordering.times();
    for (int time = 0; time < stencil.size(); time++) {
      if (stencil.point(time, 0) >= solved.to() || stencil.point(time, width - 1) < solved.from()) {
        continue;
      }
      for (int a = 0; a < states.length * width; a++) {
        double first =
            linearization.scalar(term)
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
    TermSet terms = linearization.terms();
    for (int term = 0; !tied && term < terms.firstPrior(); term++) {
      int[] locals = linearization.term(term).binding().locals();
      for (int slot = 0; slot < locals.length; slot++) {
        if (locals[slot] >= 0) {
          addLocal(term, slot);
        }
      }
    }
    double[][] gradient = linearization.gradient();
    for (int term = terms.firstPrior(); term < terms.size(); term++) {
      int index = terms.owner(term);
      if (!block.isState(index)) {
        add(
            index,
            0,
            index,
            0,
            tied ? 1 : linearization.scalar(term) + nearBound(index, gradient[index][0]));
      }
    }
  }

  /** Affine scaling: a parameter that is pushed at a bound stiffens so that it cannot reach it. */
  private double nearBound(int index, double gradient) {
    double value = linearization.point().values()[index][0];
    Parameter declared = block.declaration(index);
    double room = gradient > 0 ? value - declared.lower() : declared.upper() - value;
    double size = linearization.penalty(index).size();
    return Math.abs(gradient) / room + MIN_PRECISION / (size * size + value * value);
  }

  private void addLocal(int term, int slot) {
    LinearizedExpression linear = linearization.term(term);
    Binding binding = linear.binding();
    int local = binding.locals()[slot];
    boolean isEquation = term < linearization.terms().firstMeasurement();
    double[] derivative = linear.byParameter()[slot];
    double[] weighted =
        isEquation
            ? linearization.weights(binding.owner()).lambda().apply(derivative)
            : Vectors.scaled(linearization.scalar(term), derivative);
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
      double[] coupling = new double[linearization.point().mesh().grid().size()];
      if (isEquation) {
        Vectors.addProduct(linear.byState()[i], weighted, coupling);
      } else {
        linearization.stencil(term).spread(linear.byState()[i], weighted, coupling);
      }
      if (isEquation && i == 0) {
        Vectors.addScaled(
            -1,
            linearization
                .weights(binding.owner())
                .operators()
                .derivativeTransposed()
                .apply(weighted),
            coupling);
      }
      for (int point = 0; point < coupling.length; point++) {
        add(local, 0, binding.states()[i], point, coupling[point]);
        add(binding.states()[i], point, local, 0, coupling[point]);
      }
    }
  }

  /** Takes an entry if it lies in the lower tiles of what is solved for. */
  private void add(int rowIndex, int rowPoint, int columnIndex, int columnPoint, double value) {
    int row = ordering.node(rowIndex, rowPoint);
    int column = ordering.node(columnIndex, columnPoint);
    if (column >= 0 && row >= column && value != 0) {
      previous.add(latest[column]);
      latest[column] = values.size();
      rowNodes.add(row);
      offsets.add(
          rowPoint
              - ordering.span(row).from()
              + (columnPoint - ordering.span(column).from()) * ordering.span(row).size());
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
