package io.gradmatch.inference.meanfield;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Regression;
import io.gradmatch.inference.plan.Design;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;

/**
 * Gives each state of one colour its best proxy, with all others held. States of a colour share no
 * square, so doing them at once is still coordinate ascent, and the ELBO cannot fall.
 *
 * @param theta the moments of (1, θ)
 */
record Recolour(int colour, double[] theta) implements BlockSet.Update {
  /** The first proxies: each state's GP regression. */
  static BlockSet.Outcome start(BlockSet.View view) {
    Block block = view.block();
    Regression regression = new Regression(block, Resolution.FINE);
    Span all = new Span(0, block.design().grid(Resolution.FINE).size());
    double[][] rows = new double[block.region().owned()][];
    Arrays.setAll(
        rows,
        place ->
            Proxies.row(regression.mean(place), regression.covariance(place).cutout(all, all), 0));
    return new BlockSet.Outcome(rows, new double[0]);
  }

  @Override
  public BlockSet.Outcome apply(BlockSet.View view) {
    Block block = view.block();
    Proxies proxies = Proxies.of(view, theta);
    Squares squares = Squares.of(view);
    double[][] rows = Arrays.copyOf(view.rows(), block.region().owned());
    for (int place = 0; place < rows.length; place++) {
      if (block.problem().layout().colours()[block.state(place)] == colour
          && !block.isClamped(place)) {
        rows[place] = best(block, place, squares, proxies);
      }
    }
    return new BlockSet.Outcome(rows, new double[0]);
  }

  static double[] priorPrecision(Block block, int place) {
    Design.Mesh mesh = block.design().mesh(Resolution.FINE);
    Span all = new Span(0, mesh.grid().size());
    return mesh.factors().get(block.family(place)).precision().cutout(all, all);
  }

  private static double[] best(Block block, int place, Squares squares, Proxies proxies) {
    int n = proxies.n();
    double[] precision = priorPrecision(block, place).clone();
    double[] mean = Dense.apply(n, precision, Vectors.filled(n, block.prior(place).mean()));
    squares
        .byState()
        .get(place)
        .forEach(square -> square.addToState(place, proxies, precision, mean));
    if (!Dense.cholesky(n, precision)) {
      throw block
          .problem()
          .model()
          .errorAtEquation(
              block.state(place),
              "the proxy of "
                  + block.problem().model().states().name(block.state(place))
                  + " is not finite. Look for a division by zero in the equations that read it, or"
                  + " use the default method.");
    }
    Dense.solve(n, precision, mean);
    double logDeterminant = -Dense.logDeterminant(n, precision);
    Dense.invertFactored(n, precision);
    return Proxies.row(mean, precision, logDeterminant);
  }
}
