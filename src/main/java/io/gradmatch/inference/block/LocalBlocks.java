package io.gradmatch.inference.block;

import io.gradmatch.data.Column;
import io.gradmatch.data.Series;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.support.Parallel;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Blocks in a plain list, for fits that would be over before an executor had started. */
public final class LocalBlocks implements BlockSet {
  private final Problem problem;
  private final List<Block> blocks;

  /** By experiment and variable. */
  private final double[][][] rows;

  private LocalBlocks(Problem problem, List<Block> blocks) {
    this.problem = problem;
    this.blocks = blocks;
    rows =
        new double[problem.discretizations().size()]
            [problem.model().states().size() + problem.model().parameters().size()][0];
  }

  public static LocalBlocks of(Problem problem, List<Column> columns) {
    List<Map<Integer, Series>> byExperiment =
        Stream.<Map<Integer, Series>>generate(HashMap::new)
            .limit(problem.discretizations().size())
            .toList();
    columns.forEach(
        column ->
            byExperiment
                .get(column.experiment())
                .merge(column.quantity(), column.series(), Series::joined));
    return new LocalBlocks(
        problem,
        IntStream.range(0, problem.blocks())
            .mapToObj(id -> new Block(problem, id, byExperiment.get(problem.experiment(id))))
            .toList());
  }

  @Override
  public Problem problem() {
    return problem;
  }

  private List<View> views() {
    List<View> views = new ArrayList<>();
    for (Block block : blocks) {
      double[][] seen = new double[block.size()][];
      Arrays.setAll(seen, index -> rows[block.experiment()][block.region().variables()[index]]);
      views.add(new View(block, seen));
    }
    return views;
  }

  @Override
  public double[] update(String phase, Update update) {
    List<Outcome> outcomes = Parallel.map(views(), update::apply);
    for (Block block : blocks) {
      double[][] owned = outcomes.get(block.id()).owned();
      for (int index = 0; index < owned.length; index++) {
        rows[block.experiment()][block.region().variables()[index]] = owned[index];
      }
    }
    return total(outcomes.stream().map(Outcome::share).toList());
  }

  @Override
  public double[] sum(String phase, Measure measure) {
    return total(Parallel.map(views(), measure::apply));
  }

  private static double[] total(List<double[]> shares) {
    SumTree tree = new SumTree();
    for (int block = 0; block < shares.size(); block++) {
      tree.add(block, shares.get(block));
    }
    return tree.total();
  }

  @Override
  public <T extends Serializable> List<T> scan(String phase, Scan<T> scan) {
    return List.of(scan.apply(views()));
  }

  @Override
  public BlockSet fresh() {
    return new LocalBlocks(problem, blocks);
  }

  @Override
  public boolean isConcurrent() {
    return true;
  }

  @Override
  public long largestResult() {
    return 1 << 26;
  }

  @Override
  public void close() {}
}
