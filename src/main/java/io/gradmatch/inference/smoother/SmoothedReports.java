package io.gradmatch.inference.smoother;

import static java.util.Objects.requireNonNull;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.plan.ParameterLayout;
import io.gradmatch.linalg.Matrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Report;
import io.gradmatch.model.Term;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.IntList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/**
 * The reported paths of a block, to first order in a window's states and in θ. A report that reads
 * an integral, a global sum or states of two windows has none.
 */
final class SmoothedReports {

  /** A report at one time, given θ, with its slopes by the coordinates and by θ. */
  private record Point(double mean, double variance, Gauges.Line line, double[] byTheta) {}

  private final Scene scene;

  /** By the model's number of a state, or of a parameter after the states. */
  private final Map<Integer, Integer> coordinates = new HashMap<>();

  private SmoothedReports(Scene scene) {
    this.scene = scene;
    for (int index : scene.window.variables) {
      coordinates.put(scene.block.state(index), coordinates.size());
    }
  }

  static List<StatePath> of(BlockSet.View view, Hypothesis hypothesis) {
    return Sweep.scenes(view, hypothesis.with(EarlierFit.whole(view.block().problem()))).stream()
        .flatMap(scene -> new SmoothedReports(scene).paths().stream())
        .toList();
  }

  private int ofParameter(int parameter) {
    return coordinates.getOrDefault(scene.model.states().size() + parameter, -1);
  }

  private boolean speaksFor(Report report) {
    Term term = report.term();
    Integer first = coordinates.get(term.firstState());
    return first != null
        && scene.window.isOwned(first)
        && !report.isIntegral()
        && Arrays.stream(term.states()).allMatch(coordinates::containsKey)
        && Arrays.stream(term.inputs()).allMatch(input -> input < scene.model.inputs().size())
        && Arrays.stream(term.parameters())
            .allMatch(p -> !scene.problem.unknowns().isLocal(p) || ofParameter(p) >= 0);
  }

  private List<StatePath> paths() {
    List<Report> reports = scene.model.reports(true);
    int[] own = IntStream.range(0, reports.size()).filter(i -> speaksFor(reports.get(i))).toArray();
    if (own.length == 0) {
      return List.of();
    }
    double[] times = scene.window.times;
    Point[][] points = new Point[own.length][times.length];
    Filter filter = new Filter(scene);
    BackwardPass pass =
        new BackwardPass(
            filter,
            (time, mean, covariance) -> {
              for (int i = 0; i < own.length; i++) {
                points[i][time] = point(reports.get(own[i]).term(), times[time], mean, covariance);
              }
            });
    List<Matrix> follows = Sensitivities.of(filter, pass).ofStates();
    return IntStream.range(0, own.length)
        .mapToObj(i -> path(own[i], points[i], follows))
        .filter(path -> path.times().length > 0)
        .toList();
  }

  private Point point(Term term, double time, double[] mean, Gauges.Covariance covariance) {
    IntToDoubleFunction natural = k -> scene.isLogarithmic(k) ? Math.exp(mean[k]) : mean[k];
    ParameterLayout unknowns = scene.problem.unknowns();
    Frame frame = term.formula().newFrame(1);
    term.fill(
        frame,
        time,
        state -> natural.applyAsDouble(requireNonNull(coordinates.get(state))),
        p ->
            scene.model.isFixed(p)
                ? scene.model.startingValue(p)
                : unknowns.isLocal(p)
                    ? natural.applyAsDouble(ofParameter(p))
                    : scene.theta[unknowns.column(p)],
        input -> scene.block.discretization().inputs().get(input).at(time));
    frame.differentiate(1);
    IntList read = new IntList();
    DoubleList slopes = new DoubleList();
    double[] byTheta = new double[scene.unknowns() + 1];
    for (int slot = 0; slot < term.states().length; slot++) {
      read.add(requireNonNull(coordinates.get(term.states()[slot])));
      slopes.add(frame.byState(slot)[0]);
    }
    for (int slot = 0; slot < term.parameters().length; slot++) {
      int p = term.parameters()[slot];
      if (unknowns.isLocal(p)) {
        read.add(ofParameter(p));
        slopes.add(frame.byParameter(slot)[0]);
      } else if (!scene.model.isFixed(p)) {
        byTheta[unknowns.column(p)] += frame.byParameter(slot)[0];
      }
    }
    Gauges.Line line = new Gauges.Line(0, read.toArray(), slopes.toArray());
    for (int i = 0; i < line.slopes().length; i++) {
      line.slopes()[i] *=
          scene.isLogarithmic(line.coordinates()[i])
              ? natural.applyAsDouble(line.coordinates()[i])
              : 1;
    }
    return new Point(frame.value()[0], line.with(line, covariance), line, byTheta);
  }

  /** Without the times at which it has no value. */
  private StatePath path(int number, Point[] points, List<Matrix> follows) {
    Matrix covariance = scene.covarianceOfTheta();
    double[] means = new double[points.length];
    double[] variances = new double[points.length];
    for (int time = 0; time < points.length; time++) {
      Point point = points[time];
      double[] total = point.byTheta.clone();
      for (int column = 0; column < scene.theta.length; column++) {
        total[column] += point.line.at(follows.get(time).column(column));
      }
      means[time] = point.mean;
      variances[time] = Math.max(0, point.variance + Vectors.dot(total, covariance.times(total)));
    }
    int[] kept =
        IntStream.range(0, points.length)
            .filter(time -> Double.isFinite(means[time] + variances[time]))
            .toArray();
    return StatePath.normal(
        false,
        scene.block.experiment(),
        scene.model.states().size() + scene.model.curves().size() + number,
        Vectors.gather(scene.window.times, kept),
        Vectors.gather(means, kept),
        Vectors.gather(variances, kept));
  }
}
