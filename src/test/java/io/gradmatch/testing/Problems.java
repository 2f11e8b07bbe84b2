package io.gradmatch.testing;

import io.gradmatch.data.Column;
import io.gradmatch.data.Hints;
import io.gradmatch.data.ParsedSplit;
import io.gradmatch.data.ValidatedData;
import io.gradmatch.data.read.DataFiles;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.LocalBlocks;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.plan.Decomposition;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Layout;
import io.gradmatch.inference.plan.Planner;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Region;
import io.gradmatch.model.Model;
import io.gradmatch.model.ModelSource;
import io.gradmatch.result.StateFit;
import io.gradmatch.result.StatePath;
import io.gradmatch.storage.Storage;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Planned problems with their blocks, for tests below the command line. */
public record Problems(Problem problem, List<Column> columns) {
  public static Model model(String text) {
    return Model.compile(new ModelSource("test.model", text, Map.of()));
  }

  public static Problems of(String text, Path data, InferenceOptions inference) {
    Model model = model(text);
    ParsedSplit part =
        DataFiles.of(
                List.of(new Storage(Map.of()).at(data.toString())),
                none -> false,
                model,
                Hints.NONE)
            .splits()
            .get(0)
            .read(model);
    ValidatedData validated = ValidatedData.of(model, part.summary(), Hints.NONE, "the data");
    return new Problems(
        Planner.plan(model, validated.experiments(), inference),
        part.series().stream().flatMap(raw -> validated.calendar().column(raw).stream()).toList());
  }

  public BlockSet blocks() {
    return LocalBlocks.of(problem, columns);
  }

  public Problems with(Layout layout) {
    return new Problems(
        Problem.of(
            problem.model(),
            problem.options(),
            problem.plan(),
            problem.unknowns(),
            layout,
            problem.discretizations(),
            problem.starts(),
            problem.sizes(),
            problem.noise(),
            problem.minNoise()),
        columns);
  }

  /** One block of all states. */
  public Problems whole(boolean iterative) {
    int[] states = IntStream.range(0, problem.model().states().size()).toArray();
    return with(
        Layout.of(
            new Decomposition(
                List.of(
                    new Region(
                        states,
                        states.length,
                        states.length,
                        states,
                        new int[0],
                        new int[0],
                        new int[0])),
                new int[problem.model().states().size() + problem.model().parameters().size()],
                iterative,
                new int[0])));
  }

  public static List<BlockSet.View> views(BlockSet blocks) {
    List<BlockSet.View> views = new ArrayList<>();
    blocks.scan("", views::addAll);
    return views;
  }

  public static List<StatePath> paths(Solution solution) {
    return views(solution.blocks()).stream()
        .map(view -> solution.posterior().results(view))
        .flatMap(export -> export.fits().stream().map(StateFit::path))
        .sorted(StatePath.IN_MODEL_ORDER)
        .toList();
  }
}
