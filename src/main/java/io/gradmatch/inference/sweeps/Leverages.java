package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.linear.LinearSolver;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.OdeTerm;
import io.gradmatch.inference.objective.PointwiseTerm;
import io.gradmatch.model.Model;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.ObjIntConsumer;
import java.util.stream.IntStream;

/** The degrees of freedom that a fit takes from each noise group, for MacKay's noise estimate. */
final class Leverages {
  private static final double MAX_LEVERAGE = 0.99;

  /** A block with fewer states takes several random probes. */
  private static final int PROBED_STATES = 32;

  private final Linearization linearization;
  private final ReducedSystem reduced;
  private final Block block;

  Leverages(Linearization linearization, ReducedSystem reduced) {
    this.linearization = linearization;
    this.reduced = reduced;
    block = linearization.point().block();
  }

  void countObservations() {
    linearization.forEachColumn(
        (column, term) ->
            reduced.add(ReducedSystem.Count.OBSERVATIONS, column.group(), column.series().size()));
  }

  /**
   * Adds each observation's leverage: its weight times the variance of its fitted value.
   *
   * @param changes how the residuals follow each column of θ
   */
  void add(LinearSolver.Covariance inverse, List<double[][]> changes, double[] covariance) {
    int size = (int) Math.round(Math.sqrt(covariance.length));
    int[] indices =
        IntStream.range(0, changes.size())
            .map(column -> block.problem().unknowns().index(block.experiment(), column))
            .filter(index -> index < size)
            .toArray();
    linearization.forEachColumn(
        (column, term) -> {
          PointwiseTerm linear = (PointwiseTerm) linearization.linear()[term];
          for (int time = 0; time < column.series().size(); time++) {
            double variance = givenTheta(inverse, linear, time);
            for (int a = 0; a < indices.length; a++) {
              for (int b = 0; b < indices.length; b++) {
                variance +=
                    linear.ofRow(changes.get(a)[term], time)
                        * covariance[indices[a] + indices[b] * size]
                        * linear.ofRow(changes.get(b)[term], time);
              }
            }
            double leverage = Samples.clamp(linear.weight(time) * variance, 0, MAX_LEVERAGE);
            reduced.add(ReducedSystem.Count.LEVERAGE, column.group(), leverage);
            reduced.add(
                ReducedSystem.Count.LOST_TO_SD, column.group(), leverage * linear.shareOfSd(time));
          }
          reduced.add(ReducedSystem.Count.SAMPLED, column.group(), column.series().size());
        });
    for (int index = 0; index < block.region().owned(); index++) {
      if (block.isState(index)) {
        reduced.add(
            ReducedSystem.Count.INITIAL_VALUES,
            0,
            Math.max(0, 1 - inverse.at(index, 0, index, 0) / block.prior(index).variance()));
      }
    }
  }

  /**
   * Adds what the estimate of process noise needs. The data's leverage is the freedom that they
   * take from the initial values, the equations and the GP priors. The variances show the first
   * part, and a random change of the data shows each group's share of the rest.
   */
  void addProcessNoise(LinearSolver solver) {
    Random random = new Random(block.id());
    List<double[][]> probes = new ArrayList<>();
    for (int probe = 0; probe < 1 + PROBED_STATES / block.size(); probe++) {
      double[][] vector = new double[linearization.terms().size()][];
      Arrays.setAll(vector, term -> new double[linearization.weightedResiduals()[term].length]);
      linearization.forEachColumn(
          (column, term) ->
              vector[term] =
                  ((PointwiseTerm) linearization.linear()[term])
                      .applyWeightRoot(Samples.normals(vector[term].length, random)));
      probes.add(linearization.applyJacobianTranspose(vector));
    }

    for (double[][] field : solver.solve(probes)) {
      double[][] change = linearization.applyJacobian(field, Linearization.NO_COLUMN);
      for (int term = 0; term < change.length; term++) {
        change[term] =
            linearization.linear()[term] instanceof PointwiseTerm
                ? new double[change[term].length]
                : change[term];
      }
      double[][] weighted = linearization.applyWeights(change);
      forEachProcessNoise(
          linearization,
          weighted,
          (diffusive, group) ->
              reduced.add(ReducedSystem.Count.PROBED, group, diffusive / probes.size()));
      reduced.add(
          ReducedSystem.Count.PROBED_IN_ALL,
          0,
          linearization.ownedDot(change, weighted) / probes.size());
    }
  }

  /**
   * Visits each owned equation with process noise: the part of rᵀΛ r that this explains, and its
   * group.
   */
  static void forEachProcessNoise(
      Linearization linearization, double[][] weighted, ObjIntConsumer<Double> action) {
    Block block = linearization.point().block();
    Model model = block.problem().model();
    for (int term = model.hasProcessNoise() ? 0 : weighted.length; term < weighted.length; term++) {
      int owner = linearization.terms().owner(term);
      if (linearization.linear()[term] instanceof OdeTerm.Linear equation && block.isOwned(owner)) {
        int group = model.quantities().noiseOfChange(model.states().all().get(block.family(owner)));
        if (group >= 0) {
          action.accept(equation.diffusive(weighted[term]), group);
        }
      }
    }
  }

  /** The variance of one fitted value at fixed θ. */
  private static double givenTheta(LinearSolver.Covariance inverse, PointwiseTerm term, int time) {
    double[] variance = {0};
    term.forEachProduct(
        time,
        1,
        (index, point, otherIndex, otherPoint, product) ->
            variance[0] += product * inverse.at(index, point, otherIndex, otherPoint));
    return variance[0];
  }
}
