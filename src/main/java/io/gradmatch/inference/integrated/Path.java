package io.gradmatch.inference.integrated;

import io.gradmatch.ode.Breakdown;
import io.gradmatch.ode.Flow;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One integration of an experiment.
 *
 * @param values at each time, and then perhaps at the steady state; fewer if it broke down
 * @param directions of the sensitivities that the values hold
 * @param stiff whether it needed the implicit method
 */
record Path(
    double[] times,
    List<double[]> values,
    int directions,
    boolean stiff,
    @Nullable Breakdown breakdown)
    implements Serializable {
  boolean isComplete() {
    return breakdown == null;
  }

  double[] at(double time) {
    return values.get(time == Flow.LATE ? times.length : Arrays.binarySearch(times, time));
  }
}
