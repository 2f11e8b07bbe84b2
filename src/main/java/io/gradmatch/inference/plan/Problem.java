package io.gradmatch.inference.plan;

import io.gradmatch.data.Calendar;
import io.gradmatch.gp.Kernel;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.model.Prior;
import io.gradmatch.result.Labels;
import java.io.Serializable;
import java.util.List;
import java.util.Random;

/**
 * A fit as the executors need to know it: everything but the observations. Block b is region b mod
 * r of experiment b div r, where r is the number of regions.
 *
 * @param starts for each entry of θ, where its search begins
 * @param sizes for each entry of θ, its rough size
 * @param noise for each noise group, the first variance
 * @param minNoise for each noise group, the lowest variance that an estimate may have
 */
public record Problem(
    Model model,
    InferenceOptions options,
    Plan plan,
    ParameterLayout unknowns,
    Layout layout,
    List<Discretization> discretizations,
    double[] starts,
    double[] sizes,
    double[] noise,
    double[] minNoise,
    SolverOptions solver)
    implements Serializable {
  /** The sd of the logarithm of a random start's size. */
  private static final double SPREAD = 1.5;

  /** A problem with the solver options that suit its size. */
  public static Problem of(
      Model model,
      InferenceOptions options,
      Plan plan,
      ParameterLayout unknowns,
      Layout layout,
      List<Discretization> discretizations,
      double[] starts,
      double[] sizes,
      double[] noise,
      double[] minNoise) {
    SolverOptions solver =
        new SolverOptions(
            ProblemSize.of(model, layout, discretizations), layout, options, Integer.MAX_VALUE);
    return new Problem(
        model,
        options,
        plan,
        unknowns,
        layout,
        discretizations,
        starts,
        sizes,
        noise,
        minNoise,
        solver);
  }

  /** The states of all experiments. */
  public long states() {
    return (long) model.states().size() * discretizations.size();
  }

  public int blocks() {
    return discretizations.size() * layout.regions();
  }

  public int experiment(int block) {
    return block / layout.regions();
  }

  public Region region(int block) {
    return layout.region(block % layout.regions());
  }

  /** The block that owns a variable which another block of its experiment sees. */
  public int owner(int block, int variable) {
    return block - block % layout.regions() + layout.owner(variable);
  }

  public Labels labels() {
    return new Labels(
        model, discretizations.stream().map(Discretization::label).toList(), Calendar.NONE);
  }

  public Kernel kernel() {
    return discretizations.get(0).priors().get(0).kernel();
  }

  /** The declaration behind an entry of θ. */
  public Parameter parameterAt(int index) {
    return model.parameter(unknowns.parameterAt(index));
  }

  /** "k", "F[3]", "ka[LABEL]" or "F[3][LABEL]". */
  public String parameterName(int parameter, int experiment) {
    return model.parameters().name(parameter)
        + (model.isPerExperiment(parameter)
            ? "[" + discretizations.get(experiment).label() + "]"
            : "");
  }

  /** A parameter's value in an experiment, unless it is local. */
  public double parameterValue(int parameter, int experiment, double[] theta) {
    int column = unknowns.column(parameter);
    return column == ParameterLayout.FIXED
        ? model.startingValue(parameter)
        : theta[unknowns.index(experiment, column)];
  }

  /** The same under the plan as it has turned out. */
  public Problem with(Plan other) {
    return new Problem(
        model,
        options,
        other,
        unknowns,
        layout,
        discretizations,
        starts,
        sizes,
        noise,
        minNoise,
        solver);
  }

  /** The same on other grids. */
  public Problem with(List<Discretization> others) {
    return of(model, options, plan, unknowns, layout, others, starts, sizes, noise, minNoise);
  }

  /**
   * The same with about so many sweeps at most for each start. Too few for all stages stay on the
   * coarse grid.
   */
  public Problem within(int sweeps) {
    SolverOptions fewer =
        new SolverOptions(ProblemSize.of(model, layout, discretizations), layout, options, sweeps);
    List<Discretization> grids =
        fewer.shortened
            ? discretizations.stream().map(Discretization::coarsened).toList()
            : discretizations;
    return new Problem(
        model, options, plan, unknowns, layout, grids, starts, sizes, noise, minNoise, fewer);
  }

  /** About the variance of the columns of a noise group; 0 for one without data. */
  public double varianceOfData(int group) {
    return minNoise[group] / Math.pow(PriorSelection.MIN_NOISE, 2);
  }

  /** A start from the priors, or else around the parameters' sizes. */
  public double[] randomTheta(Random random) {
    double[] theta = new double[starts.length];
    for (int index = 0; index < theta.length; index++) {
      Parameter declared = parameterAt(index);
      Prior prior = declared.prior();
      double normal = random.nextGaussian();
      double drawn = prior.at(normal);
      theta[index] =
          !prior.isFlat() && declared.allows(drawn)
              ? drawn
              : declared.ofSize(sizes[index] * Math.exp(SPREAD * normal))
                  * (!declared.isBounded() && random.nextInt(3) == 0 ? -1 : 1);
    }
    return theta;
  }

  /** The same from another start. */
  public Problem from(double[] theta) {
    return new Problem(
        model,
        options,
        plan,
        unknowns,
        layout,
        discretizations,
        theta,
        sizes,
        noise,
        minNoise,
        solver);
  }
}
