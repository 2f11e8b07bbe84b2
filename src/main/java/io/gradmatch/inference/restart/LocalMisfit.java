package io.gradmatch.inference.restart;

import io.gradmatch.gp.Stencil;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.ObservationTerm;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.SolverOptions.Restarts;
import io.gradmatch.inference.plan.SolverOptions.Sweeps;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;

/**
 * The test for a path that lies in a wrong local minimum: a χ² statistic for each state and time.
 * It adds up three scores of its neighbourhood over about a correlation length, each about 1 on a
 * right path:
 *
 * <ul>
 *   <li>the weighted squared defect r ∘ Λr, over its median in the block;
 *   <li>at the start, where a path can be wrong without a defect, the squared excess of the data's
 *       residuals over their mean in the block;
 *   <li>the squared distance of a local parameter from its family, which may hide a wrong path.
 * </ul>
 */
final class LocalMisfit {
  private final Linearization linearization;
  private final Block block;
  private final Neighbourhoods near;
  private final double[][] levels;

  /** A maximum of the statistic in time. */
  record Peak(int index, int point, double level) {}

  private LocalMisfit(Linearization linearization) {
    this.linearization = linearization;
    block = linearization.point().block();
    near = Neighbourhoods.of(block);
    levels = block.zeros(Resolution.FINE);
  }

  static LocalMisfit of(Linearization linearization) {
    LocalMisfit misfit = ofDefects(linearization);
    misfit.addResiduals();
    misfit.addParameters();
    return misfit;
  }

  /** The first score alone. Chance raises the other two on a right path as well. */
  static LocalMisfit ofDefects(Linearization linearization) {
    LocalMisfit misfit = new LocalMisfit(linearization);
    misfit.addDefects();
    return misfit;
  }

  private void addDefects() {
    double[][] defects = linearization.defects();
    BitSet nearJumps = block.discretization().nearJumps(Sweeps.JUMP_REACH);
    double[] weights = new double[block.size()];
    int[] jumps = nearJumps.stream().toArray();
    double[] local = new double[linearization.point().mesh().grid().size()];
    double[] once = new double[local.length];
    for (BoundExpression equation : linearization.terms().equations()) {
      Vectors.fill(local.length, 0, local);
      for (int index : equation.states()) {
        Vectors.addScaled(1.0 / equation.states().length, defects[index], local);
      }
      for (int point : jumps) {
        local[point] = 0;
      }
      smooth(local, once);
      smooth(once, local);
      for (int index : equation.states()) {
        Vectors.addScaled(1, local, levels[index]);
        weights[index]++;
      }
    }
    DoubleList sample = new DoubleList();
    DoubleList highest = new DoubleList();
    for (int index : near.states().toArray()) {
      Vectors.standardise(local.length, levels[index], 0, weights[index], levels[index]);
      highest.add(Vectors.largest(levels[index]));
      for (int i = 0; i < levels[index].length; i += near.correlationLength()) {
        sample.add(levels[index][i]);
      }
    }
    double usual = Math.max(Restarts.MIN_USUAL_DEFECT, Samples.median(sample.toArray()));
    if (block.problem().solver().neighbourhoodStatistics) {
      // A peak that most states have is a fast phase of the model, and so must pass the test.
      usual = Math.max(usual, 2 * Samples.median(highest.toArray()) / Restarts.CRITICAL_LEVEL);
    }
    for (int index : near.states().toArray()) {
      Vectors.standardise(local.length, levels[index], 0, usual, levels[index]);
    }
  }

  private void addResiduals() {
    double[][] squares = block.zeros(Resolution.FINE);
    double[][] counts = block.zeros(Resolution.FINE);
    for (int term = 0; term < linearization.terms().size(); term++) {
      if (linearization.terms().list().get(term) instanceof ObservationTerm observed) {
        Stencil stencil = block.stencil(observed.column(), Resolution.FINE);
        double[] residuals = linearization.linear()[term].residual();
        for (int i = 0; i < residuals.length; i++) {
          int point = stencil.point(i, stencil.width() / 2);
          squares[observed.owner()][point] +=
              residuals[i] * linearization.weightedResiduals()[term][i];
          counts[observed.owner()][point]++;
        }
      }
    }
    double usual =
        Arrays.stream(squares).mapToDouble(Vectors::sum).sum()
            / Arrays.stream(counts).mapToDouble(Vectors::sum).sum();
    int reach = 2 * near.correlationLength();
    for (int index : near.states().toArray()) {
      double sum = 0;
      double count = 0;
      for (int last = 0; last - reach <= near.correlationLength(); last++) {
        for (int other : near.of(index)) {
          sum += last < squares[other].length ? squares[other][last] : 0;
          count += last < counts[other].length ? counts[other][last] : 0;
        }
        double excess = sum / usual - count;
        if (last >= reach && last - reach < levels[index].length && excess > 0) {
          levels[index][last - reach] += excess * excess / (2 * count);
        }
      }
    }
  }

  private void addParameters() {
    ParameterFamilies families = new ParameterFamilies(linearization.point());
    for (BoundExpression equation : block.equations()) {
      for (int local : equation.locals()) {
        double score =
            local < 0 || near.isMeasured(equation.owner()) ? 0 : Math.pow(families.score(local), 2);
        double[] own = levels[equation.owner()];
        Vectors.addScaled(1, Vectors.filled(own.length, score), own);
      }
    }
  }

  /** A moving average over a correlation length to each side. */
  private void smooth(double[] values, double[] out) {
    int reach = near.correlationLength();
    double share = 1.0 / (2 * reach + 1);
    int last = values.length - 1;
    double sum = 0;
    for (int offset = -reach; offset < reach; offset++) {
      sum += values[Math.max(0, Math.min(last, offset))];
    }
    for (int i = 0; i <= last; i++) {
      sum += values[Math.min(last, i + reach)];
      out[i] = sum * share;
      sum -= values[Math.max(0, i - reach)];
    }
  }

  /** A state's statistic at each grid point. */
  double[] levels(int index) {
    return levels[index];
  }

  /** The peaks above a level, highest first. Neighbouring states repeat a peak. */
  List<Peak> peaks(double level) {
    List<Peak> peaks = new ArrayList<>();
    for (int index : near.states().toArray()) {
      double[] own = levels[index];
      for (int i = 0; i < own.length; i++) {
        boolean rises = own[i] > level && (i == 0 || own[i] > own[i - 1]);
        if (rises && (i == own.length - 1 || own[i] >= own[i + 1])) {
          peaks.add(new Peak(index, i, own[i]));
        }
      }
    }
    peaks.sort(Comparator.comparingDouble(peak -> -peak.level()));
    return peaks;
  }
}
