package io.gradmatch.inference.integrated;

import io.gradmatch.data.Column;
import io.gradmatch.data.Input;
import io.gradmatch.model.Curve;
import io.gradmatch.model.Model;
import io.gradmatch.observation.Memory;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;
import java.util.function.IntUnaryOperator;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * One experiment of the integrated model, or a segment of one: its data, and where its unknowns are
 * in the vector z of all. Its <i>directions</i> are those of its path, which are the parameters
 * that move it and its free initial states; then the other parameters that it reads; and then the
 * next segment's initial states.
 *
 * @param parameterIndices for each parameter, its index in z, or -1 if it is held fixed
 * @param startIndices for each state, the index of its first value, or -1 if the model gives it
 * @param times those of the result, which begin at the start and hold every observation's
 * @param memories by noise group, where its noise is not white
 * @param isFirst false for a later segment
 * @param nextIndices the next segment's startIndices; empty for the last
 */
record ShootingExperiment(
    int experiment,
    List<Input> inputs,
    List<Column> columns,
    int[] parameterIndices,
    ParameterRoles roles,
    int[] startIndices,
    double[] times,
    List<StateScale> scales,
    boolean isFirst,
    int[] nextIndices,
    Map<Integer, Memory> memories)
    implements Serializable {
  /** A whole experiment. */
  static ShootingExperiment of(
      Model model,
      int experiment,
      List<Input> inputs,
      List<Column> columns,
      int[] parameterIndices,
      int[] startIndices,
      double[] times,
      List<StateScale> scales) {
    return new ShootingExperiment(
        experiment,
        inputs,
        columns,
        parameterIndices,
        ParameterRoles.of(model, inputs, columns, p -> parameterIndices[p] >= 0),
        startIndices,
        times,
        scales,
        true,
        new int[0],
        IntStream.range(0, model.quantities().noises().size())
            .boxed()
            .filter(
                group ->
                    model.quantities().noises().get(group).memory().kind() != Memory.Kind.WHITE)
            .collect(
                Collectors.toMap(
                    group -> group, group -> model.quantities().noises().get(group).memory())));
  }

  /** The index in z of each direction. */
  int[] indices() {
    return Stream.of(
            Arrays.stream(pathIndices()), Arrays.stream(stillIndices()), Arrays.stream(nextIndices))
        .flatMapToInt(part -> part)
        .toArray();
  }

  int[] pathIndices() {
    return IntStream.concat(
            Arrays.stream(roles.moving()).map(p -> parameterIndices[p]),
            Arrays.stream(startIndices).filter(index -> index >= 0))
        .toArray();
  }

  int[] stillIndices() {
    return Arrays.stream(roles.still()).map(p -> parameterIndices[p]).toArray();
  }

  /** Every parameter's value. */
  double[] parameters(Model model, double[] z) {
    double[] values = new double[parameterIndices.length];
    Arrays.setAll(
        values, p -> parameterIndices[p] < 0 ? model.startingValue(p) : z[parameterIndices[p]]);
    return values;
  }

  double start() {
    return times[0];
  }

  double end() {
    return times[times.length - 1];
  }

  /** A time between two segments belongs to the earlier one. */
  boolean holds(double time) {
    return time <= end() && (isFirst || time > start());
  }

  boolean measuresSteadyState(Model model) {
    return model.quantities().hasSteady()
        && columns.stream().anyMatch(column -> model.quantities().isSteady(column.quantity()));
  }

  double[] samplingTimes() {
    return Samples.sortedDistinct(
        columns.stream().flatMapToDouble(each -> Arrays.stream(each.series().times())).toArray());
  }

  /** Each dose or break of an input costs a few steps, however easy the model is. */
  long stepsForBreaks() {
    return 30
        * inputs.stream()
            .mapToLong(input -> input.breaks().length + 2L * input.doses().size())
            .sum();
  }

  double[] sizes() {
    return scales.stream().mapToDouble(StateScale::size).toArray();
  }

  ShootingExperiment withSizes(double[] sizes) {
    List<StateScale> sized =
        IntStream.range(0, sizes.length).mapToObj(k -> scales.get(k).withSize(sizes[k])).toList();
    return new ShootingExperiment(
        experiment,
        inputs,
        columns,
        parameterIndices,
        roles,
        startIndices,
        times,
        sized,
        isFirst,
        nextIndices,
        memories);
  }

  /** The part between two of its times. */
  ShootingExperiment segment(double from, double to, int[] start, int[] next) {
    boolean first = from == start();
    double[] within = Arrays.stream(times).filter(time -> time >= from && time <= to).toArray();
    List<Column> kept = filter((column, time) -> time <= to && (first || time > from));
    return new ShootingExperiment(
        experiment,
        inputs,
        kept,
        parameterIndices,
        roles,
        start,
        within,
        scales,
        first,
        next,
        memories);
  }

  /** The same with only some of its observations. */
  ShootingExperiment keeping(BiPredicate<Column, Double> kept) {
    return new ShootingExperiment(
        experiment,
        inputs,
        filter(kept),
        parameterIndices,
        roles,
        startIndices,
        times,
        scales,
        isFirst,
        nextIndices,
        memories);
  }

  private List<Column> filter(BiPredicate<Column, Double> kept) {
    return columns.stream()
        .map(
            column ->
                new Column(
                    experiment,
                    column.quantity(),
                    column.series().keeping(i -> kept.test(column, column.series().times()[i]))))
        .filter(column -> column.series().size() > 0)
        .toList();
  }

  /** How far a state's path varies, on its own scale. */
  double spread(Model model, int state) {
    return model.isPositive(state)
        ? scales.get(state).size()
        : Math.sqrt(scales.get(state).variance());
  }

  /**
   * Whether a parameter's prior counts here. The first experiment holds those of the shared ones.
   */
  boolean holdsPrior(Model model, int parameter) {
    return isFirst
        && parameterIndices[parameter] >= 0
        && (experiment == 0 || model.isPerExperiment(parameter));
  }

  /** The coefficients that end a step of a curve's random walk here. */
  IntStream steps(Model model, Curve curve) {
    return curve.coefficients().members().skip(1).filter(p -> holdsPrior(model, p));
  }

  /** The same in another numbering of z. */
  ShootingExperiment renumbered(IntUnaryOperator number) {
    UnaryOperator<int[]> each =
        indices ->
            Arrays.stream(indices)
                .map(index -> index < 0 ? index : number.applyAsInt(index))
                .toArray();
    return new ShootingExperiment(
        experiment,
        inputs,
        columns,
        each.apply(parameterIndices),
        roles,
        each.apply(startIndices),
        times,
        scales,
        isFirst,
        each.apply(nextIndices),
        memories);
  }

  /** The same with the columns of another model of its system. */
  ShootingExperiment measuring(Model model, List<Column> others) {
    return new ShootingExperiment(
        experiment,
        inputs,
        others,
        parameterIndices,
        ParameterRoles.of(model, inputs, others, p -> parameterIndices[p] >= 0),
        startIndices,
        times,
        scales,
        isFirst,
        nextIndices,
        Map.of());
  }

  ShootingExperiment with(Map<Integer, Memory> others) {
    return new ShootingExperiment(
        experiment,
        inputs,
        columns,
        parameterIndices,
        roles,
        startIndices,
        times,
        scales,
        isFirst,
        nextIndices,
        others);
  }

  /** Its rows, of which the first are its columns', as each is given those before it. */
  List<Rows> remembering(List<Rows> plain) {
    return memories.isEmpty()
        ? plain
        : IntStream.range(0, plain.size())
            .mapToObj(
                i ->
                    i < columns.size()
                        ? Innovations.of(
                            plain.get(i),
                            columns.get(i).series().times(),
                            memories.getOrDefault(plain.get(i).group(), Memory.WHITE))
                        : plain.get(i))
            .toList();
  }
}
