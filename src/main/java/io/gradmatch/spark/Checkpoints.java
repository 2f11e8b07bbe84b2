package io.gradmatch.spark;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.gradmatch.data.Experiment;
import io.gradmatch.inference.block.StoredState;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.storage.FileSet;
import io.gradmatch.storage.Location;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * Checkpoints of a fit on Spark. Each is a folder of row files, and a manifest that is written
 * last. Where the executors see the storage, they write the rows and go on from them, which also
 * keeps the lineage short.
 */
public final class Checkpoints {
  private static final int FORMAT = 5;

  private static final String MANIFEST = "manifest.json";
  private static final String PREFIX = "sweep-";

  private static final AtomicBoolean SAVED = new AtomicBoolean();

  private final Cluster cluster;
  private final Location folder;
  private final Map<String, String> identity;
  private final List<Experiment> experiments;
  private final String prefix;
  private final ObjectMapper mapper = new ObjectMapper();

  /**
   * What a manifest holds.
   *
   * @param identity checksums of all that the numbers depend on
   * @param grids of each experiment
   * @param blocks of all experiments
   * @param loop the state of the driver's loop
   */
  public record Manifest(
      int format,
      int sweep,
      Map<String, String> identity,
      List<Grids> grids,
      int blocks,
      List<RowFiles.Entry> files,
      JsonNode loop) {
    /** A problem on these grids. */
    public Problem regridded(Problem problem) {
      return problem.with(
          IntStream.range(0, grids.size())
              .mapToObj(
                  i ->
                      problem
                          .discretizations()
                          .get(i)
                          .on(grids.get(i).coarse(), grids.get(i).fine()))
              .toList());
    }
  }

  /** The times of an experiment's two grids. */
  public record Grids(double[] coarse, double[] fine) {
    static Grids of(Discretization discretization) {
      return new Grids(
          discretization.grid(Resolution.COARSE).times(),
          discretization.grid(Resolution.FINE).times());
    }
  }

  /**
   * Those of one loop.
   *
   * @param key empty for gradient matching on the planned grid; else it names the refined grid or
   *     the smoother's start
   */
  public Checkpoints(
      Cluster cluster,
      Location folder,
      Map<String, String> identity,
      List<Experiment> experiments,
      String key) {
    prefix = key.isEmpty() ? PREFIX : key + "-" + PREFIX;
    this.experiments = experiments;
    this.cluster = cluster;
    this.folder = folder;
    this.identity = identity;
  }

  private Location folderOf(int sweep) {
    return folder.child(String.format(Locale.ROOT, "%s%06d", prefix, sweep));
  }

  /** Whether an entry of the folder of checkpoints has the name of one. */
  public static boolean isCheckpoint(Location entry) {
    return entry
        .name()
        .matches("((grid-[0-9a-f]+|quick|patient|earlier|search)-)?" + PREFIX + "\\d+");
  }

  /** Deletes checkpoints, and nothing else that a user keeps in a folder of that name. */
  public static void clear(Location folder, Predicate<Location> kept) {
    deleteFrom(folder, child -> isCheckpoint(child) && !kept.test(child) && delete(child));
  }

  /** Deletes one checkpoint's files, and says whether its folder is gone. */
  private static boolean delete(Location checkpoint) {
    return deleteFrom(
        checkpoint,
        file -> {
          boolean ours =
              file.name().matches("rows-\\d+-[-0-9a-f]{36}|\\." + MANIFEST)
                  || (file.name().equals(MANIFEST)
                      && FileSet.beginsWith(file, "\\{\"format\":\\d+,\"sweep\":"));
          if (ours) {
            file.delete();
          }
          return ours;
        });
  }

  /** Offers each entry for deletion, and deletes a folder that this has emptied. */
  private static boolean deleteFrom(Location folder, Predicate<Location> deleted) {
    List<Location> entries = folder.children();
    boolean emptied =
        !entries.isEmpty() && entries.stream().filter(deleted.negate()).toList().isEmpty();
    if (emptied) {
      folder.delete();
    }
    return emptied;
  }

  public void save(SparkBlocks blocks, int sweep, StoredState loop) {
    Location target = folderOf(sweep);
    String phase = "checkpoint after sweep " + sweep;
    delete(target);
    ArrayList<RowFiles.Entry> files = new ArrayList<>();
    if (cluster.sees(target)) {
      files.addAll(
          blocks.scan(
              phase,
              views ->
                  RowFiles.write(
                      target,
                      views.get(0).block().id(),
                      views.stream().map(SparkBlocks::owned).toList())));
      blocks.reload(RowFiles.loader(target, files));
    } else {
      blocks.forEachBlock(
          phase,
          rows -> files.add(RowFiles.write(target, files.size(), List.<double[][]>of(rows))));
    }
    finish(blocks.problem(), sweep, files, loop);
  }

  /** Of a loop without blocks. */
  public void save(Problem problem, int step, StoredState loop) {
    delete(folderOf(step));
    finish(problem, step, List.of(), loop);
  }

  private void finish(Problem problem, int sweep, List<RowFiles.Entry> files, StoredState loop) {
    Location target = folderOf(sweep);
    Location unfinished = target.child("." + MANIFEST);
    unfinished.write(
        out ->
            out.write(
                mapper.writeValueAsBytes(
                    new Manifest(
                        FORMAT,
                        sweep,
                        identity,
                        files.isEmpty()
                            ? List.of()
                            : problem.discretizations().stream().map(Grids::of).toList(),
                        problem.blocks(),
                        files,
                        mapper.valueToTree(loop)))));
    unfinished.moveTo(target.child(MANIFEST));
    SAVED.set(true);
    clear(folder, child -> child.name().equals(target.name()) || !child.name().startsWith(prefix));
  }

  /** Whether this JVM has written one. */
  public static boolean anySaved() {
    return SAVED.get();
  }

  public boolean exist() {
    return latestManifest(folder, prefix).isPresent();
  }

  /** The last complete checkpoint. One of other inputs is refused. */
  public Optional<Manifest> latest(Supplier<Problem> planned) {
    return latestManifest(folder, prefix).map(file -> read(file, planned));
  }

  private static Optional<Location> latestManifest(Location folder, String prefix) {
    return folder.children().stream()
        .filter(child -> child.name().startsWith(prefix))
        .map(child -> child.child(MANIFEST))
        .filter(Location::exists)
        .reduce((earlier, later) -> later);
  }

  private Manifest read(Location file, Supplier<Problem> planned) {
    byte[] bytes = file.read(InputStream::readAllBytes);
    try {
      ObjectNode tree = mapper.readValue(bytes, ObjectNode.class);
      if (tree.path("format").asInt() > FORMAT) {
        throw new BadInputException(
            file
                + " has format "
                + tree.path("format").asInt()
                + ", from a later gradmatch. Use that version, or run without --resume.");
      }

      List<String> changed =
          identity.keySet().stream()
              .filter(
                  part ->
                      !Objects.equals(
                          identity.get(part), tree.path("identity").path(part).textValue()))
              .toList();
      if (!changed.isEmpty()) {
        throw new BadInputException(
            "--resume: the "
                + Words.list(changed)
                + " changed since the checkpoint in "
                + folder
                + " was written. Go back to those inputs, or run without --resume to start again.");
      }
      CheckpointMigration.apply(tree, planned, experiments, mapper);
      return mapper.treeToValue(tree, Manifest.class);
    } catch (IOException unreadable) {
      throw new BadInputException(file + " is damaged. Run the fit again without --resume.");
    }
  }

  /** Puts a checkpoint's rows into the blocks, and returns the state of the loop. */
  public <T extends StoredState> T restore(Manifest manifest, SparkBlocks blocks, Class<T> kind) {
    RowFiles.restore(cluster, blocks, folderOf(manifest.sweep()), manifest.files());
    return loop(manifest, kind);
  }

  public <T extends StoredState> T loop(Manifest manifest, Class<T> kind) {
    return mapper.convertValue(manifest.loop(), kind);
  }
}
