package io.gradmatch.result;

import io.gradmatch.storage.Location;
import java.io.Serializable;
import java.util.List;

/**
 * A parameter's profile likelihood.
 *
 * @param values rising
 * @param costs at each value, the least cost over all other unknowns, less that of the estimate
 * @param threshold the cost at the ends of the 95% interval
 */
public record Profile(String name, double[] values, double[] costs, double threshold)
    implements Serializable {
  /** The lower end of the interval, or the lowest value that was tried if it is open there. */
  public double lower() {
    return crossing(0, 1);
  }

  public double upper() {
    return crossing(values.length - 1, -1);
  }

  /** Whether the interval reaches the first or the last value. */
  public boolean isOpen() {
    return costs[0] < threshold || costs[costs.length - 1] < threshold;
  }

  /** Near a minimum, the root of the cost is linear in the value. */
  private double crossing(int outermost, int inwards) {
    int inside = outermost;
    while (costs[inside] >= threshold) {
      inside += inwards;
    }
    if (inside == outermost) {
      return values[inside];
    }
    double root = Math.sqrt(Math.max(0, costs[inside]));
    double share = (Math.sqrt(threshold) - root) / (Math.sqrt(costs[inside - inwards]) - root);
    return values[inside] + share * (values[inside - inwards] - values[inside]);
  }

  public static void write(Location file, List<Profile> profiles) {
    file.write(
        out -> {
          Csv csv = new Csv(out);
          csv.header(List.of("parameter", "value", "cost", "threshold"));
          for (Profile each : profiles) {
            for (int i = 0; i < each.values.length; i++) {
              csv.text(each.name)
                  .number(each.values[i])
                  .number(each.costs[i])
                  .number(each.threshold)
                  .endRow();
            }
          }
        });
  }
}
