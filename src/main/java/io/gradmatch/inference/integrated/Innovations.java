package io.gradmatch.inference.integrated;

import io.gradmatch.observation.Link;
import io.gradmatch.observation.Memory;
import io.gradmatch.support.Samples;

/** Turns the rows of a column whose noise has a memory into independent ones. */
final class Innovations {

  /** Replicates would otherwise have to agree exactly. */
  private static final double MAX_SHARE = 1 - 1e-6;

  private Innovations() {}

  static Rows of(Rows rows, double[] times, Memory memory) {
    return switch (memory.kind()) {
      case WHITE -> rows;
      case CUMULATIVE -> increments(rows);
      case AUTOCORRELATED -> memory.time() > 0 ? filtered(rows, times, memory) : rows;
    };
  }

  private static Rows increments(Rows rows) {
    Link link = rows.likelihood().link();
    int width = rows.gradients().length / rows.size();
    double[] observed =
        Samples.concat(new double[] {rows.observed()[0]}, Samples.differences(rows.observed()));
    double[] predicted =
        Samples.concat(new double[] {rows.predicted()[0]}, Samples.differences(rows.predicted()));
    double[] gradients = rows.gradients().clone();
    for (int i = 1; i < rows.size(); i++) {
      for (int at = i * width; at < (i + 1) * width; at++) {
        gradients[at] =
            link.derivative(predicted[i])
                * (rows.gradients()[at] / link.derivative(rows.predicted()[i])
                    - rows.gradients()[at - width] / link.derivative(rows.predicted()[i - 1]));
      }
    }
    return new Rows(
        rows.kind(),
        rows.group(),
        rows.likelihood(),
        observed,
        predicted,
        rows.scales(),
        rows.sides(),
        gradients,
        null);
  }

  /**
   * A Kalman filter adds to each prediction the noise that the earlier rows show. A censored row
   * shows none.
   */
  private static Rows filtered(Rows rows, double[] times, Memory memory) {
    Link link = rows.likelihood().link();
    int width = rows.gradients().length / rows.size();
    double share = Math.min(MAX_SHARE, memory.share());
    double[] predicted = new double[rows.size()];
    double[] scales = new double[rows.size()];
    double[] gradients = rows.gradients().clone();
    double[] ofSds = rows.ofSds();
    double[] slopes = new double[width];
    double mean = 0;
    double variance = share;
    for (int i = 0; i < rows.size(); i++) {
      double kept = i == 0 ? 0 : memory.kept(times[i] - times[i - 1]);
      double scale = rows.scales()[i];
      mean *= kept;
      variance = kept * kept * (variance - share) + share;
      predicted[i] = link.perturb(rows.predicted()[i], scale * mean);
      scales[i] = scale * Math.sqrt(variance + 1 - share);
      double gain =
          rows.sides().length > 0 && rows.sides()[i] != 0 ? 0 : variance / (variance + 1 - share);
      double surprise = link.residual(rows.observed()[i], predicted[i]) / scale;
      for (int j = 0; j < width; j++) {
        double ofSd = ofSds == null ? 0 : ofSds[i * width + j];
        gradients[i * width + j] += scale * (kept * slopes[j] + mean * ofSd);
        slopes[j] = kept * slopes[j] - gain * (gradients[i * width + j] / scale - surprise * ofSd);
      }
      mean -= gain * surprise;
      variance *= 1 - gain;
    }
    return new Rows(
        rows.kind(),
        rows.group(),
        rows.likelihood(),
        rows.observed(),
        predicted,
        scales,
        rows.sides(),
        gradients,
        ofSds);
  }
}
