package io.gradmatch.inference.plan;

import io.gradmatch.model.Family;
import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.IntList;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.IntStream;

/**
 * Where each parameter is solved for. A <i>global</i> one is an entry of θ on the driver, and a
 * column of every block's statistics. When there are many, those that few equations read are
 * <i>local</i>: they live in their block, like states. In early sweeps a family of local parameters
 * moves as one, through a column that ties it.
 *
 * <p>θ holds the shared columns, then those of each experiment in turn, and then the ties.
 */
public final class ParameterLayout implements Serializable {
  public static final int FIXED = -1;
  private static final long serialVersionUID = 1L;
  private static final int MAX_ALL_GLOBAL = 48;
  private static final int MAX_LOCAL_READERS = 16;
  private static final int MAX_GLOBAL = 10_000;

  private final int experiments;
  private final int[] columnOf;
  private final int[] parameterOf;
  private final BitSet local = new BitSet();
  private final int shared;
  private final int untied;

  ParameterLayout(Model model, int experiments, Method method) {
    this.experiments = experiments;
    int count = model.parameters().size();
    int[] free = IntStream.range(0, count).filter(p -> !model.isFixed(p)).toArray();
    long total =
        Arrays.stream(free).mapToLong(p -> model.isPerExperiment(p) ? experiments : 1).sum();
    if (total > MAX_ALL_GLOBAL && method == Method.STRUCTURED) {
      chooseLocal(model, free);
    }
    columnOf = new int[count];
    Arrays.fill(columnOf, FIXED);
    IntList columns = new IntList();
    Arrays.stream(free)
        .filter(p -> !local.get(p) && !model.isPerExperiment(p))
        .forEach(p -> newColumn(columns, p));
    shared = columns.size();
    Arrays.stream(free)
        .filter(p -> !local.get(p) && model.isPerExperiment(p))
        .forEach(p -> newColumn(columns, p));
    untied = columns.size();
    for (Family family : model.parameters().all()) {
      int[] tied = family.members().filter(local::get).toArray();
      if (tied.length > 0) {
        newColumn(columns, tied[0]);
        Arrays.stream(tied).forEach(p -> columnOf[p] = columnOf[tied[0]]);
      }
    }
    parameterOf = columns.toArray();
    if (shared + (long) experiments * (untied - shared) > MAX_GLOBAL) {
      throw new BadInputException(
          model.source().file()
              + ": this passes the limit of "
              + Words.count(MAX_GLOBAL, "parameter")
              + " that many states share. Hold some fixed with --set"
              + (method == Method.MEAN_FIELD ? ", or use the default method." : "."));
    }
  }

  private void chooseLocal(Model model, int[] free) {
    int[] readers = new int[model.parameters().size()];
    model.terms().forEach(term -> Arrays.stream(term.parameters()).forEach(p -> readers[p]++));
    boolean oneBlock = model.states().size() <= Decomposition.MAX_SINGLE_BLOCK;
    for (int p : free) {
      boolean inFamily = model.parameters().familyOf(p).size() > 1;
      boolean few = readers[p] <= MAX_LOCAL_READERS;
      local.set(
          p,
          (experiments == 1 ? inFamily && few : model.isPerExperiment(p) && (few || oneBlock))
              && !model.isCoefficient(p));
    }
  }

  private void newColumn(IntList columns, int parameter) {
    columnOf[parameter] = columns.size();
    columns.add(parameter);
  }

  public boolean isLocal(int parameter) {
    return local.get(parameter);
  }

  public boolean hasLocal() {
    return !local.isEmpty();
  }

  /** The column of a global parameter, the tie of a local one, or {@link #FIXED}. */
  public int column(int parameter) {
    return columnOf[parameter];
  }

  /** The columns of one experiment's blocks, with the ties. */
  public int columns() {
    return parameterOf.length;
  }

  public int untiedColumns() {
    return untied;
  }

  /** The length of θ, with the ties. */
  public int size() {
    return untiedSize() + columns() - untied;
  }

  public int untiedSize() {
    return shared + experiments * (untied - shared);
  }

  /** Where an experiment's column is in θ. */
  public int index(int experiment, int column) {
    return column < shared
        ? column
        : column + (column < untied ? experiment : experiments - 1) * (untied - shared);
  }

  /** The parameter behind an entry of θ; for a tie, the first that it ties. */
  public int parameterAt(int index) {
    if (index < shared) {
      return parameterOf[index];
    }
    return parameterOf[
        index < untiedSize()
            ? shared + (index - shared) % (untied - shared)
            : index - untiedSize() + untied];
  }

  /** The experiment of an entry of θ, or -1 if all share it. */
  public int experimentAt(int index) {
    return index < shared || index >= untiedSize() ? -1 : (index - shared) / (untied - shared);
  }

  /** The global parameters that all experiments share. */
  int shared() {
    return shared;
  }
}
