package io.gradmatch.run;

import io.gradmatch.result.ResultFiles;
import io.gradmatch.spark.Checkpoints;
import io.gradmatch.storage.Location;
import java.util.List;
import java.util.function.Predicate;

/**
 * Knows what an earlier command wrote among the data. A fit's result is never data. A simulation
 * is, unless it was only come upon in a folder below the one that the user named.
 *
 * @param paths the files, folders and globs of the data
 */
record EarlierOutput(List<Location> paths) implements Predicate<Location> {
  /** A glob can reach into a folder of Parquet parts, or into a checkpoint. */
  @Override
  public boolean test(Location entry) {
    return isResult(entry)
        || isResult(entry.parent())
        || (isComeUpon(entry) && SimulationRun.SET.owns(entry));
  }

  private static boolean isResult(Location entry) {
    return ResultFiles.SET.owns(entry)
        || BacktestFiles.SET.owns(entry)
        || (Checkpoints.isCheckpoint(entry)
            && entry.parent().name().equals(ResultFiles.CHECKPOINT));
  }

  private boolean isComeUpon(Location simulated) {
    // Without its truth and its parameters, a folder holds just data.
    return paths.stream().anyMatch(path -> isBelow(simulated.parent(), path) && path.isFolder())
        && paths.stream().noneMatch(path -> path.identity().equals(simulated.identity()))
        && SimulationRun.SET.isComplete(simulated.parent());
  }

  private static boolean isBelow(Location entry, Location folder) {
    return entry.identity().startsWith(folder.identity() + "/");
  }

  /** What the paths name, without the folders that merely hold a command's own. */
  List<Location> inputsBeside(Location out) {
    return paths.stream()
        .flatMap(path -> path.matches().stream())
        .filter(input -> !isBelow(out, input))
        .toList();
  }

  /** The same for a fit, which does not read its result even in the data's own folder. */
  List<Location> inputsOfFit(Location out) {
    return inputsBeside(out).stream()
        .filter(
            input ->
                !input.identity().equals(out.identity())
                    && !isResult(input)
                    && !isResult(input.parent()))
        .toList();
  }
}
