package io.gradmatch.inference.calibration;

import io.gradmatch.data.Column;
import io.gradmatch.data.Series;
import io.gradmatch.inference.shooting.ShootingExperiment;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.model.Term;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.observation.RowLikelihood;
import io.gradmatch.ode.Equilibration;
import io.gradmatch.result.ColumnFit;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The likelihood of one column given its experiment's path. Each row is a lane of a frame. */
final class ColumnLikelihood {
  private final Model model;
  private final ShootingExperiment experiment;
  private final Column column;
  private final Series series;
  private final Noise noise;
  private final int directions;

  /** For each row, its position among the values of the path. */
  private final int[] points;

  private final Part prediction;
  private final @Nullable Part sd;

  /** The slot in which the sd reads the prediction, or -1. */
  private final int predictionSlot;

  /** The entries of z behind the directions, the prediction's parameters and those of the sd. */
  private final int[] indices;

  private final double[] ofPrediction;
  private final double[] ofSd;
  private final double[] sds;
  private List<double[]> path = List.of();

  /**
   * At the last linearisation through the path: each row's derivatives, its prediction and its
   * weight, on the scale of the link.
   */
  private final double[] jacobian;

  private final double[] linearized;
  private final double[] weights;

  /** The sum of the squared standardised residuals at the last evaluation. */
  private double squares;

  /** A term, and where the derivatives by its parameters begin. */
  private record Part(Term term, Frame frame, int first) {}

  /** For a path at some times, with sensitivities by some parameters. */
  ColumnLikelihood(
      Model model, ShootingExperiment experiment, Column column, double[] times, int[] moving) {
    this.model = model;
    this.experiment = experiment;
    this.column = column;
    series = column.series();
    noise = model.quantities().noise(column.quantity());
    directions = moving.length;
    boolean steady = model.quantities().isSteady(column.quantity());
    points = new int[series.size()];
    Arrays.setAll(
        points, row -> steady ? times.length : Arrays.binarySearch(times, series.pathTime(row)));
    Term term = model.quantities().term(column.quantity());
    prediction = part(term, directions, steady);
    sd =
        noise
            .formula()
            .map(formula -> part(formula, directions + term.parameters().length, steady))
            .orElse(null);
    int[] read = sd == null ? new int[0] : sd.term().inputs();
    predictionSlot =
        IntStream.range(0, read.length)
            .filter(slot -> read[slot] == Noise.PREDICTION)
            .findFirst()
            .orElse(-1);
    indices =
        Stream.of(moving, term.parameters(), sd == null ? new int[0] : sd.term().parameters())
            .flatMapToInt(Arrays::stream)
            .map(p -> experiment.parameterIndices()[p])
            .toArray();
    ofPrediction = new double[indices.length];
    ofSd = new double[indices.length];
    jacobian = new double[series.size() * indices.length];
    linearized = new double[series.size()];
    weights = new double[series.size()];
    sds = new double[series.size()];
    Arrays.setAll(sds, row -> noise.sd() * series.scale(noise, row));
  }

  private Part part(Term term, int first, boolean steady) {
    Frame frame = term.formula().newFrame(series.size());
    for (int row = 0; row < series.size(); row++) {
      double time = steady ? Equilibration.LATE : series.pathTime(row);
      frame.time()[row] = time;
      for (int i = 0; i < term.constants().length; i++) {
        frame.constant(i)[row] = term.constants()[i];
      }
      for (int slot = 0; slot < term.inputs().length; slot++) {
        int input = term.inputs()[slot];
        frame.input(slot)[row] =
            input >= Noise.CELL ? series.cell(row) : experiment.inputs().get(input).at(time);
      }
    }
    return new Part(term, frame, first);
  }

  int rows() {
    return points.length;
  }

  /** What its cost lacks of minus the log likelihood. */
  double constant() {
    return -IntStream.range(0, rows())
        .filter(row -> series.side(row) == 0)
        .mapToDouble(
            row -> noise.likelihood().logDensity(series.values()[row], series.values()[row], 1))
        .sum();
  }

  double squares() {
    return squares;
  }

  /** The entries of z that its sd reads. */
  List<Integer> sdParameters() {
    return Arrays.stream(indices, sd == null ? indices.length : sd.first(), indices.length)
        .boxed()
        .toList();
  }

  void setPath(List<double[]> values) {
    path = values;
    load(prediction);
    if (sd != null) {
      load(sd);
    }
  }

  private void load(Part part) {
    for (int slot = 0; slot < part.term().states().length; slot++) {
      double[] lanes = part.frame().state(slot);
      for (int row = 0; row < lanes.length; row++) {
        lanes[row] = path.get(points[row])[part.term().states()[slot]];
      }
    }
  }

  private double[] run(Part part, double[] z) {
    int[] parameters = part.term().parameters();
    for (int slot = 0; slot < parameters.length; slot++) {
      int index = indices[part.first() + slot];
      Vectors.fill(
          rows(),
          index < 0 ? model.startingValue(parameters[slot]) : z[index],
          part.frame().parameter(slot));
    }
    part.frame().differentiate(rows());
    return part.frame().value();
  }

  private Likelihood likelihood(int row) {
    return RowLikelihood.of(noise.likelihood(), 1, series.side(row));
  }

  /** Minus the log likelihood, up to a constant. It is not finite where there is none. */
  double cost(double[] z) {
    double[] predicted = run(prediction, z);
    if (sd != null) {
      if (predictionSlot >= 0) {
        System.arraycopy(predicted, 0, sd.frame().input(predictionSlot), 0, rows());
      }
      System.arraycopy(run(sd, z), 0, sds, 0, rows());
    }
    double misfit = 0;
    double logarithms = 0;
    double logarithm = 0;
    for (int row = 0; row < sds.length; row++) {
      logarithm = row > 0 && sds[row] == sds[row - 1] ? logarithm : Math.log(sds[row]);
      logarithms += logarithm;
      misfit += likelihood(row).cost(series.values()[row], predicted[row], sds[row]);
    }
    squares = noise.likelihood().isGaussian() && !series.isCensored() ? 2 * misfit : rows();
    return misfit + logarithms;
  }

  /**
   * Adds the derivatives at the last evaluation.
   *
   * @param throughPath whether the path holds sensitivities, and those count
   * @param curvatureOfSd what each row adds to the second derivative by ln sd
   */
  void linearize(boolean throughPath, double curvatureOfSd, NormalEquations sums) {
    int from = throughPath ? 0 : directions;
    double[] predicted = prediction.frame().value();
    for (int row = 0; row < sds.length; row++) {
      Likelihood likelihood = likelihood(row);
      double observed = series.values()[row];
      double variance = sds[row] * sds[row];
      double slope = likelihood.link().derivative(predicted[row]);
      double weight = likelihood.weight(observed, predicted[row], sds[row]) / variance;
      double residual = likelihood.residual(observed, predicted[row], sds[row]);
      differentiate(prediction, row, throughPath, ofPrediction);
      sums.add(indices, from, ofPrediction, weight * residual * slope, weight * slope * slope);
      if (throughPath) {

        for (int a = 0; a < indices.length; a++) {
          jacobian[row * indices.length + a] = slope * ofPrediction[a];
        }
        linearized[row] = predicted[row];
        weights[row] = weight;
      }
      if (sd != null) {
        differentiate(sd, row, throughPath, ofSd);
        if (predictionSlot >= 0) {
          Vectors.addScaled(sd.frame().byInput(predictionSlot)[row], ofPrediction, ofSd);
        }
        double square =
            series.isCensored() || !likelihood.isGaussian()
                ? likelihood.square(observed, predicted[row], sds[row])
                : residual * residual;
        sums.add(indices, from, ofSd, (1 - square / variance) / sds[row], curvatureOfSd / variance);
      }
    }
  }

  /**
   * Adds the gradient of what the last evaluation, after a change of z, has beyond the
   * linearisation.
   */
  void addCurvature(double[] change, double[] gradient) {
    double[] own = new double[indices.length];
    Arrays.setAll(own, a -> indices[a] < 0 ? 0 : change[indices[a]]);
    double[] sum = new double[indices.length];
    for (int row = 0; row < weights.length; row++) {
      double error =
          noise.likelihood().link().residual(linearized[row], prediction.frame().value()[row])
              - Vectors.dot(own.length, jacobian, row * own.length, own, 0);
      Vectors.addScaled(own.length, weights[row] * error, jacobian, row * own.length, sum, 0);
    }
    for (int a = 0; a < indices.length; a++) {
      if (indices[a] >= 0) {
        gradient[indices[a]] += sum[a];
      }
    }
  }

  private void differentiate(Part part, int row, boolean throughPath, double[] out) {
    Term term = part.term();
    Vectors.fill(out.length, 0, out);
    for (int slot = 0; throughPath && slot < term.states().length; slot++) {
      Vectors.addScaled(
          directions,
          part.frame().byState(slot)[row],
          path.get(points[row]),
          model.states().size() + term.states()[slot] * directions,
          out,
          0);
    }
    for (int slot = 0; slot < term.parameters().length; slot++) {
      out[part.first() + slot] = part.frame().byParameter(slot)[row];
    }
  }

  /** At the last evaluation, with each row's sd as its scale. */
  ColumnFit fit() {
    return new ColumnFit(
        experiment.experiment(),
        column.quantity(),
        prediction.term().firstState(),
        series,
        prediction.frame().value().clone(),
        new double[rows()],
        sds.clone(),
        noise.likelihood());
  }
}
