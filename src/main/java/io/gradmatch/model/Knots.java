package io.gradmatch.model;

import io.gradmatch.model.expr.Graph;
import io.gradmatch.model.expr.Op;
import io.gradmatch.support.Samples;
import java.io.Serializable;

/** Where the splines of parameters that vary in time have their knots: evenly, over a span. */
public record Knots(double from, double to, int intervals) implements Serializable {
  /** Before the data are known. */
  public static final Knots ANY = new Knots(0, 1, 1);

  private static final int MAX_IN_DATA = 50;
  private static final int MAX_IN_ALL = 150;

  /**
   * One for every other sampling time if they are few, and at the same spacing on to {@code until},
   * which may be NaN. With more coefficients than times, the rest would follow the fit's biases.
   */
  public static Knots over(double from, double to, int samplingTimes, double until) {
    double end = until > to ? until : to;
    double intervals =
        Math.min(MAX_IN_DATA, Math.max(1, samplingTimes / 2)) * (end - from) / (to - from);
    return new Knots(from, end, (int) Math.min(MAX_IN_ALL, Math.ceil(intervals)));
  }

  public double spacing() {
    return (to - from) / intervals;
  }

  int coefficients() {
    return intervals + 3;
  }

  /** The weight of a coefficient at a time. Outside the span, the spline keeps its value. */
  public double weight(int coefficient, double time) {
    return Op.SPLINE.apply(
        Samples.clamp((time - from) / spacing(), 0, intervals) + 1 - coefficient, 0);
  }

  /** Whether a coefficient has a weight at some time of a stretch. */
  public boolean reaches(int coefficient, double begin, double end) {
    return weight(coefficient, Samples.clamp(from + (coefficient - 1) * spacing(), begin, end)) > 0;
  }

  /** The weight as a node. */
  int weight(int coefficient, Graph graph) {
    int position =
        graph.apply(
            Op.DIVIDE,
            graph.apply(Op.SUBTRACT, graph.leaf(Op.TIME, 0), graph.constant(from)),
            graph.constant(spacing()));
    int within =
        graph.apply(
            Op.MIN, graph.apply(Op.MAX, position, graph.constant(0)), graph.constant(intervals));
    return graph.apply(Op.SPLINE, graph.apply(Op.ADD, within, graph.constant(1 - coefficient)));
  }
}
