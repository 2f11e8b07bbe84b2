package io.gradmatch.inference.integrated;

import io.gradmatch.data.Column;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.model.Term;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Space-filling starts: a Latin hypercube over the logarithms of the parameters' sizes, and over
 * the initial states that the data do not show.
 *
 * @param planned the parameters at the model's own starts or at their rough sizes, and the initial
 *     states of gradient matching
 * @param declared for each parameter in z, its number in the model. Its copies in all experiments
 *     start alike, since independent draws would hardly ever suit them all.
 * @param cancelling for each parameter of the model, the powers of ten that it may lie further up
 */
record StartDesign(ShootingProblem problem, double[] planned, int[] declared, double[] cancelling)
    implements Serializable {
  /**
   * The rough sizes assume that an equation's terms do not cancel. Along a chain of n cells they
   * do: the slowest mode of diffusion is about (n / π)² times slower than one cell's exchange.
   */
  static StartDesign of(ShootingProblem problem, double[] planned, int[] declared) {
    Model model = problem.model();
    double[] readers = new double[model.parameters().size()];
    for (int state = 0; state < model.states().size(); state++) {
      Arrays.stream(model.equation(state).parameters()).forEach(p -> readers[p]++);
    }
    return new StartDesign(
        problem,
        planned,
        declared,
        Arrays.stream(readers).map(n -> 2 * Math.log10(Math.max(1, n / Math.PI))).toArray());
  }

  /**
   * The planned start, with each initial state at its first observation or else at its prior mean.
   */
  double[] centre() {
    return point(coordinate -> 0.5, 0);
  }

  /** So many starts, with parameters up to so many powers of ten from the planned ones. */
  List<double[]> draw(int count, double decades, Random random) {
    Map<Integer, double[]> strata = new HashMap<>();
    List<double[]> starts = new ArrayList<>();
    for (int start = 0; start < count; start++) {
      int row = start;
      starts.add(
          point(
              coordinate ->
                  strata.computeIfAbsent(coordinate, none -> stratified(count, random))[row],
              decades));
    }
    return starts;
  }

  private static double[] stratified(int count, Random random) {
    List<Integer> order =
        IntStream.range(0, count).boxed().collect(Collectors.toCollection(ArrayList::new));
    Collections.shuffle(order, random);
    return order.stream().mapToDouble(stratum -> (stratum + random.nextDouble()) / count).toArray();
  }

  /** Parameters are coordinates from 0 on, and states are negative ones. */
  private double[] point(IntToDoubleFunction uniform, double decades) {
    double[] z = planned.clone();
    for (int i = 0; i < declared.length && decades > 0; i++) {
      z[i] =
          problem.variable(i).role() == Variable.Role.HELD
              ? z[i]
              : parameter(i, uniform.applyAsDouble(declared[i]), decades);
    }
    Model model = problem.model();
    for (ShootingExperiment experiment : problem.experiments()) {
      for (int k = 0; k < model.states().size(); k++) {
        if (experiment.startIndices()[k] >= 0) {
          StateScale prior = experiment.scales().get(k);
          z[experiment.startIndices()[k]] =
              prior.mean() + Math.sqrt(prior.variance()) * (2 * uniform.applyAsDouble(-1 - k) - 1);
        }
      }
    }
    return withFirstObservations(RandomParameters.centred(problem, z));
  }

  private double[] withFirstObservations(double[] z) {
    Model model = problem.model();
    for (ShootingExperiment experiment : problem.experiments()) {
      for (Column column : experiment.columns()) {
        Term term = model.quantities().term(column.quantity());
        int index = experiment.startIndices()[term.firstState()];
        double value = column.series().values()[0];
        double first = model.isPositive(term.firstState()) ? Math.log(value) : value;
        if (term.formula().isPlainState()
            && model.quantities().window(column.quantity()) == 0
            && index >= 0
            && Double.isFinite(first)) {
          z[index] = first;
        }
      }
    }
    return z;
  }

  private double parameter(int index, double uniform, double decades) {
    Parameter parameter = problem.variable(index).declared();
    double value = parameter.prior().at(3 * (2 * uniform - 1));
    if (parameter.prior().isFlat()) {
      // Where both signs are allowed, each has half of the coordinate.
      boolean signed = parameter.lower() < 0 && parameter.upper() > 0;
      double position = signed ? 2 * uniform % 1 : uniform;
      double size =
          problem.variable(index).size()
              * Math.pow(10, decades * (2 * position - 1) + position * cancelling[declared[index]]);
      value =
          signed
              ? Math.copySign(size, uniform - 0.5)
              : parameter.upper() <= 0 ? parameter.upper() - size : parameter.lower() + size;
    }
    if (parameter.allows(value)) {
      return value;
    }
    double range = parameter.upper() - parameter.lower();
    return Double.isFinite(range)
        ? parameter.lower() + range * (0.01 + 0.98 * (7 * uniform % 1))
        : planned[index];
  }

  /**
   * A start near an optimum: its parameters changed by about a fifth, and the data's initial
   * states.
   */
  double[] near(double[] optimum, Random random) {
    double[] z = Arrays.copyOf(optimum, planned.length);
    for (int i = 0; i < declared.length; i++) {
      z[i] =
          problem.variable(i).role() == Variable.Role.HELD
              ? z[i]
              : problem
                  .variable(i)
                  .declared()
                  .moved(z[i], z[i] * Math.expm1(0.2 * random.nextGaussian()));
    }
    return withFirstObservations(z);
  }

  StartDesign of(Part part) {
    return new StartDesign(
        part.problem(),
        part.of(planned),
        Arrays.stream(part.entries())
            .limit(part.problem().parameters())
            .map(index -> declared[index])
            .toArray(),
        cancelling);
  }
}
