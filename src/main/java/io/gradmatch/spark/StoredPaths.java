package io.gradmatch.spark;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.gradmatch.data.Calendar;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.smoother.EarlierFit;
import io.gradmatch.storage.Checksums;
import io.gradmatch.storage.Location;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;

/**
 * The smoother's last paths and estimates in a folder, from which a fit of more data starts. They
 * only save time, so a fit that cannot use them starts cold.
 */
public record StoredPaths(Cluster cluster, Location folder) {
  private static final String MANIFEST = "paths.json";
  private static final ObjectMapper MAPPER = new ObjectMapper();

  /**
   * What the manifest holds.
   *
   * @param identity of the experiments, their time 0, the unknowns and the blocks
   * @param fingerprint of the data that the earlier fit rests on
   */
  public record Manifest(
      String identity, List<RowFiles.Entry> files, EarlierFit earlierFit, double fingerprint) {}

  public boolean exist() {
    return folder.child(MANIFEST).exists();
  }

  private static String identity(BlockSet blocks, Calendar calendar) {
    double owners =
        blocks
            .sum(
                "checking the blocks",
                view ->
                    new double[] {
                      Objects.hash(
                              view.block().id(),
                              Arrays.hashCode(
                                  Arrays.copyOf(
                                      view.block().region().variables(),
                                      view.block().region().owned())))
                          & 0xfffff
                    })[0];
    Problem problem = blocks.problem();
    return Checksums.of(
        List.of(
                problem.labels().experiments(),
                Arrays.toString(calendar.origins()),
                problem.model().source().knots(),
                problem.unknowns().untiedSize(),
                problem.blocks(),
                owners)
            .toString());
  }

  /** The executors write their own blocks. Where they cannot see the folder, nothing is stored. */
  public void write(BlockSet blocks, Calendar calendar, EarlierFit earlierFit) {
    if (blocks instanceof SparkBlocks && !cluster.sees(folder)) {
      return;
    }
    Location target = folder;
    List<RowFiles.Entry> files = new ArrayList<>();
    for (RowFiles.Entry attempt :
        blocks.<RowFiles.Entry>scan(
            "storing the paths",
            views ->
                RowFiles.write(
                    target,
                    views.get(0).block().id(),
                    views.stream().map(SparkBlocks::owned).toList()))) {
      String name = String.format(Locale.ROOT, "paths-%05d", files.size());
      folder.child(attempt.name()).moveTo(folder.child(name));
      files.add(new RowFiles.Entry(name, attempt.first(), attempt.end()));
    }
    // A task that ran twice has left a second file.
    folder.children().stream()
        .filter(file -> file.name().startsWith("rows-"))
        .forEach(Location::delete);
    Manifest manifest =
        new Manifest(identity(blocks, calendar), files, earlierFit, earlierFit.fingerprint(blocks));
    folder.child(MANIFEST).write(out -> out.write(MAPPER.writeValueAsBytes(manifest)));
  }

  /** Puts the paths into blocks, and returns the estimates. Empty if the blocks are others. */
  public Optional<EarlierFit> restore(BlockSet blocks, Calendar calendar) {
    Manifest manifest = folder.child(MANIFEST).read(in -> MAPPER.readValue(in, Manifest.class));
    if (!manifest.identity().equals(identity(blocks, calendar))) {
      return Optional.empty();
    }
    if (blocks instanceof SparkBlocks onSpark) {
      RowFiles.restore(cluster, onSpark, folder, manifest.files());
    } else {
      List<double[][]> all = RowFiles.read(folder, manifest.files(), 0, blocks.problem().blocks());
      blocks.update(
          "reading the paths",
          view -> new BlockSet.Outcome(all.get(view.block().id()), new double[0]));
    }
    EarlierFit earlierFit = manifest.earlierFit();
    return Optional.of(
        earlierFit.fingerprint(blocks) == manifest.fingerprint()
            ? earlierFit
            : earlierFit.withoutSums());
  }
}
