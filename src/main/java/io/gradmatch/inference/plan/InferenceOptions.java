package io.gradmatch.inference.plan;

import io.gradmatch.gp.Kernel;
import io.gradmatch.model.Family;
import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a user may decide about a fit. Null, NaN and 0 leave a choice to the product.
 *
 * @param steps grid steps between two sampling times
 * @param gamma the tolerated variance of an equation's defect
 * @param lengths length scales by family of states; the key "" stands for all
 * @param variances prior variances, likewise
 */
public record InferenceOptions(
    Method method,
    @Nullable Kernel kernel,
    int steps,
    double gamma,
    Map<String, Double> lengths,
    Map<String, Double> variances,
    int maxSweeps,
    long seed,
    Instant deadline)
    implements Serializable {
  public static final InferenceOptions DEFAULT =
      new InferenceOptions(
          Method.STRUCTURED, null, 0, Double.NaN, Map.of(), Map.of(), 0, 0, Instant.MAX);

  public InferenceOptions {
    lengths = new TreeMap<>(lengths);
    variances = new TreeMap<>(variances);
  }

  /** Whether the time of the fit is up. */
  public boolean isLate() {
    return Instant.now().isAfter(deadline);
  }

  public InferenceOptions until(Instant other) {
    return new InferenceOptions(
        method, kernel, steps, gamma, lengths, variances, maxSweeps, seed, other);
  }

  public double length(String family) {
    return lengths.getOrDefault(family, lengths.getOrDefault("", Double.NaN));
  }

  double variance(String family) {
    return variances.getOrDefault(family, variances.getOrDefault("", Double.NaN));
  }

  void requireKnownFamilies(Model model) {
    List<String> known = model.states().all().stream().map(Family::name).toList();
    for (String name :
        Stream.concat(lengths.keySet().stream(), variances.keySet().stream()).toList()) {
      if (!name.isEmpty() && !known.contains(name)) {
        throw new BadInputException(
            "--length-scale or --variance names "
                + Words.quote(name)
                + ", which is no state or family of states."
                + Words.suggestion(name, known)
                + " The model has "
                + Words.list(known)
                + ".");
      }
    }
  }
}
