package io.gradmatch.inference.meanfield;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;

/**
 * A block's share of all that θ and the ELBO need: the form Q, whose value (1, θ)ᵀ Q (1, θ) is the
 * expected sum of squares, and last the states' log priors and entropies.
 */
record SufficientStatistics() implements BlockSet.Measure {
  @Override
  public double[] apply(BlockSet.View view) {
    Block block = view.block();
    Proxies proxies = Proxies.of(view, new double[0]);
    double[] share = new double[proxies.order() * proxies.order() + 1];
    Squares.of(view).all().stream()
        .filter(square -> block.isOwned(square.binding().head()))
        .forEach(square -> square.addToParameters(proxies, share));
    int n = proxies.n();
    for (int place = 0; place < block.region().owned(); place++) {
      if (!block.isClamped(place)) {
        double[] precision = Recolour.priorPrecision(block, place);
        double[] centred = proxies.mean(place);
        Vectors.addScaled(-block.prior(place).mean(), Vectors.filled(n, 1), centred);
        double expected =
            Vectors.dot(centred, Dense.apply(n, precision, centred))
                + Vectors.dot(n * n, precision, 0, view.rows()[place], n);
        share[share.length - 1] += 0.5 * (proxies.logDeterminant(place) - expected);
      }
    }
    return share;
  }
}
