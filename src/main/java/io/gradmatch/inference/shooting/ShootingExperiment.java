package io.gradmatch.inference.shooting;

import io.gradmatch.data.Column;
import io.gradmatch.data.Input;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.KnownValue;
import io.gradmatch.ode.Integrator;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * One experiment of the integrated model: its data, and where its unknowns are in the vector z of
 * all. Its <i>directions</i> are its free parameters, then its free starting values. A positive
 * state starts from its logarithm.
 *
 * @param parameterIndices for each parameter, its index in z, or -1 if it is held fixed
 * @param startIndices for each state, the index of its first value, or -1 if the model gives it
 * @param times those of the result, which begin at the start and hold every observation's
 * @param scales the usual size of each state
 * @param priors for each state, the GP prior, whose anchor holds here too
 */
public record ShootingExperiment(
    int experiment,
    List<Input> inputs,
    List<Column> columns,
    int[] parameterIndices,
    int[] startIndices,
    double[] times,
    double[] scales,
    List<Hyperparameters> priors)
    implements Serializable {
  /** The index in z of each direction. */
  int[] indices() {
    return IntStream.concat(Arrays.stream(parameterIndices), Arrays.stream(startIndices))
        .filter(index -> index >= 0)
        .toArray();
  }

  /** Whether a known value takes the place of an unknown start. */
  public static boolean fixesStart(KnownValue known, double start) {
    return known.sd() == 0 && known.time() == start;
  }

  Integrator.Accuracy accuracy(double relative) {
    return new Integrator.Accuracy(relative, Vectors.scaled(1e-2, scales), 100_000);
  }
}
