package io.gradmatch.inference.integrated;

import io.gradmatch.data.Column;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.model.Term;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/**
 * What the data show of a state's size, before any fit. The mean and the variance are on the scale
 * that it is inferred on.
 *
 * @param size its usual size; NaN where the paths themselves must tell
 * @param anchor the precision with which the mean of a hidden positive state's logarithm is held
 * @param hasPrior whether its first value needs a prior, since no column shows it
 */
record StateScale(double size, double mean, double variance, double anchor, boolean hasPrior)
    implements Serializable {
  static final StateScale UNKNOWN = new StateScale(Double.NaN, 0, 1, 0, false);

  StateScale withSize(double other) {
    return new StateScale(other, mean, variance, anchor, hasPrior);
  }

  /** The states whose first value a column measures by itself, or the model has a prior for. */
  static BitSet shownAtStart(Model model, List<Column> columns, double time) {
    BitSet shown = new BitSet();
    for (Column column : columns) {
      Term term = model.quantities().term(column.quantity());
      if (column.series().times()[0] == time
          && term.states().length == 1
          && Arrays.stream(term.parameters()).allMatch(model::isFixed)
          && !model.quantities().isSteady(column.quantity())) {
        shown.set(term.firstState());
      }
    }
    model.knownValues().stream()
        .filter(known -> known.time() == time)
        .forEach(known -> shown.set(known.state()));
    return shown;
  }

  /** The estimate so far may have collapsed or run away, so the GP limits what it can say. */
  static StateScale of(Model model, StatePath path, Hyperparameters gp, boolean hasPrior) {
    double sd = Math.sqrt(gp.variance());
    double usual =
        model.isPositive(path.state())
            ? Math.exp(gp.mean() + Math.min(sd, 2))
            : Math.hypot(gp.mean(), sd);
    return new StateScale(
        Samples.clamp(
            Math.sqrt(Vectors.dot(path.mean(), path.mean()) / path.mean().length),
            usual / 100,
            usual),
        gp.mean(),
        gp.variance(),
        gp.anchor(),
        hasPrior);
  }
}
