package io.gradmatch;

import io.gradmatch.run.ResultFolder;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.BadInputException;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * One of several fits to the same data. Lower criteria are better.
 *
 * @param estimated the parameters, initial states and noise levels that the likelihood is maximised
 *     over
 * @param deltaAic its AIC less the lowest, as {@code deltaBic} is for the BIC
 */
public record Comparison(
    String result,
    double logLikelihood,
    long estimated,
    double aic,
    double bic,
    double deltaAic,
    double deltaBic) {

  static List<Comparison> of(Storage storage, List<String> paths) {
    if (paths.size() < 2) {
      throw new BadInputException(
          "a comparison needs two results or more. Give the --out folder of each fit.");
    }
    List<ResultFolder> all = paths.stream().map(path -> ResultFolder.open(storage, path)).toList();
    for (ResultFolder each : all) {
      if (Double.isNaN(each.number("aic"))) {
        throw new BadInputException(
            each.location()
                + (each.run().has("aic")
                    ? " ended with gradient matching, which has no likelihood. Fit it with"
                        + " --refine, or with process noise."
                    : " has no AIC, as results of format 1 do not. Run its fit again."));
      }
      if (!each.run().path("data_fingerprint").equals(all.get(0).run().path("data_fingerprint"))) {
        throw new BadInputException(
            each.location()
                + " and "
                + all.get(0).location()
                + " are fits to different data, of "
                + each.run().path("observations")
                + " and "
                + all.get(0).run().path("observations")
                + " observations, so their likelihoods do not compare. Fit both models to the same"
                + " columns and rows.");
      }
    }
    ToDoubleFunction<String> lowest =
        key -> all.stream().mapToDouble(each -> each.number(key)).min().orElseThrow();
    return IntStream.range(0, all.size())
        .mapToObj(
            i -> {
              ResultFolder each = all.get(i);
              return new Comparison(
                  paths.get(i),
                  each.number("log_likelihood"),
                  each.run().path("estimated").asLong(),
                  each.number("aic"),
                  each.number("bic"),
                  each.number("aic") - lowest.applyAsDouble("aic"),
                  each.number("bic") - lowest.applyAsDouble("bic"));
            })
        .sorted(Comparator.comparingDouble(Comparison::aic))
        .toList();
  }
}
