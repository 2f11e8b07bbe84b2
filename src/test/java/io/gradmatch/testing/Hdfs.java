package io.gradmatch.testing;

import io.gradmatch.storage.Location;
import io.gradmatch.storage.Storage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.MiniDFSCluster;

/** A name node and a data node on loopback, on which the tests' clusters build. */
public class Hdfs implements AutoCloseable {
  private final MiniDFSCluster nodes;

  public Hdfs(Workspace work) throws IOException {
    Configuration configuration = new Configuration();
    configuration.set(MiniDFSCluster.HDFS_MINIDFS_BASEDIR, work.fresh("hdfs").toString());
    nodes = new MiniDFSCluster.Builder(configuration).build();
  }

  public String hdfs(String path) {
    return "hdfs://127.0.0.1:" + nodes.getNameNodePort() + "/" + path;
  }

  public Location at(String path) {
    return new Storage(Map.of()).at(path);
  }

  public String upload(Path file, String target) {
    at(target).write(out -> Files.copy(file, out));
    return target;
  }

  /** The outcome with a local copy of its result folder. */
  public Outcome download(Outcome outcome, String folder, Path copy) {
    at(folder).children().stream()
        .filter(file -> !file.isFolder())
        .forEach(
            file ->
                at(copy.toString())
                    .child(file.name())
                    .write(out -> file.read(in -> in.transferTo(out))));
    return new Outcome(outcome.status(), outcome.out(), outcome.err(), copy);
  }

  @Override
  public void close() {
    nodes.shutdown();
  }
}
