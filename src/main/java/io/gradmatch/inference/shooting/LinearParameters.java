package io.gradmatch.inference.shooting;

import io.gradmatch.data.Column;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.KnownValue;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.model.Term;
import io.gradmatch.support.IntList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Scale factors and offsets: parameters that only observe lines without an integral read, and in
 * which those are affine. Given the paths they follow by linear least squares, with no further
 * integration, so the search need not find them (variable projection).
 *
 * @param indices in z
 */
record LinearParameters(ShootingProblem problem, int[] indices) {
  /** Only the log link and heavy tails need more than one. */
  private static final int MAX_ITERATIONS = 20;

  static LinearParameters of(ShootingProblem problem) {
    Model model = problem.model();
    if (model.beyondGradientMatching().isPresent() || !model.curves().isEmpty()) {
      // Here a parameter may also be read by an sd, a prior or an event.
      return new LinearParameters(problem, new int[0]);
    }
    BitSet linear = new BitSet();
    List<Term> observed =
        problem.columns().stream()
            .map(Column::quantity)
            .distinct()
            .map(model.quantities()::term)
            .toList();
    observed.forEach(
        term ->
            Arrays.stream(term.parameters()).filter(p -> !model.isFixed(p)).forEach(linear::set));
    if (!linear.isEmpty()) {
      Stream.concat(
              IntStream.range(0, model.withIntegrals().size())
                  .mapToObj(model.withIntegrals()::equation),
              model.knownValues().stream().map(KnownValue::value))
          .forEach(term -> Arrays.stream(term.parameters()).forEach(linear::clear));
    }
    for (Term term : observed) {
      IntList slots = new IntList();
      for (int slot = 0; slot < term.parameters().length; slot++) {
        int[] tried =
            IntStream.concat(Arrays.stream(slots.toArray()), IntStream.of(slot)).toArray();
        if (linear.get(term.parameters()[slot]) && term.formula().isAffineIn(tried)) {
          slots.add(slot);
        } else {
          linear.clear(term.parameters()[slot]);
        }
      }
    }
    int[] indices =
        problem.experiments().stream()
            .flatMapToInt(each -> linear.stream().map(p -> each.parameterIndices()[p]))
            .filter(index -> !problem.isHeld(index))
            .distinct()
            .sorted()
            .toArray();
    return new LinearParameters(
        problem, indices.length <= ShootingOptions.MAX_DENSE ? indices : new int[0]);
  }

  /** The point with the best values of these parameters, as far as their bounds allow. */
  ShootingPoint solved(ShootingPoint point, double[] noise) {
    ShootingPoint best = point;
    for (int i = 0;
        i < MAX_ITERATIONS && indices.length > 0 && Double.isFinite(best.cost(noise));
        i++) {
      double[] step = step(best, noise);
      ShootingPoint next = moved(best, step);
      // Under the log link a step can overshoot a prediction of zero.
      for (int halving = 0;
          halving < MAX_ITERATIONS && Double.isInfinite(next.cost(noise));
          halving++) {
        step = Vectors.scaled(0.5, step);
        next = moved(best, step);
      }
      if (!(next.cost(noise) < best.cost(noise) - ShootingOptions.FINAL.cost())) {
        break;
      }
      best = next;
    }
    // A scale that is driven to its bound would hide the states from the data.
    return problem.allows(best.z()) ? best : point;
  }

  /** For each direction of an experiment, its position among these parameters; else negative. */
  private int[] positions(int experiment) {
    return Arrays.stream(problem.experiments().get(experiment).indices())
        .map(index -> Arrays.binarySearch(indices, index))
        .toArray();
  }

  private double[] step(ShootingPoint point, double[] noise) {
    int n = indices.length;
    double[] matrix = new double[n * n];
    double[] step = new double[n];
    for (int experiment = 0; experiment < point.residuals().size(); experiment++) {
      int[] positions = positions(experiment);
      int[] own = IntStream.range(0, positions.length).filter(a -> positions[a] >= 0).toArray();
      for (ShootingResidual residual : point.residuals().get(experiment).list()) {
        double weight = residual.weight(noise) / residual.variance(noise);
        for (int a : residual.group() < 0 ? new int[0] : own) {
          step[positions[a]] -= residual.score(noise) * residual.gradient()[a];
          for (int b : own) {
            matrix[positions[a] + positions[b] * n] +=
                weight * residual.gradient()[a] * residual.gradient()[b];
          }
        }
      }
    }
    for (int i = 0; i < n; i++) {
      Parameter declared = problem.declaration(indices[i]);
      step[i] -= declared.gradient(point.z()[indices[i]]);
      matrix[i + i * n] += declared.curvature(point.z()[indices[i]]);
    }
    if (!Dense.cholesky(n, matrix)) {
      return new double[n];
    }
    Dense.solve(n, matrix, step);
    return step;
  }

  private ShootingPoint moved(ShootingPoint point, double[] step) {
    double[] z = point.z().clone();
    IntStream.range(0, step.length).forEach(i -> z[indices[i]] += step[i]);
    List<ShootingPoint.Residuals> all = new ArrayList<>();
    for (ShootingPoint.Residuals each : point.residuals()) {
      double[] along =
          Arrays.stream(positions(all.size()))
              .mapToDouble(position -> position < 0 ? 0 : step[position])
              .toArray();
      all.add(
          new ShootingPoint.Residuals(
              each.list().stream()
                  .map(residual -> residual.group() < 0 ? residual : residual.movedLinearly(along))
                  .toList(),
              true,
              each.stiff()));
    }
    return new ShootingPoint(z, all, problem.priorCost(z));
  }
}
