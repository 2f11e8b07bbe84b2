package io.gradmatch.ode;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/**
 * An integrated path, as far as it got.
 *
 * @param values for each of the times that were reached
 * @param stoppedAt NaN if all were reached
 * @param culprit the state that was growing fastest where the integration stopped
 * @param stiff whether it needed the implicit method
 * @param triggered the events whose conditions hold at its end
 */
public record Trajectory(
    List<double[]> values, double stoppedAt, int culprit, boolean stiff, BitSet triggered) {
  public Trajectory(List<double[]> values, double stoppedAt, int culprit, boolean stiff) {
    this(values, stoppedAt, culprit, stiff, new BitSet());
  }

  public boolean isComplete() {
    return Double.isNaN(stoppedAt);
  }

  /** One state over the times that were reached. */
  public double[] of(int state) {
    return values.stream().mapToDouble(value -> value[state]).toArray();
  }

  /** The same at only some of its times. */
  public Trajectory at(double[] all, double[] some) {
    List<double[]> kept =
        Arrays.stream(some)
            .mapToInt(time -> Arrays.binarySearch(all, time))
            .filter(index -> index < values.size())
            .mapToObj(values::get)
            .toList();
    return new Trajectory(kept, stoppedAt, culprit, stiff);
  }
}
