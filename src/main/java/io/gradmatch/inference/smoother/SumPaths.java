package io.gradmatch.inference.smoother;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.SmootherOptions;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** The paths of the model's global sums at the sampling times. A window takes them as given. */
record SumPaths(Hypothesis hypothesis, int longest) implements BlockSet.Measure {

  private static double[] times(Problem problem, int experiment) {
    Discretization discretization = problem.discretizations().get(experiment);
    return discretization.grid(Resolution.COARSE).times();
  }

  /**
   * The hypothesis with the sums of the present rows. One sum may read another, so each takes a
   * pass.
   */
  static Hypothesis into(Hypothesis hypothesis, BlockSet blocks, String phase) {
    Problem problem = blocks.problem();
    int count = problem.model().totals().size();
    if (count == 0 || SmootherOptions.isDense(problem)) {
      return hypothesis;
    }
    int experiments = problem.discretizations().size();
    int longest =
        IntStream.range(0, experiments)
            .map(each -> times(problem, each).length)
            .max()
            .orElseThrow();
    long passes =
        1
            + problem.model().totals().stream()
                .filter(
                    total ->
                        Arrays.stream(total.terms().get(0).inputs())
                            .anyMatch(input -> input >= problem.model().inputs().size()))
                .count();
    double[] sums = new double[experiments * count * longest];
    for (int pass = 0; ; pass++) {
      Track[][] tracks = new Track[experiments][count];
      for (int i = 0; i < experiments * count; i++) {
        Track track = new Track(times(problem, i / count));
        System.arraycopy(sums, i * longest, track.means(), 0, track.times().length);
        tracks[i / count][i % count] = track;
      }
      if (pass == passes) {
        return hypothesis.with(tracks);
      }
      sums = blocks.sum(phase + ": sums", new SumPaths(hypothesis.with(tracks), longest));
    }
  }

  @Override
  public double[] apply(BlockSet.View view) {
    Block block = view.block();
    Problem problem = block.problem();
    int count = problem.model().totals().size();
    double[] times = times(problem, block.experiment());
    List<Track> paths = Arrays.stream(view.rows()).map(row -> Row.of(row).path()).toList();
    double[][] values = new double[paths.size()][];
    Arrays.setAll(
        values,
        index ->
            block.isState(index)
                ? Arrays.stream(times).map(paths.get(index)::mean).toArray()
                : new double[] {
                  (Scene.isLogarithmic(block, index)
                      ? Math.exp(paths.get(index).means()[0])
                      : paths.get(index).means()[0])
                });
    double[][] earlier =
        Arrays.stream(hypothesis.sums()[block.experiment()])
            .map(Track::means)
            .toArray(double[][]::new);
    Point point = new Point(block, Resolution.COARSE, values, hypothesis.theta(), earlier);
    double[] share = new double[problem.discretizations().size() * count * longest];
    for (Block.Summand summand : block.summands()) {
      Vectors.addScaled(
          times.length,
          1,
          point.onGrid(summand.binding(), Point.Depth.VALUES).value(),
          0,
          share,
          (block.experiment() * count + summand.total()) * longest);
    }
    return share;
  }
}
