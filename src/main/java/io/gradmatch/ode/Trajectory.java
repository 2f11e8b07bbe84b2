package io.gradmatch.ode;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;

/**
 * An integrated path, as far as it got.
 *
 * @param values for each of the times that were reached
 * @param breakdown empty if all were reached
 * @param stiff whether it needed the implicit method
 * @param triggered the events whose conditions hold at its end
 */
public record Trajectory(
    List<double[]> values, Optional<Breakdown> breakdown, boolean stiff, BitSet triggered) {
  public static Trajectory complete(List<double[]> values, boolean stiff) {
    return new Trajectory(values, Optional.empty(), stiff, new BitSet());
  }

  public static Trajectory broken(List<double[]> values, Breakdown breakdown, boolean stiff) {
    return new Trajectory(values, Optional.of(breakdown), stiff, new BitSet());
  }

  public boolean isComplete() {
    return breakdown.isEmpty();
  }

  Trajectory with(List<double[]> others) {
    return new Trajectory(others, breakdown, stiff, triggered);
  }

  /** One state over the times that were reached. */
  public double[] of(int state) {
    return values.stream().mapToDouble(value -> value[state]).toArray();
  }

  /** The same at only some of its times. */
  public Trajectory at(double[] all, double[] some) {
    return with(
        Arrays.stream(some)
            .mapToInt(time -> Arrays.binarySearch(all, time))
            .filter(index -> index < values.size())
            .mapToObj(values::get)
            .toList());
  }
}
