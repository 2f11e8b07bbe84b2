package io.gradmatch.inference.integrated;

import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Delay;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Model;
import io.gradmatch.model.Report;
import io.gradmatch.model.Term;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.DoubleList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Collects one experiment's reported paths, with their variances to first order. */
final class ReportedPaths {

  private final Model model;
  private final List<Report> reports;
  private final List<DoubleList> means;
  private final List<DoubleList> variances;

  ReportedPaths(Model model) {
    this.model = model;
    reports = model.reports(true);
    means = Stream.generate(DoubleList::new).limit(reports.size()).toList();
    variances = Stream.generate(DoubleList::new).limit(reports.size()).toList();
  }

  /** At a time, from a point of the path with its sensitivities. */
  void add(IntegratedExperiment.Segment segment, double[] z, double time, double[] dual) {
    ShootingExperiment experiment = segment.experiment();
    for (int i = 0; i < reports.size(); i++) {
      Term term = reports.get(i).term();
      double[] parameters = experiment.parameters(model, z);
      int[] along = experiment.pathIndices();
      int inputs = model.inputs().size();
      Frame frame = term.formula().newFrame(1);
      term.fill(
          frame,
          time,
          state -> dual[state],
          p -> parameters[p],
          input ->
              input < inputs
                  ? experiment.inputs().get(input).at(time)
                  : dual[Delay.position(dual, input - inputs, along.length)]);
      frame.differentiate(1);
      Map<Integer, Double> byEntry = new HashMap<>();
      for (int slot = 0; slot < term.states().length; slot++) {
        for (int j = 0; j < along.length; j++) {
          byEntry.merge(
              along[j],
              frame.byState(slot)[0]
                  * dual[model.states().size() + term.states()[slot] * along.length + j],
              Double::sum);
        }
      }
      for (int slot = 0; slot < term.inputs().length; slot++) {
        int delayed = term.inputs()[slot] - inputs;
        for (int j = 0; j < along.length && delayed >= 0; j++) {
          byEntry.merge(
              along[j],
              frame.byInput(slot)[0] * dual[Delay.position(dual, delayed, along.length) + 1 + j],
              Double::sum);
        }
      }
      for (int slot = 0; slot < term.parameters().length; slot++) {
        byEntry.merge(
            experiment.parameterIndices()[term.parameters()[slot]],
            frame.byParameter(slot)[0],
            Double::sum);
      }
      double[] gradient =
          Arrays.stream(experiment.indices())
              .mapToDouble(entry -> byEntry.getOrDefault(entry, 0.0))
              .toArray();
      means.get(i).add(frame.value()[0]);
      variances
          .get(i)
          .add(
              gradient.length == 0
                  ? 0
                  : Math.max(0, Dense.quadraticForms(1, segment.covariance(), gradient)[0]));
    }
  }

  /** Without the times at which one has no value, as a ratio of two zeros has not. */
  List<StatePath> paths(int experiment, double[] times) {
    List<StatePath> paths = new ArrayList<>();
    for (int i = 0; i < reports.size(); i++) {
      double[] mean = means.get(i).toArray();
      double[] variance = variances.get(i).toArray();
      int[] kept =
          IntStream.range(0, times.length)
              .filter(at -> Double.isFinite(mean[at] + variance[at]))
              .toArray();
      if (kept.length > 0) {
        paths.add(
            StatePath.normal(
                false,
                experiment,
                model.states().size() + model.curves().size() + i,
                Vectors.gather(times, kept),
                Vectors.gather(mean, kept),
                Vectors.gather(variance, kept)));
      }
    }
    return paths;
  }
}
