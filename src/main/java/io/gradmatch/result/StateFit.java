package io.gradmatch.result;

import java.io.Serializable;
import java.util.List;

/**
 * All that a fit says about one state.
 *
 * @param columns those that read this state first
 * @param defect its weighted squared defect, r·Λr, for each grid point on average
 * @param priorShare the least share of its prior variance that is left at any time
 * @param suspect whether its path may be wrong, so that its band was widened
 */
public record StateFit(
    StatePath path, List<ColumnFit> columns, double defect, double priorShare, boolean suspect)
    implements Serializable {
  public StateFit withPath(StatePath other) {
    return new StateFit(other, columns, defect, priorShare, suspect);
  }
}
