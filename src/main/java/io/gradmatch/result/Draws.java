package io.gradmatch.result;

import io.gradmatch.storage.Location;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hipparchus.stat.StatUtils;

/**
 * MCMC draws of the parameters, with split R-hat and effective sample sizes as in Gelman et al.,
 * <i>Bayesian Data Analysis</i>, third edition.
 *
 * @param chains by chain, draw and parameter
 */
public record Draws(List<String> names, List<double[][]> chains) {
  /** Above this, the chains have not met. */
  private static final double MIXED = 1.05;

  /** One parameter over all chains. */
  public record Summary(ParameterEstimate estimate, double rHat, double effectiveSize) {}

  public List<Summary> summaries() {
    return IntStream.range(0, names.size()).mapToObj(this::summary).toList();
  }

  private Summary summary(int parameter) {
    int half = chains.stream().mapToInt(chain -> chain.length).min().orElseThrow() / 2;
    List<double[]> halves = new ArrayList<>();
    for (double[][] chain : chains) {
      double[] draws = Arrays.stream(chain).mapToDouble(draw -> draw[parameter]).toArray();
      halves.add(Arrays.copyOf(draws, half));
      halves.add(Arrays.copyOfRange(draws, half, 2 * half));
    }
    double[] all =
        chains.stream().flatMap(Arrays::stream).mapToDouble(draw -> draw[parameter]).toArray();
    double within =
        halves.stream().mapToDouble(StatUtils::populationVariance).average().orElseThrow()
            * half
            / (half - 1);
    double between =
        StatUtils.populationVariance(halves.stream().mapToDouble(StatUtils::mean).toArray())
            * halves.size()
            / (halves.size() - 1);
    double pooled = within * (half - 1) / half + between;
    ParameterEstimate estimate =
        new ParameterEstimate(
            names.get(parameter),
            StatUtils.mean(all),
            Math.sqrt(StatUtils.populationVariance(all)),
            Samples.quantile(all, 0.025),
            Samples.quantile(all, 0.975));
    double correlations = 0;
    // The sum ends at the first pair of lags whose correlations are noise.
    for (int lag = 1; lag + 1 < half; lag += 2) {
      double pair = 2 - (variogram(halves, lag) + variogram(halves, lag + 1)) / (2 * pooled);
      if (!(pair > 0)) {
        break;
      }
      correlations += pair;
    }
    return new Summary(
        estimate, Math.sqrt(pooled / within), halves.size() * half / (1 + 2 * correlations));
  }

  private static double variogram(List<double[]> halves, int lag) {
    return halves.stream()
        .flatMapToDouble(
            each ->
                IntStream.range(lag, each.length)
                    .mapToDouble(i -> Math.pow(each[i] - each[i - lag], 2)))
        .average()
        .orElseThrow();
  }

  public Optional<Finding> check() {
    List<String> unmixed =
        summaries().stream()
            .filter(summary -> !(summary.rHat() <= MIXED))
            .map(summary -> summary.estimate().name())
            .toList();
    return unmixed.isEmpty()
        ? Optional.empty()
        : Optional.of(
            Finding.warning(
                Finding.Code.CHAINS_NOT_MIXED,
                unmixed,
                "The chains have not mixed for "
                    + Words.list(unmixed)
                    + ": R-hat is above "
                    + MIXED
                    + ". Do not rely on these draws. Ask for more --samples, or give priors where"
                    + " the data say little."));
  }

  public void write(Location file) {
    file.write(
        out -> {
          Csv csv = new Csv(out);
          csv.header(Stream.concat(Stream.of("chain", "draw"), names.stream()).toList());
          for (int chain = 0; chain < chains.size(); chain++) {
            for (int draw = 0; draw < chains.get(chain).length; draw++) {
              csv.ready(Integer.toString(chain + 1)).ready(Integer.toString(draw + 1));
              Arrays.stream(chains.get(chain)[draw], 0, names.size()).forEach(csv::number);
              csv.endRow();
            }
          }
        });
  }
}
