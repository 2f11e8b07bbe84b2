package io.gradmatch.inference.block;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Column;
import io.gradmatch.data.Series;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.gp.Stencil;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Region;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.model.GlobalSum;
import io.gradmatch.model.KnownValue;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.model.Quantities;
import io.gradmatch.model.Term;
import io.gradmatch.observation.Quadrature;
import io.gradmatch.support.IntList;
import java.nio.DoubleBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * A region of one experiment, with its equations, observations and GP operators. It does not change
 * during a fit. Its variables are addressed by their index in the region.
 */
public final class Block {
  /** In the window of an integral. A path is smooth on the grid, so few are needed. */
  private static final int NODES = 3;

  private final Problem problem;
  private final int id;
  private final Region region;
  private final int[] families;
  private final List<BoundExpression> equations;
  private final List<Measurement> measurements = new ArrayList<>();
  private final Map<Resolution, Map<Measurement, Stencil>> stencils =
      new EnumMap<>(Resolution.class);
  private final Map<Class<?>, Object> derived = new HashMap<>();

  private final List<Summand> summands = new ArrayList<>();

  /** A term of one of the model's global sums. */
  public record Summand(int total, BoundExpression binding) {}

  /** Takes the series of those {@link #quantities} that were measured. */
  public Block(Problem problem, int id, Map<Integer, Series> columns) {
    this.problem = problem;
    this.id = id;
    region = problem.region(id);
    Model model = problem.model();
    int states = model.states().size();
    families =
        Arrays.stream(region.variables())
            .map(variable -> variable < states ? model.states().familyIndex(variable) : -1)
            .toArray();
    Map<Integer, Integer> indices = new HashMap<>();
    Arrays.stream(region.variables()).forEach(variable -> indices.put(variable, indices.size()));
    equations =
        Arrays.stream(region.equations())
            .mapToObj(state -> bind(indices, state, model.equation(state)))
            .toList();
    Quantities quantities = model.quantities();
    for (int quantity : quantities(problem, region).filter(columns::containsKey).toArray()) {
      Term term = quantities.term(quantity);
      BoundExpression binding = bind(indices, term.states()[0], term);
      int group = quantities.noiseGroup(quantity);
      Series series = requireNonNull(columns.get(quantity));
      measurements.add(
          new Measurement.Observed(
              binding,
              quantity,
              group,
              series,
              quantities.noise(quantity),
              Quadrature.of(
                  series.times(),
                  quantities.window(quantity),
                  discretization().timeWarp().start(),
                  new double[0],
                  NODES)));
    }
    for (int number : region.knownValues()) {
      KnownValue known = model.knownValues().get(number);
      measurements.add(
          new Measurement.Known(
              bind(indices, known.state(), known.value()),
              known,
              known.sd() == 0 ? model.isPositive(known.state()) : known.lognormal()));
    }
    Arrays.stream(region.summands()).forEach(number -> addSummand(indices, number));
  }

  private void addSummand(Map<Integer, Integer> indices, int number) {
    List<GlobalSum> totals = problem.model().totals();
    int total = 0;
    int rest = number;
    while (rest >= totals.get(total).terms().size()) {
      rest -= totals.get(total++).terms().size();
    }
    Term term = totals.get(total).terms().get(rest);
    BoundExpression binding = bind(indices, term.states()[0], term);
    if (isOwned(binding.owner())) {
      summands.add(new Summand(total, binding));
    }
  }

  /** Those whose first state the block owns. */
  public List<Summand> summands() {
    return Collections.unmodifiableList(summands);
  }

  /** The quantities whose data a region's blocks need. */
  public static IntStream quantities(Problem problem, Region region) {
    int states = problem.model().states().size();
    return IntStream.concat(
        Arrays.stream(region.variables(), 0, region.inside()).filter(variable -> variable < states),
        Arrays.stream(region.observed()));
  }

  private BoundExpression bind(Map<Integer, Integer> indices, int owner, Term term) {
    IntList states = new IntList();
    states.add(requireNonNull(indices.get(owner)));
    int[] stateOfSlot =
        Arrays.stream(term.states())
            .map(state -> states.addOnce(requireNonNull(indices.get(state))))
            .toArray();
    int first = problem.model().states().size();
    int[] locals =
        Arrays.stream(term.parameters())
            .map(p -> problem.unknowns().isLocal(p) ? requireNonNull(indices.get(first + p)) : -1)
            .toArray();
    return new BoundExpression(term, states.toArray(), stateOfSlot, locals);
  }

  public Problem problem() {
    return problem;
  }

  public int id() {
    return id;
  }

  public int experiment() {
    return problem.experiment(id);
  }

  public Discretization discretization() {
    return problem.discretizations().get(experiment());
  }

  public Region region() {
    return region;
  }

  /** The variables of the region, with its boundary. */
  public int size() {
    return families.length;
  }

  public boolean isOwned(int index) {
    return index < region.owned();
  }

  public boolean isState(int index) {
    return families[index] >= 0;
  }

  public int family(int index) {
    return families[index];
  }

  /** The state's number in the model. */
  public int state(int index) {
    return region.variables()[index];
  }

  /** The local parameter's number in the model. */
  public int parameter(int index) {
    return region.variables()[index] - problem.model().states().size();
  }

  public Parameter declaration(int index) {
    return problem.model().parameter(parameter(index));
  }

  public boolean isPositive(int index) {
    return isState(index) && problem.model().isPositive(state(index));
  }

  public boolean isClamped(int index) {
    return isState(index) && problem.model().isClamped(state(index));
  }

  public Hyperparameters prior(int index) {
    return discretization().priors().get(families[index]);
  }

  /** How many numbers a variable has: one for each grid point, or one. */
  public int length(int index, Resolution resolution) {
    return isState(index) ? discretization().grid(resolution).size() : 1;
  }

  /** An array of zeros for each variable. */
  public double[][] zeros(Resolution resolution) {
    double[][] field = new double[size()][];
    int points = discretization().grid(resolution).size();
    for (int index = 0; index < field.length; index++) {
      field[index] = new double[isState(index) ? points : 1];
    }
    return field;
  }

  public List<BoundExpression> equations() {
    return equations;
  }

  public List<Measurement> measurements() {
    return Collections.unmodifiableList(measurements);
  }

  /** The columns of data whose first state the block owns, in the order of those states. */
  public List<Column> ownedColumns() {
    return measurements.stream()
        .filter(each -> each instanceof Measurement.Observed && isOwned(each.binding().owner()))
        .map(Measurement.Observed.class::cast)
        .sorted(Comparator.comparingInt(column -> column.binding().owner()))
        .map(column -> new Column(experiment(), column.quantity(), column.series()))
        .toList();
  }

  /** Columns with the same times share one. */
  public synchronized Stencil stencil(Measurement measurement, Resolution resolution) {
    return requireNonNull(stencils.computeIfAbsent(resolution, this::newStencils).get(measurement));
  }

  private Map<Measurement, Stencil> newStencils(Resolution resolution) {
    Map<DoubleBuffer, Stencil> byTimes = new HashMap<>();
    IdentityHashMap<Measurement, Stencil> all = new IdentityHashMap<>();
    measurements.forEach(
        each ->
            all.put(
                each,
                byTimes.computeIfAbsent(
                    DoubleBuffer.wrap(each.times()),
                    times -> new Stencil(discretization().grid(resolution), each.times()))));
    return all;
  }

  /** What a method computes from the block alone, once. */
  public synchronized <T> T derived(Class<T> kind, Function<Block, T> make) {
    if (!derived.containsKey(kind)) {
      derived.put(kind, make.apply(this));
    }
    return kind.cast(requireNonNull(derived.get(kind)));
  }

  /** Frees what an earlier stage has derived. */
  public synchronized void forget() {
    derived.clear();
    stencils.clear();
  }
}
