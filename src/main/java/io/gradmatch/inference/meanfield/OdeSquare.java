package io.gradmatch.inference.meanfield;

import io.gradmatch.gp.GpOperators;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.block.Point;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Polynomial;
import java.util.List;

/**
 * An equation's defect. For two summands, E[diag(a) K diag(b)] = K ∘ E[a bᵀ], and E[a bᵀ] is the
 * product of the second moments of the states in both, times the outer product of the others'
 * means.
 */
record OdeSquare(BoundExpression binding, List<Summand> summands, double[][] weights)
    implements Square {
  /**
   * The weights are Λ, -ΛD, -DᵀΛ and DᵀΛD, for the four pairs of plain and differentiated summands.
   */
  static double[][] weights(GpOperators operators, double gamma, int n) {
    GpOperators.Weights weights = operators.weights(gamma, 1, 0);
    return new double[][] {
      weights.lambda().dense(),
      Vectors.scaled(-1, weights.lambdaD().dense()),
      Vectors.scaled(-1, weights.lambdaDTransposed().dense()),
      operators.derivativeTransposed().times(weights.lambdaD()).dense()
    };
  }

  static OdeSquare of(Point point, BoundExpression equation, double[][] weights) {
    Block block = point.block();
    int own = equation.owner();
    int n = point.mesh().grid().size();
    List<Summand> summands =
        Summand.of(
            block,
            equation,
            1,
            Polynomial.expand(
                block.problem().model(),
                equation.term(),
                point.mesh().grid().times(),
                slot -> point.values()[equation.states()[equation.stateOfSlot()[slot]]],
                point::input));
    summands.forEach(
        summand -> Vectors.multiply(summand.coefficient(), point.mesh().grid().rates()));
    double[] known = Vectors.filled(n, block.prior(own).mean());
    if (block.isClamped(own)) {
      Vectors.addScaled(-1, point.values()[own], known);
    } else {
      summands.add(new Summand(Vectors.filled(n, 1), 0, new int[] {own}, true));
    }
    summands.add(
        new Summand(
            point.mesh().operators().get(block.family(own)).derivative().apply(known),
            0,
            new int[0],
            false));
    return new OdeSquare(equation, summands, weights);
  }

  /** The matrix diag(left) · middle · diag(right). */
  private record Expectation(double[] left, double[] middle, double[] right) {
    double[] rowSums() {
      double[] sums = Dense.apply(left.length, middle, right);
      Vectors.multiply(sums, left);
      return sums;
    }
  }

  private Expectation expect(Summand a, Summand b, Proxies proxies) {
    double[] weight = weights[(a.differentiated() ? 2 : 0) + (b.differentiated() ? 1 : 0)];
    double[] middle = weight;
    for (int index : a.states()) {
      if (b.reads(index)) {
        middle = middle == weight ? weight.clone() : middle;
        proxies.multiplyBySecondMoment(index, middle);
      }
    }
    return new Expectation(withMeans(a, b, proxies), middle, withMeans(b, a, proxies));
  }

  private static double[] withMeans(Summand summand, Summand other, Proxies proxies) {
    double[] product = summand.coefficient().clone();
    for (int index : summand.states()) {
      if (!other.reads(index)) {
        Vectors.multiply(product, proxies.rows()[index]);
      }
    }
    return product;
  }

  @Override
  public void addToState(int index, Proxies proxies, double[] precision, double[] linear) {
    int n = proxies.n();
    for (Summand summand : summands) {
      if (summand.reads(index)) {
        Summand rest = summand.without(index);
        for (Summand other : summands) {
          double moment = proxies.moment(rest.parameter(), other.parameter());
          if (other.reads(index)) {
            Expectation each = expect(rest, other.without(index), proxies);
            double[] outer = new double[n * n];
            Dense.timesTransposed(n, n, 1, moment, each.left(), each.right(), 0, outer);
            Vectors.addProduct(outer, each.middle(), precision);
          } else {
            Vectors.addScaled(-moment, expect(rest, other, proxies).rowSums(), linear);
          }
        }
      }
    }
  }

  @Override
  public void addToParameters(Proxies proxies, double[] form) {
    for (int i = 0; i < summands.size(); i++) {
      for (int j = 0; j <= i; j++) {
        Summand a = summands.get(i);
        Summand b = summands.get(j);
        double sum = Vectors.sum(expect(a, b, proxies).rowSums());
        form[a.parameter() + b.parameter() * proxies.order()] += sum;
        form[b.parameter() + a.parameter() * proxies.order()] += i == j ? 0 : sum;
      }
    }
  }
}
