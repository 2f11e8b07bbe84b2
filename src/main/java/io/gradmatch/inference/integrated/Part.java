package io.gradmatch.inference.integrated;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Some experiments of a problem, in a numbering of their own.
 *
 * @param entries for each of its unknowns, the entry of the whole z
 */
record Part(ShootingProblem problem, int[] entries) implements Serializable {
  static Part of(ShootingProblem whole, List<ShootingExperiment> experiments) {
    int[] entries =
        experiments.stream()
            .flatMapToInt(
                each ->
                    IntStream.concat(
                        Arrays.stream(each.parameterIndices()), Arrays.stream(each.startIndices())))
            .filter(index -> index >= 0)
            .distinct()
            .sorted()
            .toArray();
    return new Part(
        new ShootingProblem(
            whole.model(),
            experiments.stream()
                .map(each -> each.renumbered(index -> Arrays.binarySearch(entries, index)))
                .toList(),
            Arrays.stream(entries).mapToObj(whole::variable).toList(),
            (int) Arrays.stream(entries).filter(index -> index < whole.parameters()).count(),
            whole.minNoise(),
            whole.initialVariance(),
            whole.continuity()),
        entries);
  }

  /**
   * One for each experiment, if they share nothing but their noise; else none. In one trust region,
   * all would go at the pace of the hardest.
   */
  static List<Part> independent(ShootingProblem whole) {
    Model model = whole.model();
    List<List<ShootingExperiment>> all = whole.byExperiment();
    return all.size() < 2
            || model.searchesBounds()
            || !model.curves().isEmpty()
            || IntStream.range(0, model.parameters().size())
                .anyMatch(p -> !model.isFixed(p) && !model.isPerExperiment(p))
        ? List.of()
        : all.stream().map(experiments -> of(whole, experiments)).toList();
  }

  double[] of(double[] z) {
    return Vectors.gather(z, entries);
  }
}
