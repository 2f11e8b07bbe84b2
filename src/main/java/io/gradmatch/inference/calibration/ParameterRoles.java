package io.gradmatch.inference.calibration;

import io.gradmatch.data.Column;
import io.gradmatch.data.Input;
import io.gradmatch.inference.shooting.ShootingExperiment;
import io.gradmatch.inference.shooting.ShootingProblem;
import io.gradmatch.model.KnownValue;
import io.gradmatch.model.Model;
import io.gradmatch.observation.Link;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Which entries of z each experiment's path depends on. The others only scale, shift or weigh
 * observations, and can be fitted without integrating again.
 *
 * @param directions by experiment, the parameters of the model that move its path
 * @param dynamic the entries of z that move some path
 * @param linear the other entries that an observe line with additive noise reads
 */
public record ParameterRoles(List<int[]> directions, BitSet dynamic, BitSet linear)
    implements Serializable {

  static ParameterRoles of(ShootingProblem problem) {
    Model model = problem.model();
    List<int[]> directions = new ArrayList<>();
    BitSet dynamic = new BitSet();
    BitSet linear = new BitSet();
    for (ShootingExperiment experiment : problem.experiments()) {
      int[] indices = experiment.parameterIndices();
      int[] own =
          ofPath(model, experiment.inputs()).stream().filter(p -> indices[p] >= 0).toArray();
      directions.add(own);
      Arrays.stream(own).forEach(p -> dynamic.set(indices[p]));
      for (Column column : experiment.columns()) {
        if (model.quantities().likelihood(column.quantity()).link() == Link.IDENTITY) {
          Arrays.stream(model.quantities().term(column.quantity()).parameters())
              .filter(p -> indices[p] >= 0)
              .forEach(p -> linear.set(indices[p]));
        }
      }
    }
    linear.andNot(dynamic);
    return new ParameterRoles(directions, dynamic, linear);
  }

  /** The parameters that the likelihood of an experiment's columns depends on. */
  public static BitSet read(Model model, List<Input> inputs, List<Column> columns) {
    BitSet read = ofPath(model, inputs);
    for (Column column : columns) {
      Stream.concat(
              Stream.of(model.quantities().term(column.quantity())),
              model.quantities().noise(column.quantity()).formula().stream())
          .forEach(term -> term.markParameters(constants(model, inputs), 0, read));
    }
    return read;
  }

  private static BitSet ofPath(Model model, List<Input> inputs) {
    BitSet read = new BitSet();
    IntToDoubleFunction constants = constants(model, inputs);
    Stream.of(
            IntStream.range(0, model.states().size()).mapToObj(model::equation),
            model.knownValues().stream().map(KnownValue::value),
            model.timeline().terms())
        .flatMap(terms -> terms)
        .forEach(
            term -> {
              term.markParameters(constants, 0, read);
              if (model.timeline().settle().isPresent()) {
                term.markParameters(constants, 1, read);
              }
            });
    return read;
  }

  private static IntToDoubleFunction constants(Model model, List<Input> inputs) {
    return input ->
        input < inputs.size() && model.isConstant(input) ? inputs.get(input).at(0) : Double.NaN;
  }
}
