package io.gradmatch.inference.meanfield;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.GpRegression;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;

/**
 * Gives each state of one colour its best proxy, with all others held. States of a colour share no
 * square, so doing them at once is still coordinate ascent, and the ELBO cannot fall.
 *
 * @param theta the moments of (1, θ)
 */
record StateUpdate(int colour, double[] theta) implements BlockSet.Update {
  /** The first proxies: each state's GP regression. */
  static BlockSet.Outcome start(BlockSet.View view) {
    Block block = view.block();
    GpRegression regression = new GpRegression(block, Resolution.FINE);
    double[][] rows = new double[block.region().owned()][];
    Arrays.setAll(
        rows,
        index -> Proxies.row(regression.mean(index), regression.covariance(index).dense(), 0));
    return new BlockSet.Outcome(rows, new double[0]);
  }

  @Override
  public BlockSet.Outcome apply(BlockSet.View view) {
    Block block = view.block();
    Proxies proxies = Proxies.of(view, theta);
    Squares squares = Squares.of(view);
    double[][] rows = Arrays.copyOf(view.rows(), block.region().owned());
    for (int index = 0; index < rows.length; index++) {
      if (block.problem().layout().colour(block.state(index)) == colour
          && !block.isClamped(index)) {
        rows[index] = best(block, index, squares, proxies);
      }
    }
    return new BlockSet.Outcome(rows, new double[0]);
  }

  static double[] priorPrecision(Block block, int index) {
    Discretization.Mesh mesh = block.discretization().mesh(Resolution.FINE);
    return mesh.operators().get(block.family(index)).precision().dense();
  }

  private static double[] best(Block block, int index, Squares squares, Proxies proxies) {
    int n = proxies.n();
    double[] precision = priorPrecision(block, index).clone();
    double[] mean = Dense.apply(n, precision, Vectors.filled(n, block.prior(index).mean()));
    squares
        .byState()
        .get(index)
        .forEach(square -> square.addToState(index, proxies, precision, mean));
    if (!Dense.cholesky(n, precision)) {
      throw block
          .problem()
          .model()
          .errorAtEquation(
              block.state(index),
              "the proxy of "
                  + block.problem().model().states().name(block.state(index))
                  + " is not finite. Look for a division by zero in the equations that read it, or"
                  + " use the default method.");
    }
    Dense.solve(n, precision, mean);
    double logDeterminant = -Dense.logDeterminant(n, precision);
    Dense.invertFactored(n, precision);
    return Proxies.row(mean, precision, logDeterminant);
  }
}
