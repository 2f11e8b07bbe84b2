package io.gradmatch.inference.plan;

import io.gradmatch.gp.Kernel;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.result.Labels;
import java.io.Serializable;
import java.util.List;

/**
 * A fit as the executors need to know it: everything but the observations. Block b is region b mod
 * r of experiment b div r, where r is the number of regions.
 *
 * @param starts for each entry of θ, where its search begins
 * @param sizes for each entry of θ, its rough size
 * @param noise for each noise group, the first variance
 * @param leastNoise for each noise group, the lowest variance that an estimate may have
 */
public record Problem(
    Model model,
    Choices choices,
    Unknowns unknowns,
    Layout layout,
    List<Design> designs,
    double[] starts,
    double[] sizes,
    double[] noise,
    double[] leastNoise)
    implements Serializable {
  private static final int LARGEST_SMALL = 30;
  private static final int LARGEST_QUICK = 200;

  /** A small system can afford a finer grid and a longer schedule. */
  static boolean isSmall(Model model) {
    return model.states().size() <= LARGEST_SMALL;
  }

  public boolean isSmall() {
    return isSmall(model);
  }

  /** The states of all experiments. */
  public long states() {
    return (long) model.states().size() * designs.size();
  }

  /** Whether the fit is so quick that a Spark job would take longer than a sweep. */
  public boolean isQuick() {
    return blocks() == 1 || (isSmall() && states() <= LARGEST_QUICK);
  }

  public int blocks() {
    return designs.size() * layout.regions().size();
  }

  public int experiment(int block) {
    return block / layout.regions().size();
  }

  public Region region(int block) {
    return layout.regions().get(block % layout.regions().size());
  }

  /** The block that owns a variable which another block of its experiment sees. */
  public int owner(int block, int variable) {
    return block - block % layout.regions().size() + layout.owners()[variable];
  }

  public Labels labels() {
    return new Labels(model, designs.stream().map(Design::label).toList());
  }

  public Kernel kernel() {
    return designs.get(0).priors().get(0).kernel();
  }

  /** The declaration behind an entry of θ. */
  public Parameter parameterAt(int place) {
    return model.parameter(unknowns.parameterAt(place));
  }

  /** "k", "F[3]", "ka[LABEL]" or "F[3][LABEL]". */
  public String parameterName(int parameter, int experiment) {
    return model.parameters().name(parameter)
        + (model.isPerExperiment(parameter) ? "[" + designs.get(experiment).label() + "]" : "");
  }

  /** A parameter's value in an experiment, unless it is local. */
  public double parameterValue(int parameter, int experiment, double[] theta) {
    int column = unknowns.column(parameter);
    return column == Unknowns.FIXED
        ? model.startingValue(parameter)
        : theta[unknowns.place(experiment, column)];
  }
}
