package io.gradmatch.model;

import io.gradmatch.model.expr.Graph;
import io.gradmatch.model.expr.Op;
import io.gradmatch.model.syntax.Expr;
import io.gradmatch.model.syntax.Token;
import io.gradmatch.observation.Link;
import java.util.List;

/**
 * A parameter that varies in time: a cubic spline whose coefficients are a family of parameters.
 * Their prior is a random walk, whose variance in a unit of time is estimated as a noise is.
 *
 * @param logarithmic whether the spline and the walk are those of the logarithm
 */
public record Curve(Family coefficients, boolean logarithmic) {
  public String name() {
    return coefficients.name();
  }

  /** The scale on which the spline is linear. */
  public Link link() {
    return logarithmic ? Link.LOG : Link.IDENTITY;
  }

  int compile(Graph graph, Knots knots, Slots parameters, Token place) {
    int spline = graph.constant(0);
    for (int i = 0; i < coefficients.size(); i++) {
      int leaf =
          parameters.leaf(
              coefficients, new Expr.Name(place, List.of(new Expr.Literal(place, i + 1))));
      spline =
          graph.apply(
              Op.ADD,
              spline,
              graph.apply(
                  Op.MULTIPLY,
                  knots.weight(i, graph),
                  logarithmic ? graph.apply(Op.LOG, leaf) : leaf));
    }
    return logarithmic ? graph.apply(Op.EXP, spline) : spline;
  }
}
