package io.gradmatch.inference.smoother;

import io.gradmatch.linalg.Matrix;
import java.util.ArrayList;
import java.util.List;

/**
 * Runs the unknowns' pushes through the filter's gains.
 *
 * @param information by time, the Gauss-Newton matrix of the owned innovations
 * @param ofStates by time, how the smoothed coordinates follow each unknown
 */
record Sensitivities(List<Matrix> information, List<Matrix> ofStates) {

  static Sensitivities of(Filter filter, BackwardPass pass) {
    int n = filter.scene.window.size();
    int unknowns = filter.scene.unknowns() + 1;
    List<Matrix> information = new ArrayList<>();
    List<Matrix> ofStates = new ArrayList<>();
    List<Matrix> ofInnovations = new ArrayList<>();
    Matrix change = new Matrix(n, unknowns);
    for (int time = 0; time < filter.nodes.size(); time++) {
      Filter.Node node = filter.nodes.get(time);
      BackwardPass.Smoothed smoothed = pass.smoothed.get(time);
      Matrix innovations =
          new Matrix(node.readings().size(), unknowns)
              .addProduct(
                  -1, node.whitener(), node.slopes().times(change).add(1, smoothed.onData()));
      Matrix owned = innovations.copy();
      for (int i = 0; i < owned.rows(); i++) {
        for (int unknown = filter.informs(time, node.readings().get(i)) ? unknowns : 0;
            unknown < unknowns;
            unknown++) {
          owned.set(i, unknown, 0);
        }
      }
      information.add(owned.transposedTimes(owned));
      ofInnovations.add(innovations);
      ofStates.add(change.addProduct(1, node.gain(), innovations));
      change = node.step().slope().times(change).add(1, smoothed.onStates());
    }
    Matrix adjoint = new Matrix(n, unknowns);
    for (int time = filter.nodes.size() - 1; time >= 0; time--) {
      Filter.Node node = filter.nodes.get(time);
      ofStates.get(time).addProduct(1, node.cross(), adjoint);
      adjoint =
          pass.smoothed
              .get(time)
              .back()
              .times(adjoint)
              .addProduct(1, node.seen(), ofInnovations.get(time));
    }
    return new Sensitivities(information, ofStates);
  }
}
