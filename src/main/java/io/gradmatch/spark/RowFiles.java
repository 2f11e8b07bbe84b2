package io.gradmatch.spark;

import io.gradmatch.storage.Location;
import io.gradmatch.support.RunFailedException;
import java.io.DataOutputStream;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import java.util.zip.CheckedOutputStream;

/**
 * The files of a checkpoint or a result that hold rows. A file has, for each block of a run: the
 * count of its rows, then each row as its length and its doubles; all big-endian. A CRC-32 ends it.
 */
final class RowFiles {
  private RowFiles() {}

  /** A file, and the blocks from {@code first} up to, but without, {@code end}. */
  record Entry(String name, int first, int end) implements Serializable {}

  /** Each attempt of a task writes under a name of its own, so two can never mix. */
  static Entry write(Location folder, int first, List<double[][]> blocks) {
    Entry entry =
        new Entry("rows-" + first + "-" + UUID.randomUUID(), first, first + blocks.size());
    folder
        .child(entry.name())
        .write(
            raw -> {
              CheckedOutputStream checked = new CheckedOutputStream(raw, new CRC32());
              for (double[][] rows : blocks) {
                ByteBuffer bytes =
                    ByteBuffer.allocate(
                            Math.toIntExact(4 + 4L * rows.length + PartitionResult.bytes(rows)))
                        .putInt(rows.length);
                for (double[] row : rows) {
                  bytes.putInt(row.length).asDoubleBuffer().put(row);
                  bytes.position(bytes.position() + 8 * row.length);
                }
                checked.write(bytes.array());
              }
              new DataOutputStream(raw).writeLong(checked.getChecksum().getValue());
            });
    return entry;
  }

  static SparkBlocks.Loader loader(Location folder, List<Entry> entries) {
    List<Entry> files = List.copyOf(entries);
    return (first, end) -> read(folder, files, first, end).toArray(double[][][]::new);
  }

  /** Puts the rows of an earlier run into blocks. */
  static void restore(Cluster cluster, SparkBlocks blocks, Location folder, List<Entry> entries) {
    if (cluster.sees(folder)) {
      blocks.reload(loader(folder, entries));
    } else {
      blocks.hold(read(folder, entries, 0, blocks.problem().blocks()));
    }
    blocks.rejoin();
  }

  static List<double[][]> read(Location folder, List<Entry> entries, int first, int end) {
    List<double[][]> blocks = new ArrayList<>();
    for (Entry entry : entries) {
      if (entry.first() < end && first < entry.end()) {
        List<double[][]> all = read(folder.child(entry.name()), entry.end() - entry.first());
        blocks.addAll(
            all.subList(
                Math.max(first, entry.first()) - entry.first(),
                Math.min(end, entry.end()) - entry.first()));
      }
    }
    return blocks;
  }

  private static List<double[][]> read(Location file, int count) {
    byte[] content = file.read(in -> in.readNBytes(Math.toIntExact(file.size())));
    ByteBuffer bytes = ByteBuffer.wrap(content);
    CRC32 crc = new CRC32();
    crc.update(content, 0, Math.max(0, content.length - 8));
    if (content.length < 8 || bytes.getLong(content.length - 8) != crc.getValue()) {
      throw new RunFailedException(
          file + " is damaged. Run the fit again from its data, without --resume.");
    }
    return Stream.generate(
            () -> {
              double[][] rows = new double[bytes.getInt()][];
              for (int index = 0; index < rows.length; index++) {
                rows[index] = new double[bytes.getInt()];
                bytes.asDoubleBuffer().get(rows[index]);
                bytes.position(bytes.position() + 8 * rows[index].length);
              }
              return rows;
            })
        .limit(count)
        .toList();
  }
}
