package io.gradmatch.result.diagnostics;

import io.gradmatch.model.Parameter;
import io.gradmatch.model.Prior;
import io.gradmatch.result.Finding;
import io.gradmatch.result.JointEstimate;
import io.gradmatch.result.ParameterEstimate;
import io.gradmatch.support.IntList;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Finds parameters that the data do not pin down. */
public final class ParameterChecks {
  /** An sd above this share of the estimate leaves even its sign in doubt. */
  private static final double VAGUE = 0.5;

  private static final double LINKED = 0.4;

  /**
   * Vague parameters are entangled if the others of their group explain this share of a variance.
   */
  private static final double EXPLAINED = 0.97;

  private final JointEstimate joint;
  private final List<Finding> findings = new ArrayList<>();

  private ParameterChecks(JointEstimate joint) {
    this.joint = joint;
  }

  /**
   * Checks the parameters of a fit.
   *
   * @param others those outside the joint distribution, with their declarations
   */
  public static List<Finding> of(JointEstimate joint, Map<ParameterEstimate, Parameter> others) {
    ParameterChecks checks = new ParameterChecks(joint);
    BitSet explained = checks.findEntangled();
    List<String> uninformed = new ArrayList<>();
    List<String> atBound = new ArrayList<>();
    for (int i = explained.nextClearBit(0); i < joint.size(); i = explained.nextClearBit(i + 1)) {
      sort(
          joint.estimates().get(i),
          joint.declarations().get(i),
          joint.sizes()[i],
          uninformed,
          atBound);
    }
    others.forEach(
        (estimate, declared) ->
            sort(estimate, declared, Math.abs(declared.start()), uninformed, atBound));
    if (!uninformed.isEmpty()) {
      checks.findings.add(
          Finding.warning(
              Finding.Code.NOT_INFORMED,
              uninformed,
              "The data do not inform "
                  + Words.list(uninformed)
                  + ": the estimate means little. Measure a state that it acts on, give it a prior,"
                  + " or hold it fixed with --set."));
    }
    if (!atBound.isEmpty()) {
      checks.findings.add(
          Finding.warning(
              Finding.Code.AT_BOUND,
              atBound,
              "At its bound: "
                  + Words.list(atBound)
                  + ". The data would go beyond it, so the interval is one-sided. If the bound is a"
                  + " real value, hold it there with --set; otherwise widen the bound, or check the"
                  + " signs in the model."));
    }
    checks.findAlternative(explained);
    return checks.findings;
  }

  private static void sort(
      ParameterEstimate estimate,
      Parameter declared,
      double size,
      List<String> uninformed,
      List<String> atBound) {
    Prior prior = declared.prior();
    double room = declared.room(estimate.mean());
    boolean onlyPrior =
        !prior.isFlat()
            && estimate.sd() * Math.sqrt(prior.curvature(estimate.mean())) > 0.98
            && estimate.sd() > 0.1 * Math.abs(estimate.mean());
    if (onlyPrior
        || estimate.sd()
            > Math.min(
                declared.upper() - declared.lower(),
                5 * Math.max(size, Math.abs(estimate.mean())))) {
      uninformed.add(estimate.name());
    } else if (room < 0.01 * estimate.sd()) {
      atBound.add(estimate.name());
    }
  }

  private boolean isVague(int i) {
    ParameterEstimate estimate = joint.estimates().get(i);
    return ranAway(i)
        || estimate.sd() > VAGUE * Math.max(Math.abs(estimate.mean()), 0.05 * joint.sizes()[i]);
  }

  /** Far up a ridge, the floor on a precision caps the sd, and with it the correlation. */
  private boolean ranAway(int i) {
    ParameterEstimate estimate = joint.estimates().get(i);
    return estimate.sd() > Math.max(1e4 * joint.sizes()[i], 0.02 * Math.abs(estimate.mean()));
  }

  private BitSet findEntangled() {
    BitSet seen = new BitSet();
    BitSet entangled = new BitSet();
    for (int first = 0; first < joint.size(); first++) {
      if (isVague(first) && !seen.get(first)) {
        int[] group = group(first, seen);
        int[] members =
            Arrays.stream(group)
                .filter(member -> ranAway(member) || explained(member, group) > EXPLAINED)
                .sorted()
                .toArray();
        if (members.length > 1) {
          Arrays.stream(members).forEach(entangled::set);
          List<String> names =
              Arrays.stream(members).mapToObj(i -> joint.estimates().get(i).name()).toList();
          findings.add(
              Finding.warning(
                  Finding.Code.NOT_SEPARATELY_DETERMINED,
                  names,
                  Words.list(names)
                      + " are not separately determined: the data fix only a combination of them,"
                      + " and cannot tell them apart. Hold one fixed with --set, give one a prior,"
                      + " or measure more."));
        }
      }
    }
    return entangled;
  }

  /**
   * The vague parameters that correlations link to one, and those that move in lockstep with it.
   */
  private int[] group(int first, BitSet seen) {
    IntList group = new IntList();
    group.add(first);
    seen.set(first);
    for (int next = 0; next < group.size(); next++) {
      for (int other = 0; other < joint.size(); other++) {
        if (!seen.get(other)
            && Math.abs(joint.correlation(group.get(next), other))
                > (isVague(other) ? LINKED : 0.995)) {
          seen.set(other);
          group.add(other);
        }
      }
    }
    return group.toArray();
  }

  /** R² of one member on the others, by eliminating them from the correlation matrix. */
  private double explained(int member, int[] group) {
    int[] order =
        IntStream.concat(
                Arrays.stream(group).filter(other -> other != member).limit(30),
                IntStream.of(member))
            .toArray();
    int n = order.length;
    double[] matrix = new double[n * n];
    Arrays.setAll(
        matrix, i -> joint.correlation(order[i % n], order[i / n]) + (i % n == i / n ? 1e-8 : 0));
    for (int pivot = 0; pivot < n - 1; pivot++) {
      for (int row = pivot + 1; row < n; row++) {
        for (int column = pivot + 1; column < n; column++) {
          matrix[row + column * n] -=
              matrix[row + pivot * n] * matrix[pivot + column * n] / matrix[pivot + pivot * n];
        }
      }
    }
    return 1 - matrix[n * n - 1];
  }

  private void findAlternative(BitSet explained) {
    for (double[] alternative : joint.alternatives()) {
      List<String> apart = new ArrayList<>();
      List<String> names = new ArrayList<>();
      for (int i = explained.nextClearBit(0); i < joint.size(); i = explained.nextClearBit(i + 1)) {
        ParameterEstimate own = joint.estimates().get(i);
        double gap = Math.abs(alternative[i] - own.mean());
        if (gap > Math.max(3 * own.sd(), 0.02 * Math.abs(alternative[i]))) {
          names.add(own.name());
          apart.add(own.name() + " = " + Words.number(alternative[i], 4));
        }
      }
      if (!apart.isEmpty()) {
        findings.add(
            Finding.warning(
                Finding.Code.SEVERAL_OPTIMA,
                names,
                "Starts ended at different optima of about equal cost. Another has "
                    + Words.list(apart)
                    + ". The data cannot choose, and the intervals cover only one; rule the other"
                    + " out with a bound or a prior."));
        return;
      }
    }
  }
}
