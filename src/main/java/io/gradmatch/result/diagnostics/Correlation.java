package io.gradmatch.result.diagnostics;

import io.gradmatch.model.Noise;
import io.gradmatch.observation.Memory;
import io.gradmatch.result.Finding;
import io.gradmatch.result.ResidualSums;
import io.gradmatch.support.Words;
import java.util.Optional;

/**
 * The memory of a noise group, as it was declared or found.
 *
 * @param span the longest time that one of its columns covers, or that of all subjects if they
 *     share no pattern
 * @param widening the factor on the sds, where the likelihood does not hold the memory itself
 */
public record Correlation(Memory memory, double span, double widening) {

  /** Residuals whose span holds fewer of their correlation times are a pattern, and no noise. */
  private static final double FEW_WAVES = 5;

  /** A misfit of such a share of the data's sd is a real one: as a pattern, and in any form. */
  private static final double REAL_PATTERN = 0.03;

  private static final double REAL_SHARE = 0.5;

  /** Whether smooth residuals are the noise of a good model. */
  boolean excuses(Noise noise, ResidualSums sums) {
    boolean isPattern =
        noise.memory().kind() == Memory.Kind.WHITE && memory.time() * FEW_WAVES > span;
    return sums.rootMeanSquare() < (isPattern ? REAL_PATTERN : REAL_SHARE) * sums.signal();
  }

  /** What a user is told, unless the model has declared it. */
  Optional<Finding> finding(Noise noise) {
    String names = Words.list(noise.names());
    String text =
        memory.kind() == Memory.Kind.CUMULATIVE
            ? names
                + " is a running total, so the fit is to its increments. Say so by adding"
                + " 'cumulative' to its noise line."
            : "The residuals of "
                + names
                + " are correlated over a time of "
                + Words.number(memory.time(), 2)
                + ", so the intervals are up to "
                + Words.number(widening, 2)
                + " times as wide as for white noise. If that is the noise and no misfit, add"
                + " 'autocorrelated' to its noise line.";
    return Optional.of(Finding.warning(Finding.Code.CORRELATED_NOISE, noise.names(), text))
        .filter(any -> noise.memory().kind() == Memory.Kind.WHITE);
  }
}
