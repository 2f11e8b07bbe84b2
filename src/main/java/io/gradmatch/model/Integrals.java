package io.gradmatch.model;

import io.gradmatch.model.expr.Op;
import io.gradmatch.model.syntax.Expr;
import java.util.List;
import java.util.stream.IntStream;

/** An observe line with integrals is the mean of another expression over their window. */
final class Integrals {
  private Integrals() {}

  /** The width of a line's integrals; 0 if it has none. */
  static double window(Symbols symbols, Expr value) {
    double window = 0;
    for (Expr part : value.all()) {
      if (part instanceof Expr.Integral integral) {
        double width = symbols.number(integral.width());
        if (!(width > 0) || (window > 0 && width != window)) {
          throw integral
              .width()
              .token()
              .error(
                  "the width must be above 0, and the same for all integrals of a line. Change"
                      + " it.");
        }
        window = width;
      }
    }
    if (window > 0) {
      requireAffine(symbols, value);
    }
    return window;
  }

  private static boolean holdsOne(Expr expression) {
    return expression.all().stream().anyMatch(Expr.Integral.class::isInstance);
  }

  /** Only then may the rest of the line move under the integral. */
  private static void requireAffine(Symbols symbols, Expr expression) {
    boolean affine;
    if (expression instanceof Expr.Integral integral) {
      affine = !holdsOne(integral.body());
    } else if (!holdsOne(expression)) {
      affine = !symbols.variesInTime(expression);
    } else {
      List<Expr> parts = expression.parts();
      int[] holding =
          IntStream.range(0, parts.size()).filter(i -> holdsOne(parts.get(i))).toArray();
      affine =
          expression instanceof Expr.Sum
              || (expression instanceof Expr.Chain chain
                  && (chain.joins().stream().allMatch(op -> op == Op.ADD || op == Op.SUBTRACT)
                      || (holding.length == 1
                          && chain.joins().get(Math.max(0, holding[0] - 1)) == Op.MULTIPLY)
                      || (holding.length == 1
                          && holding[0] == 0
                          && chain.joins().get(0) == Op.DIVIDE)));
      parts.forEach(part -> requireAffine(symbols, part));
    }
    if (!affine) {
      throw expression
          .token()
          .error(
              "an integral may only be scaled and shifted, by what does not change in time. Move"
                  + " the rest inside it, as in: integral(rho * x, 7)");
    }
  }
}
