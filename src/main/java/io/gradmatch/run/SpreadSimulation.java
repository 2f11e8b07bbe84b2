package io.gradmatch.run;

import io.gradmatch.linalg.Span;
import io.gradmatch.ode.RingSimulation;
import io.gradmatch.ode.RingSimulation.Stretch;
import io.gradmatch.spark.Cluster;
import io.gradmatch.storage.Location;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Parallel;
import java.io.InputStream;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Writes a long ring as Parquet, with a task for each piece and stretch of time. Pieces hand on
 * their states through files. The stretches grow until neighbours disagree, and such a stretch is
 * done again in halves.
 */
final class SpreadSimulation {
  private static final String ENDS = ".ends";

  /** A piece holds its truth and its data at so many times. */
  private static final int MAX_TIMES = 64;

  private static final double SHORTEST = 1e-6;

  /** What a task leaves: the names of its files, and the number of its noisy columns. */
  private record Written(
      String end, String truth, String data, int columns, RingSimulation.Seams seams)
      implements Serializable {}

  /** With the files of its two neighbours' starts and its own, by piece; none at first. */
  private record Task(
      RingSimulation ring, Location folder, int piece, Stretch stretch, Map<Integer, String> starts)
      implements Serializable {

    private double[] start(int other) {
      String name = starts.get(other);
      if (name == null) {
        return ring.start(other);
      }
      double[] values = new double[ring.states(other).size()];
      ByteBuffer.wrap(folder.child(ENDS).child(name).read(InputStream::readAllBytes))
          .asDoubleBuffer()
          .get(values);
      return values;
    }

    Written run() {
      RingSimulation.Part part = ring.advance(piece, stretch, this::start);
      String end = ParquetParts.attempt();
      ByteBuffer bytes = ByteBuffer.allocate(Double.BYTES * part.end().length);
      bytes.asDoubleBuffer().put(part.end());
      folder.child(ENDS).child(end).write(out -> out.write(bytes.array()));
      int first = ring.states(piece).from();
      return new Written(
          end,
          write(
              "truth",
              IntStream.range(0, part.truth().length)
                  .mapToObj(k -> Map.entry(first + k, part.truth()[k]))),
          write("data", part.data().entrySet().stream()),
          part.data().size(),
          part.seams());
    }

    private String write(String table, Stream<Map.Entry<Integer, double[]>> series) {
      double[] times =
          Arrays.copyOfRange(
              ring.recipe().times(), stretch.sampled().from(), stretch.sampled().to());
      return times.length == 0
          ? ""
          : new SeriesTable("", "time")
              .writeLong(
                  folder.child(table + ".parquet"),
                  series
                      .map(
                          each ->
                              new SeriesTable.Entry(
                                  "",
                                  ring.model().states().name(each.getKey()),
                                  times,
                                  each.getValue()))
                      .toArray(SeriesTable.Entry[]::new));
    }
  }

  private final RingSimulation ring;
  private final Location folder;
  private final Cluster cluster;
  private final List<Written> sampled = new ArrayList<>();
  private List<Written> last = List.of();

  SpreadSimulation(RingSimulation ring, Location folder, Cluster cluster) {
    this.ring = ring;
    this.folder = folder;
    this.cluster = cluster;
  }

  /** Returns the number of noisy columns. */
  int write() {
    double[] times = ring.recipe().times();
    follow(times[0] - ring.recipe().spinUp(), times[0], new double[0]);
    follow(times[0], times[times.length - 1], times);
    folder.child(ENDS).delete();
    ParquetParts.publish(
        folder.child("truth.parquet"), sampled.stream().map(Written::truth).toList());
    ParquetParts.publish(
        folder.child("data.parquet"), sampled.stream().map(Written::data).toList());
    SimulationRun.writeParameters(folder, ring.model(), List.of(""), List.of(ring.parameters()));
    return last.stream().mapToInt(Written::columns).sum();
  }

  private void follow(double from, double to, double[] times) {
    double length = (to - from) / 4;
    double growth = 2;
    int done = 0;
    for (double time = from; time < to; ) {
      double end =
          Math.min(
              time + 1.01 * length >= to ? to : time + length,
              done + MAX_TIMES < times.length ? times[done + MAX_TIMES - 1] : to);
      int reached = (int) Arrays.stream(times).filter(each -> each <= end).count();
      List<Written> all = run(new Stretch(time, end, new Span(done, reached)));
      if (IntStream.range(0, all.size())
          .allMatch(i -> all.get(i).seams.meets(all.get((i + 1) % all.size()).seams))) {
        last = all;
        sampled.addAll(reached > done ? all : List.of());
        length = growth * (end - time);
        time = end;
        done = reached;
      } else if (end - time > SHORTEST * (to - from)) {
        length = (end - time) / 2;
        growth = 1;
      } else {
        throw new BadInputException(
            "the states of this model act on each other too fast to be simulated in pieces. Use"
                + " --format csv.");
      }
    }
  }

  private List<Written> run(Stretch stretch) {
    int count = ring.pieces();
    List<Task> tasks = new ArrayList<>();
    for (int piece = 0; piece < count; piece++) {
      Map<Integer, String> starts = new HashMap<>();
      for (int other = piece - 1; other <= piece + 1 && !last.isEmpty(); other++) {
        starts.put(Math.floorMod(other, count), last.get(Math.floorMod(other, count)).end);
      }
      tasks.add(new Task(ring, folder, piece, stretch, starts));
    }
    return !cluster.isEmbedded() && cluster.sees(folder)
        ? cluster.map("simulating", tasks, Task::run)
        : Parallel.map(tasks, Task::run);
  }
}
