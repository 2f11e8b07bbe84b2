package io.gradmatch.spark;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.gradmatch.testing.Hdfs;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Workspace;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.Test;

class NightlyUpdateIT extends InWorkspace {
  @Test
  void theManualsCommandsRunOnHdfs() throws IOException {
    try (Hdfs servers = new Hdfs(work)) {
      List<String> rows = Workspace.decay("0:5:21", 0.1).lines().toList();
      servers.upload(work.file("m", Workspace.DECAY), servers.hdfs("lab/decay.model"));
      servers.upload(
          work.file("a", String.join("\n", rows.subList(0, 15))),
          servers.hdfs("lab/rows/first.csv"));
      servers.upload(
          work.file("b", "time,x\n" + String.join("\n", rows.subList(15, 22))),
          servers.hdfs("lab/rows/second.csv"));
      Workspace.text(Path.of("docs/cluster.md"))
          .split("## A nightly update", -1)[1]
          .lines()
          .filter(line -> line.contains("submit/gradmatch "))
          .map(line -> line.strip().replace("hdfs:///", servers.hdfs("")).split(" ", -1))
          .forEach(
              words ->
                  work.command(
                          work.fresh("none"), (Object[]) Arrays.copyOfRange(words, 1, words.length))
                      .succeeded());
      Function<String, String> text =
          name -> new String(servers.at(servers.hdfs(name)).read(InputStream::readAllBytes), UTF_8);
      assertThat(text.apply("lab/day2/run.json")).contains("\"observations\" : 21");
      assertThat(text.apply("lab/skill/scores.csv").lines()).hasSize(5);
    }
  }
}
