package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.block.Posterior;
import io.gradmatch.inference.block.Regression;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.Unknowns;
import io.gradmatch.linalg.Digits;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/**
 * The structured proxy at the end of a fit: Var(x) = diag(H⁻¹) + diag(T S⁻¹ Tᵀ).
 *
 * @param covariance S⁻¹
 */
record Gaussian(Setting setting, Step step, double[] covariance) implements Posterior {

  private static final int DRAWN_AT_ONCE = 20;

  @Override
  public Point point(BlockSet.View view) {
    return setting.point(view.block(), step.values(view, Resolution.FINE));
  }

  private List<double[][]> tangents(BlockSet.View view) {
    return IntStream.range(0, step.columns())
        .mapToObj(column -> step.tangent(view, column, Resolution.FINE))
        .toList();
  }

  @Override
  public double[][] variances(BlockSet.View view) {
    Block block = view.block();
    Unknowns unknowns = block.problem().unknowns();
    List<double[][]> tangents = tangents(view);
    Regression regression = new Regression(block, Resolution.FINE);
    double[][] variances = new double[block.region().owned()][];
    for (int place = 0; place < variances.length; place++) {
      double[] fromTheta = new double[block.length(place, Resolution.FINE)];
      for (int a = 0; a < tangents.size(); a++) {
        double[] mixed = new double[fromTheta.length];
        for (int b = 0; b < tangents.size(); b++) {
          Vectors.addScaled(
              covariance[
                  unknowns.place(block.experiment(), a)
                      + unknowns.place(block.experiment(), b) * unknowns.untiedSize()],
              tangents.get(b)[place],
              mixed);
        }
        Vectors.addProduct(mixed, tangents.get(a)[place], fromTheta);
      }
      double[] variance =
          block.isClamped(place) ? regression.variance(place) : step.variance(view, place);
      Arrays.setAll(variance, i -> variance[i] + Math.max(0, fromTheta[i]));
      variances[place] = variance;
    }
    if (Schedule.repairs(block.problem())) {
      widen(view, variances);
    }
    return variances;
  }

  @Override
  public Quality quality(BlockSet.View view) {
    Block block = view.block();
    Objective objective = objective(view);
    BitSet stuck = new BitSet();
    if (Schedule.repairs(block.problem())) {
      stuck = new Unmended(objective).places();
    }
    return new Quality(
        Arrays.stream(objective.strains()).mapToDouble(Samples::mean).toArray(), stuck);
  }

  private Objective objective(BlockSet.View view) {
    return new Objective(
        Patch.inside(view.block()).scope(), point(view), setting, Point.Depth.VALUES);
  }

  private void widen(BlockSet.View view, double[][] variances) {
    Block block = view.block();
    Unmended unmended = new Unmended(objective(view));
    for (int place : unmended.places().stream().filter(block::isOwned).toArray()) {
      Vectors.addScaled(block.prior(place).variance(), unmended.distrust(place), variances[place]);
    }
  }

  @Override
  public double[][] drawsAtEnd(BlockSet.View view, double[][] shifts) {
    Block block = view.block();
    Patch patch = Patch.inside(block);
    List<double[][]> tangents = tangents(view);
    double[][] draws = new double[block.region().owned()][shifts.length];
    Random random = new Random(block.problem().choices().seed() * 31 + block.id());
    try (Solver solver =
        Solver.of(
            patch,
            new Objective(patch.scope(), point(view), setting, Point.Depth.DERIVATIVES),
            Digits.DOUBLE)) {
      Iterator<double[][]> fields = Collections.emptyIterator();
      for (int draw = 0; draw < shifts.length; draw++) {
        fields = fields.hasNext() ? fields : solver.draw(DRAWN_AT_ONCE, random).iterator();
        double[][] field = fields.next();
        for (int place = 0; place < draws.length; place++) {
          int end = field[place].length - 1;
          draws[place][draw] = field[place][end];
          for (int column = 0; column < tangents.size(); column++) {
            draws[place][draw] +=
                tangents.get(column)[place][end]
                    * shifts[draw][block.problem().unknowns().place(block.experiment(), column)];
          }
        }
      }
    }
    return draws;
  }
}
