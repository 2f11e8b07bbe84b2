package io.gradmatch.linalg;

import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.gradmatch.testing.Child;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** The jar in a JVM that runs on glibc 2.17, which is older than RHEL 8's and Amazon Linux 2's. */
class OldGlibcIT extends InWorkspace {
  private static final Path ROOT = Path.of("target/servers/old-glibc").toAbsolutePath();

  @Test
  void theOlderBuildLoadsAndGivesTheSameAnswer() throws IOException {
    Path glibc = ROOT.resolve("x86_64-conda-linux-gnu/sysroot/lib64");
    assumeTrue(Files.isDirectory(glibc), "there is no old glibc; .ci/run installs one");
    Path bin = ROOT.resolve("lib/jvm/bin");
    // Java looks for its home beside the running program, which here is the dynamic loader.
    Path loader =
        Files.copy(
            glibc.resolve("ld-linux-x86-64.so.2"),
            bin.resolve("ld.so"),
            REPLACE_EXISTING,
            COPY_ATTRIBUTES);
    Path model = Path.of("datasets/lorenz96/lorenz96.model").toAbsolutePath();
    List<Object> fit = List.of("fit", model, work.ring(100, 1), "--set", "K=100");
    Path out = work.fresh("out");
    Outcome old =
        new Child(
                work,
                Map.of(),
                List.of(loader, "--library-path", glibc + ":" + ROOT.resolve("lib")),
                List.of(bin.resolve("java"), Child.JVM_OPTIONS),
                List.of("-cp", Child.SPARK + "/jars/*:" + Child.JAR, "io.gradmatch.cli.Main"),
                fit,
                List.of("--out", out))
            .finish(out)
            .succeeded();
    assertThat(old.run().get("blas").asText())
        .isEqualTo("native OpenBLAS " + Platform.OLD_GLIBC_VERSION);
    old.agreesWith(work.withOutput("", fit.toArray()).succeeded());
  }
}
