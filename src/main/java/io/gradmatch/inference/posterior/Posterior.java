package io.gradmatch.inference.posterior;

import io.gradmatch.model.Parameter;
import io.gradmatch.ode.Forecast;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.Samples;
import java.util.List;
import java.util.OptionalDouble;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;

/**
 * The Gaussian that a fit ends with, on any route. Its entries are the parameters that states or
 * experiments share, and whatever else the route treats alike.
 */
public interface Posterior {
  /** For one experiment: the estimate at the end of its data, and draws around it. */
  record Ensemble(Forecast.Draw centre, List<Forecast.Draw> draws) {}

  double[] mode();

  double covariance(int one, int other);

  /** The bounds of the entries that are parameters, which come first. */
  List<Parameter> declarations();

  /** The entry of a parameter in an experiment. */
  int index(int parameter, int experiment);

  /** What turns standard normal numbers into a draw less the mode. */
  UnaryOperator<double[]> deviations();

  /** By experiment, the parameters and the last states that go with some such deviations. */
  IntFunction<Ensemble> ensembles(double[][] deviations);

  /** The variance of each noise group. */
  double[] noise();

  boolean converged();

  /** The sds to each side of a 95% interval. */
  default double quantile() {
    return Samples.Z95;
  }

  /** The paths of the model's report lines; none where the route cannot give them. */
  default List<StatePath> reportedPaths() {
    return List.of();
  }

  /** Empty where the route has none. */
  OptionalDouble logLikelihood();
}
