package io.gradmatch.inference.calibration;

import io.gradmatch.inference.shooting.ShootingExperiment;
import io.gradmatch.inference.shooting.ShootingProblem;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Frame;
import io.gradmatch.model.KnownValue;
import io.gradmatch.model.Model;
import io.gradmatch.model.Term;
import io.gradmatch.ode.Dynamics;
import io.gradmatch.ode.Equilibration;
import io.gradmatch.ode.Integrator;
import io.gradmatch.ode.SensitivitySystem;
import io.gradmatch.ode.Trajectory;
import io.gradmatch.result.ColumnFit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * Minus the log posterior, in two parts: the paths are integrated, and then the cost follows for
 * any values of the parameters that do not move them. It belongs to one thread.
 */
final class Objective {
  /** Below this share of its largest value, a state's relative error no longer matters. */
  private static final double SHARE_OF_PEAK = 1e-3;

  /** A state's peak counts as at least this share of the largest of all. */
  private static final double MIN_PEAK = 1e-12;

  /** The work of a row, in the units of the integrator. */
  private static final double WORK_OF_ROW = 40;

  private final ShootingProblem problem;
  private final Model model;
  private final Dynamics dynamics;
  private final Equilibration equilibration = new Equilibration();
  private final List<Part> parts = new ArrayList<>();
  private final List<ColumnLikelihood> columns = new ArrayList<>();

  /** The columns whose sds read the same parameters. */
  private final Collection<List<ColumnLikelihood>> groups;

  private final Frame[] starts;
  private final double[] peaks;
  private double[] scales = {};
  private double work;
  private Optional<Failure> failure = Optional.empty();

  /** Where an integration stopped. */
  record Failure(int experiment, Trajectory path) {}

  private record Part(
      ShootingExperiment experiment,
      double[] times,
      int directions,
      int[] directionOfParameter,
      List<ColumnLikelihood> columns) {}

  Objective(ShootingProblem problem, ParameterRoles roles) {
    this.problem = problem;
    model = problem.model();
    dynamics = new Dynamics(model, List.of());
    peaks = new double[model.states().size()];
    starts =
        model.knownValues().stream()
            .map(known -> known.value().formula().newFrame(1))
            .toArray(Frame[]::new);
    for (ShootingExperiment experiment : problem.experiments()) {
      int[] moving = roles.directions().get(parts.size());
      int[] directionOfParameter = new int[model.parameters().size()];
      Arrays.setAll(directionOfParameter, p -> Math.max(-1, Arrays.binarySearch(moving, p)));
      double[] times =
          experiment.columns().isEmpty() ? experiment.times() : experiment.samplingTimes();
      List<ColumnLikelihood> own =
          experiment.columns().stream()
              .map(column -> new ColumnLikelihood(model, experiment, column, times, moving))
              .toList();
      parts.add(new Part(experiment, times, moving.length, directionOfParameter, own));
      columns.addAll(own);
    }
    groups =
        columns.stream()
            .collect(
                Collectors.groupingBy(
                    ColumnLikelihood::sdParameters, LinkedHashMap::new, Collectors.toList()))
            .values();
  }

  /** What the cost lacks of minus the log posterior. */
  double constant() {
    return columns.stream().mapToDouble(ColumnLikelihood::constant).sum();
  }

  double work() {
    return work;
  }

  void count(double more) {
    work += more;
  }

  Optional<Failure> failure() {
    return failure;
  }

  /** Takes each state's absolute tolerance from its largest value in the last integration. */
  void rescale() {
    scales = Vectors.scaled(SHARE_OF_PEAK, sizes());
  }

  /** The largest value of each state in the last integration, kept above 0. */
  double[] sizes() {
    double largest = 0;
    for (double peak : peaks) {
      largest = Math.max(largest, peak);
    }
    double[] sizes = new double[peaks.length];
    for (int k = 0; k < sizes.length; k++) {
      sizes[k] = largest > 0 ? Math.max(peaks[k], MIN_PEAK * largest) : 1;
    }
    return sizes;
  }

  /** False if some experiment cannot be integrated from z. */
  boolean integrate(double[] z, boolean differentiates, CalibrationOptions.Tolerances tolerances) {
    Arrays.fill(peaks, 0);
    for (Part part : parts) {
      ShootingExperiment experiment = part.experiment();
      double[] parameters = new double[model.parameters().size()];
      for (int p = 0; p < parameters.length; p++) {
        int index = experiment.parameterIndices()[p];
        parameters[p] = index < 0 ? model.startingValue(p) : z[index];
      }
      int directions = differentiates ? part.directions() : 0;
      double[] start = start(part, parameters, directions);
      if (scales.length == 0) {
        notePeaks(start);
        scales =
            Vectors.filled(
                peaks.length,
                SHARE_OF_PEAK
                    * SHARE_OF_PEAK
                    * Math.min(1, Arrays.stream(sizes()).max().orElseThrow()));
      }
      SensitivitySystem system =
          new SensitivitySystem(
              dynamics.with(experiment.inputs()).with(parameters),
              directions,
              part.directionOfParameter());
      Trajectory path =
          equilibration.run(
              system,
              new Integrator.Accuracy(
                  tolerances.integration(),
                  scales,
                  tolerances.maxSteps() + experiment.stepsForBreaks(),
                  0,
                  tolerances.minSteps()),
              experiment.times()[0],
              start,
              part.times(),
              true,
              true,
              experiment.measuresSteadyState(model));
      work += system.work();
      if (!path.isComplete()) {
        failure = Optional.of(new Failure(experiment.experiment(), path));
        return false;
      }
      notePeaks(start);
      path.values().forEach(this::notePeaks);
      part.columns().forEach(column -> column.setPath(path.values()));
    }
    return true;
  }

  private void notePeaks(double[] y) {
    for (int k = 0; k < peaks.length; k++) {
      peaks[k] = Math.abs(y[k]) > peaks[k] ? Math.abs(y[k]) : peaks[k];
    }
  }

  private double[] start(Part part, double[] parameters, int directions) {
    double[] start = new double[peaks.length * (1 + directions)];
    for (int i = 0; i < starts.length; i++) {
      KnownValue known = model.knownValues().get(i);
      Term term = known.value();
      term.fill(
          starts[i],
          known.time(),
          unread -> Double.NaN,
          p -> parameters[p],
          input -> part.experiment().inputs().get(input).at(known.time()));
      starts[i].differentiate(1);
      start[known.state()] = starts[i].value()[0];
      for (int slot = 0; directions > 0 && slot < term.parameters().length; slot++) {
        int direction = part.directionOfParameter()[term.parameters()[slot]];
        if (direction >= 0) {
          start[peaks.length + known.state() * directions + direction] +=
              starts[i].byParameter(slot)[0];
        }
      }
    }
    return start;
  }

  /** On the last paths, up to a constant. It is infinite where it has no value. */
  double cost(double[] z) {
    double sum = 0;
    for (ColumnLikelihood column : columns) {
      sum += column.cost(z);
      work += WORK_OF_ROW * (2 + column.rows());
    }
    for (int i = 0; i < z.length; i++) {
      sum += problem.declarations().get(i).cost(z[i]);
    }
    return Double.isFinite(sum) ? sum : Double.POSITIVE_INFINITY;
  }

  /** At the z of the last cost, by all of z, and through the paths if those have sensitivities. */
  NormalEquations linearize(double[] z, boolean throughPaths) {
    NormalEquations sums = new NormalEquations(z.length);
    for (List<ColumnLikelihood> group : groups) {
      double squares = 0;
      double rows = 0;
      for (ColumnLikelihood column : group) {
        squares += column.squares();
        rows += column.rows();
      }
      // With this curvature, Newton's step takes one sd to its best value from any distance.
      double mean = Math.max(squares / rows, 1e-4);
      double curvature = Math.abs(mean - 1) < 1e-4 ? 2 : 2 * (mean - 1) / Math.log(mean);
      for (ColumnLikelihood column : group) {
        column.linearize(throughPaths, curvature, sums);
      }
      work +=
          WORK_OF_ROW
              * rows
              * (throughPaths ? 1 + Math.pow(parts.get(0).directions(), 2) / 100 : 1);
    }
    for (int i = 0; i < z.length; i++) {
      sums.gradient()[i] += problem.declarations().get(i).gradient(z[i]);
      sums.hessian()[i * (z.length + 1)] += problem.declarations().get(i).curvature(z[i]);
    }
    return sums;
  }

  /**
   * What the predictions at the last cost add to the gradient, beyond their linear change with z.
   */
  double[] curvature(double[] change) {
    double[] gradient = new double[change.length];
    columns.forEach(column -> column.addCurvature(change, gradient));
    return gradient;
  }

  /** At the last cost. */
  List<ColumnFit> fits() {
    return columns.stream().map(ColumnLikelihood::fit).toList();
  }
}
