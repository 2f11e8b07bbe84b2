package io.gradmatch.inference.smoother;

import io.gradmatch.inference.plan.ParameterLayout;
import io.gradmatch.linalg.Matrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.ode.Dynamics;
import io.gradmatch.ode.Flow;
import io.gradmatch.ode.Integrator;
import io.gradmatch.ode.SensitivitySystem;
import io.gradmatch.ode.Trajectory;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import org.hipparchus.stat.StatUtils;

/**
 * Each lane by the integrator that finds every dose, event and switch. The window must be whole.
 */
final class ExactFlow implements LaneFlow {

  private final Scene scene;
  private final Dynamics dynamics;
  private final SensitivitySystem system;

  /** By its end, the last piece of the lanes' mean. It knows which events are yet to fire. */
  private final Map<Double, Trajectory> pieces = new HashMap<>();

  ExactFlow(Scene scene) {
    this.scene = scene;
    dynamics = new Dynamics(scene.model, scene.block.discretization().inputs());
    system = SensitivitySystem.plain(dynamics);
  }

  @Override
  public Optional<Matrix> advance(double from, double to, Lanes lanes, double[] tolerances) {
    Window window = scene.window;
    Integrator.Accuracy accuracy =
        new Integrator.Accuracy(
            1e-8,
            Vectors.scaled(100, tolerances),
            20_000,
            window.times[window.times.length - 1] - window.times[0],
            1);
    Function<ToDoubleFunction<double[]>, Trajectory> run =
        pick ->
            Flow.piece(
                with(lanes, pick),
                accuracy,
                from,
                IntStream.range(0, window.states)
                    .mapToObj(lanes.variables()::column)
                    .mapToDouble(pick)
                    .toArray(),
                new double[] {to},
                pieces.get(from));
    pieces.computeIfAbsent(to, none -> run.apply(StatUtils::mean));
    int[] integrals = scene.model.withIntegrals().integrals();
    Matrix ends = new Matrix(lanes.count(), window.states + window.integrals.size());
    for (int lane = 0; lane < lanes.count(); lane++) {
      int own = lane;
      Trajectory path = run.apply(values -> values[values.length == 1 ? 0 : own]);
      if (!path.isComplete()) {
        return Optional.empty();
      }
      for (int k = 0; k < ends.columns(); k++) {
        int at =
            k < window.states
                ? k
                : window.states
                    + Arrays.binarySearch(
                        integrals, window.integrals.get(k - window.states).quantity());
        ends.set(lane, k, path.values().get(0)[at]);
      }
    }
    return Optional.of(ends);
  }

  private SensitivitySystem with(Lanes lanes, ToDoubleFunction<double[]> pick) {
    ParameterLayout unknowns = scene.problem.unknowns();
    double[] parameters = new double[scene.model.parameters().size()];
    Arrays.setAll(
        parameters,
        p ->
            scene.model.isFixed(p) || unknowns.isLocal(p)
                ? scene.model.startingValue(p)
                : pick.applyAsDouble(lanes.theta()[unknowns.column(p)]));
    for (int k = scene.window.states; k < scene.window.variables.length; k++) {
      parameters[scene.block.parameter(scene.window.variables[k])] =
          pick.applyAsDouble(lanes.variables().column(k));
    }
    dynamics.with(parameters);
    return system;
  }
}
