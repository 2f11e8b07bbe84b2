package io.gradmatch.inference.smoother;

import io.gradmatch.linalg.Matrix;
import io.gradmatch.linalg.Vectors;
import java.util.Optional;

/**
 * One step as x → end + slope (x - centre) + noise.
 *
 * @param slack the variances that the slack adds
 * @param sds of the draws that it was regressed on
 * @param probes some of those draws less the centre, a row each; none if the flow broke down
 * @param duals a column for each probe, so that the mean of dual · probe is the identity
 */
record Transition(
    double[] centre,
    double[] end,
    Matrix slope,
    double[] slack,
    Optional<NoiseIntegral.Result> diffusion,
    double[] sds,
    Matrix probes,
    Matrix duals) {

  /** One that forgets where it came from. */
  static Transition to(double[] end) {
    int n = end.length;
    return new Transition(
        end,
        end,
        new Matrix(n, n),
        new double[n],
        Optional.empty(),
        new double[n],
        new Matrix(0, n),
        new Matrix(n, 0));
  }

  boolean isBroken() {
    return probes.rows() == 0;
  }

  double[] apply(double[] point) {
    double[] distance = point.clone();
    Vectors.addScaled(-1, centre, distance);
    double[] out = slope.times(distance);
    Vectors.addScaled(1, end, out);
    return out;
  }
}
