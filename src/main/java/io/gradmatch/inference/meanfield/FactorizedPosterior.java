package io.gradmatch.inference.meanfield;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.GridRows;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Random;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** The mean-field proxy at the end of a fit: every state on its own. */
record FactorizedPosterior(double[] theta, double[] moments) implements GridRows {
  @Override
  public Point point(BlockSet.View view) {
    return new Point(
        view.block(), Resolution.FINE, Proxies.of(view, moments).means(), theta, new double[0][]);
  }

  @Override
  public double[][] variances(BlockSet.View view) {
    Proxies proxies = Proxies.of(view, moments);
    return IntStream.range(0, view.block().region().owned())
        .mapToObj(
            index ->
                IntStream.range(0, proxies.n())
                    .mapToDouble(i -> Math.max(0, proxies.covariance(index, i, i)))
                    .toArray())
        .toArray(double[][]::new);
  }

  @Override
  public Quality quality(BlockSet.View view) {
    Proxies proxies = Proxies.of(view, moments);
    double[] defects = new double[view.block().size()];
    Point point = point(view);
    for (Square square : Squares.of(view).all()) {
      int own = square.binding().owner();
      if (square instanceof OdeSquare equation && view.block().isOwned(own)) {
        double[] centred = proxies.mean(own);
        Vectors.addScaled(
            -view.block().prior(own).mean(), Vectors.filled(centred.length, 1), centred);
        double[] defect = point.rightHandSide(equation.binding(), Point.Depth.VALUES).value();
        Vectors.addScaled(
            -1,
            point.mesh().operators().get(view.block().family(own)).derivative().apply(centred),
            defect);
        defects[own] =
            Vectors.dot(defect, Dense.apply(defect.length, equation.weights()[0], defect))
                / defect.length;
      }
    }
    return new Quality(defects, new BitSet());
  }

  @Override
  public double[][] drawsAtEnd(BlockSet.View view, double[][] deviations) {
    Random random = new Random(view.block().problem().options().seed() * 31 + view.block().id());
    return Arrays.stream(variances(view))
        .map(
            variance ->
                DoubleStream.generate(
                        () -> Math.sqrt(variance[variance.length - 1]) * random.nextGaussian())
                    .limit(deviations.length)
                    .toArray())
        .toArray(double[][]::new);
  }
}
