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
        .filter(square -> block.isOwned(square.binding().owner()))
        .forEach(square -> square.addToParameters(proxies, share));
    int n = proxies.n();
    for (int index = 0; index < block.region().owned(); index++) {
      if (!block.isClamped(index)) {
        double[] precision = StateUpdate.priorPrecision(block, index);
        double[] centred = proxies.mean(index);
        Vectors.addScaled(-block.prior(index).mean(), Vectors.filled(n, 1), centred);
        double expected =
            Vectors.dot(centred, Dense.apply(n, precision, centred))
                + Vectors.dot(n * n, precision, 0, view.rows()[index], n);
        share[share.length - 1] += 0.5 * (proxies.logDeterminant(index) - expected);
      }
    }
    return share;
  }
}
