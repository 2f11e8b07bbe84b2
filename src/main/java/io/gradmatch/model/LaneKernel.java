package io.gradmatch.model;

import static java.util.Objects.requireNonNull;

import io.gradmatch.model.expr.Op;
import io.gradmatch.simd.KernelWriter;
import io.gradmatch.simd.Simd;
import io.gradmatch.simd.Value;
import java.lang.invoke.MethodHandles;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/**
 * A few steps of a formula, compiled to one loop over the terms that share it and over their lanes.
 * The values between its steps stay in registers.
 */
abstract class LaneKernel {

  /** The JIT gives up on a far longer loop of vector operations. */
  static final int MAX_STEPS = 24;

  /** Where a node's value lies: in one number for all lanes, or in a row of one of three arrays. */
  enum Place {
    NUMBER,
    FIRST_LANE,
    SOURCE,
    BETWEEN,
    RESULT;

    boolean isUniform() {
      return this == NUMBER || this == FIRST_LANE;
    }
  }

  record Operand(int node, Place place) {}

  /**
   * The steps, with the nodes that they read from outside, and those that others read from them.
   */
  record Shape(
      List<Formula.Step> steps,
      List<Operand> reads,
      List<Operand> writes,
      int nodes,
      boolean onVectors) {}

  /** Fits of the same model share their compiled code. */
  private static final Map<Shape, LaneKernel> KERNELS = new ConcurrentHashMap<>();

  /**
   * Runs a range of the terms.
   *
   * @param numbers by term and node
   * @param rows by term and node, its row among the sources; and then the row of the term's result
   * @param between by node and lane
   */
  abstract void run(
      int from,
      int to,
      int lanes,
      double[] numbers,
      int[] rows,
      double[] sources,
      double[] between,
      double[] results);

  static LaneKernel of(Shape shape) {
    return KERNELS.computeIfAbsent(
        shape,
        none ->
            KernelWriter.compile(
                LaneKernel.class, MethodHandles.lookup(), code -> write(shape, code)));
  }

  /** Whether vectors give the same bits as numbers do. */
  static boolean isArithmetic(Op op) {
    return EnumSet.of(Op.ADD, Op.SUBTRACT, Op.MULTIPLY, Op.DIVIDE, Op.NEGATE).contains(op);
  }

  private static void write(Shape shape, KernelWriter code) {
    Value.Variable term = code.argument(0).held();
    Value lanes = code.argument(2);
    code.repeat(
        term,
        code.argument(1),
        1,
        () -> {
          // Of an operand its number, or the index at which its row begins.
          Map<Operand, Value> held = new HashMap<>();
          Value first = term.times(shape.nodes + 1).held();
          Stream.concat(shape.reads.stream(), shape.writes.stream())
              .forEach(each -> held.put(each, locate(each, shape, code, first).held()));
          Value.Variable lane = code.index(0).held();
          if (shape.onVectors) {
            int width = Simd.loaded().lanes();
            code.repeat(
                lane, lanes.plus(1 - width), width, () -> writeLane(shape, code, held, lane, true));
          }
          code.repeat(lane, lanes, 1, () -> writeLane(shape, code, held, lane, false));
        });
  }

  private static Value locate(Operand operand, Shape shape, KernelWriter code, Value first) {
    return switch (operand.place) {
      case NUMBER -> code.argument(3).at(first.plus(operand.node));
      case FIRST_LANE ->
          code.argument(5)
              .at(code.argument(4).at(first.plus(operand.node)).times(code.argument(2)));
      case SOURCE -> code.argument(4).at(first.plus(operand.node)).times(code.argument(2));
      case BETWEEN -> code.argument(2).times(operand.node);
      case RESULT -> code.argument(4).at(first.plus(shape.nodes)).times(code.argument(2));
    };
  }

  private static void writeLane(
      Shape shape, KernelWriter code, Map<Operand, Value> held, Value lane, boolean isVector) {
    Value[] values = new Value[shape.nodes];
    for (Operand operand : shape.reads) {
      Value own = requireNonNull(held.get(operand));
      if (operand.place.isUniform()) {
        values[operand.node] = (isVector ? own.broadcast() : own).held();
      } else {
        Value array = code.argument(operand.place == Place.SOURCE ? 5 : 6);
        values[operand.node] =
            (isVector ? array.vectorAt(own.plus(lane)) : array.at(own.plus(lane))).held();
      }
    }
    for (Formula.Step step : shape.steps) {
      values[step.result()] = apply(step.op(), values[step.a()], values[step.b()]).held();
    }
    for (Operand operand : shape.writes) {
      code.argument(operand.place == Place.BETWEEN ? 6 : 7)
          .put(requireNonNull(held.get(operand)).plus(lane), values[operand.node]);
    }
  }

  private static Value apply(Op op, Value a, Value b) {
    return switch (op) {
      case ADD -> a.plus(b);
      case SUBTRACT -> a.minus(b);
      case MULTIPLY -> a.times(b);
      case DIVIDE -> a.over(b);
      case NEGATE -> a.negated();
      default -> a.through(op, b);
    };
  }
}
