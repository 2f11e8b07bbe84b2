package io.gradmatch.ode;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Family;
import io.gradmatch.model.Model;
import io.gradmatch.observation.Link;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;

/** A path under process noise, by Strang splitting: exact kicks between deterministic steps. */
final class Diffusion {
  private Diffusion() {}

  /** Each state's sd in a unit of time, from the variances of all noise groups. */
  static double[] sds(Model model, double[] noise) {
    double[] sds = new double[model.states().size()];
    for (Family family : model.states().all()) {
      int group = model.quantities().noiseOfChange(family);
      Arrays.fill(
          sds,
          family.first(),
          family.first() + family.size(),
          group < 0 ? 0 : Math.sqrt(noise[group]));
    }
    return sds;
  }

  /** The noise acts on the logarithm of a positive state. */
  static Trajectory run(
      Dynamics dynamics,
      Integrator.Accuracy accuracy,
      double from,
      double[] start,
      double[] times,
      double[] sds,
      double longestStep,
      Random random) {
    if (Vectors.sum(sds) == 0) {
      return RunningTotals.run(
          SensitivitySystem.plain(dynamics), accuracy, from, start, times, false, null);
    }
    Integrator.Accuracy inPieces =
        new Integrator.Accuracy(
            accuracy.relative(),
            accuracy.scales(),
            accuracy.maxSteps(),
            times[times.length - 1] - from);
    SensitivitySystem system = SensitivitySystem.plain(dynamics);
    List<double[]> values = new ArrayList<>();
    double[] state = Arrays.copyOf(start, dynamics.model().withIntegrals().size());
    double time = from;
    boolean stiff = false;
    for (double next : times) {
      for (int left = (int) Math.ceil((next - time) / longestStep); left > 0; left--) {
        double to = left == 1 ? next : time + (next - time) / left;
        double root = Math.sqrt((to - time) / 2);
        Trajectory piece =
            RunningTotals.run(
                system,
                inPieces,
                time,
                kicked(dynamics.model(), state, sds, root, random),
                new double[] {to},
                stiff,
                null);
        if (!piece.isComplete()) {
          return piece.with(values);
        }
        state = kicked(dynamics.model(), piece.values().get(0), sds, root, random);
        stiff = piece.stiff();
        time = to;
      }
      values.add(state);
    }
    return Trajectory.complete(values, stiff);
  }

  private static double[] kicked(
      Model model, double[] before, double[] sds, double root, Random random) {
    double[] state = before.clone();
    for (int k = 0; k < sds.length; k++) {
      if (sds[k] > 0) {
        state[k] =
            (model.isPositive(k) ? Link.LOG : Link.IDENTITY)
                .perturb(state[k], sds[k] * root * random.nextGaussian());
      }
    }
    return state;
  }
}
