package io.gradmatch.inference.integrated;

import io.gradmatch.data.Column;
import io.gradmatch.data.Input;
import io.gradmatch.data.Series;
import io.gradmatch.model.Model;
import io.gradmatch.testing.Problems;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Shooting problems in which every parameter, and every state without a known value, is unknown.
 */
final class Shootings {
  private Shootings() {}

  static ShootingExperiment experiment(
      Model model, int number, List<Input> inputs, List<Column> columns, double[] times) {
    int p = model.parameters().size();
    int[] next = {p};
    int[] starts =
        IntStream.range(0, model.states().size())
            .map(
                k ->
                    model.knownValues().stream()
                            .anyMatch(known -> known.state() == k && known.fixesStart(times[0]))
                        ? -1
                        : next[0]++)
            .toArray();
    return ShootingExperiment.of(
        model,
        number,
        inputs,
        columns,
        IntStream.range(0, p).toArray(),
        starts,
        times,
        Collections.nCopies(starts.length, new StateScale(1, 0, 1, 0, false)));
  }

  static ShootingProblem of(Model model, List<ShootingExperiment> experiments) {
    Stream<Variable> parameters =
        IntStream.range(0, model.parameters().size())
            .mapToObj(p -> new Variable(model.parameter(p), 1, Variable.Role.PARAMETER));
    Stream<Variable> states =
        Arrays.stream(experiments.get(0).startIndices())
            .filter(index -> index >= 0)
            .mapToObj(index -> Variable.state(1));
    return ShootingProblem.of(
        model,
        experiments,
        Stream.concat(parameters, states).toList(),
        new double[model.quantities().noises().size()]);
  }

  /** One experiment, with the values of the first quantities. */
  static ShootingProblem of(String text, double[] times, double[]... values) {
    Model model = Problems.model(text);
    return of(
        model,
        List.of(
            experiment(
                model,
                0,
                List.of(),
                IntStream.range(0, values.length)
                    .mapToObj(k -> new Column(0, k, Series.of(times, values[k])))
                    .toList(),
                times)));
  }
}
