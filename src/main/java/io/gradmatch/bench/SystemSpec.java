package io.gradmatch.bench;

import io.gradmatch.model.Model;
import io.gradmatch.ode.Times;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * How a suite's file describes the truth and the sampling of a system. Jackson fills the fields.
 */
final class SystemSpec implements Serializable {
  private static final long serialVersionUID = 1L;

  public String model = "";

  /** Lines that only the simulation's model has, such as the distribution of the start. */
  public List<String> simulateWith = List.of();

  /** True parameters and first states. */
  public Map<String, Double> truth = Map.of();

  public String times = "";
  public List<Double> unevenTimes = List.of();
  public double noiseSd;

  /** Whether the noise is that share of each column's own sd. */
  public boolean relativeNoise;

  public List<String> hide = List.of();
  public double hideFraction;

  /** The first and the last state that are measured, counted from 1, and the step between them. */
  public List<Integer> measured = List.of();

  /** Columns that take turns: each time has a value of only one. */
  public List<String> alternate = List.of();

  /** With several, the states of the first are scored. */
  public int experiments = 1;

  public double spinUp;
  public String inputs = "";

  double[] samplingTimes() {
    return unevenTimes.isEmpty()
        ? Times.parse(times)
        : Samples.sortedDistinct(unevenTimes.stream().mapToDouble(Double::doubleValue).toArray());
  }

  List<String> hidden(Model compiled) {
    return measured.isEmpty()
        ? hide
        : IntStream.rangeClosed(1, compiled.states().size())
            .filter(
                k ->
                    k < measured.get(0)
                        || k > measured.get(1)
                        || (k - measured.get(0)) % measured.get(2) != 0)
            .mapToObj(k -> compiled.states().name(k - 1))
            .toList();
  }
}
