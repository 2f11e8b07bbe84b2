package io.gradmatch.storage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.RunFailedException;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Workspace;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Phaser;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OutputFolderTest extends InWorkspace {
  private static final FileSet FILES =
      new FileSet(
          "test",
          "marker",
          List.of("a", "b"),
          (folder, name) -> folder.child("marker").exists(),
          true);

  /**
   * A location whose changes fail from some count on: once, like a full disk, or for good, like a
   * crash.
   */
  private static Location failing(Location real, AtomicInteger left, boolean forGood) {
    return (Location)
        Proxy.newProxyInstance(
            Location.class.getClassLoader(),
            new Class<?>[] {Location.class},
            (proxy, method, arguments) -> {
              if (Set.of("write", "moveTo", "delete").contains(method.getName())
                  && left.decrementAndGet() < 0
                  && (forGood || left.get() == -1)) {
                throw new RunFailedException("the storage failed.");
              }
              Object[] plain =
                  method.getName().equals("moveTo")
                      ? new Object[] {LocalFile.of(((Location) arguments[0]).identity())}
                      : arguments;
              try {
                Object result = method.invoke(real, plain);
                return result instanceof Location child ? failing(child, left, forGood) : result;
              } catch (InvocationTargetException thrown) {
                throw thrown.getCause();
              }
            });
  }

  private static void publish(Location location, String content) {
    OutputFolder folder = new OutputFolder(location, FILES, List.of());
    folder.begin();
    finish(folder, content);
  }

  private static void finish(OutputFolder folder, String content) {
    try {
      Stream.of("a", "b", "marker")
          .forEach(name -> folder.staged(name).write(out -> out.write(content.getBytes(UTF_8))));
      folder.commit();
    } finally {
      folder.abandon();
    }
  }

  /** As a command without --overwrite has it before it reads its data. */
  private static OutputFolder checked(Location location) {
    OutputFolder folder = new OutputFolder(location, FILES, List.of());
    folder.requireWritable(FILES.names(), false);
    return folder;
  }

  private static List<String> contents(Path folder) {
    return Stream.of("a", "b", "marker")
        .map(folder::resolve)
        .map(Workspace::text)
        .distinct()
        .toList();
  }

  @ParameterizedTest
  @CsvSource({"false,true", "true,true", "false,false", "true,false"})
  void aFailureAtAnyStepLeavesOneWholeResult(boolean crash, boolean withManifest) {
    int steps = 0;
    for (boolean failed = true; failed; steps++) {
      Path path = work.fresh("out");
      Location location = LocalFile.of(path.toString());
      publish(location, "old");
      if (!withManifest) {
        location.child(FILES.manifest()).delete();
      }
      location.child("mine").write(out -> out.write('!'));
      AtomicInteger left = new AtomicInteger(steps);
      failed = catchThrowable(() -> publish(failing(location, left, crash), "new")) != null;
      assertThat(
              contents(
                  crash && !Files.exists(path.resolve("marker"))
                      ? path.resolve(".gradmatch-test.previous")
                      : path))
          .hasSize(1);
      OutputFolder again = new OutputFolder(location, FILES, List.of());
      again.requireWritable(FILES.names(), true);
      assertThatThrownBy(() -> again.requireWritable(FILES.names(), false))
          .hasMessageContaining("--overwrite");
      assertThat(contents(path)).hasSize(1).containsAnyOf("new", failed ? "old" : "new");
      assertThat(path.resolve("mine")).hasContent("!");
    }
    assertThat(steps).isGreaterThan(12);
  }

  @Test
  void aFileThatAppearsDuringTheRunIsKept() {
    Path path = work.fresh("out");
    Location location = LocalFile.of(path.toString());
    OutputFolder folder = new OutputFolder(location, FILES, List.of());
    folder.requireWritable(FILES.names(), true);
    folder.begin();
    FILES.names().forEach(name -> folder.staged(name).write(out -> out.write('x')));
    location.child("a").write(out -> out.write('!'));
    assertThatThrownBy(folder::commit).hasMessageContaining("not written by gradmatch");
    assertThat(path.resolve("a")).hasContent("!");
    folder.abandon();
  }

  @Test
  void ofTwoRunsThatFoundTheFolderFreeOnlyOneWrites() {
    Path path = work.fresh("out");
    OutputFolder first = checked(LocalFile.of(path.toString()));
    OutputFolder second = checked(LocalFile.of(path.toString()));
    first.begin();
    assertThatThrownBy(second::begin).hasMessageContaining("another run is writing");
    finish(first, "first");
    assertThatThrownBy(second::begin).hasMessageContaining("--overwrite");
    assertThat(contents(path)).containsExactly("first");
    assertThat(path.toFile().list()).containsOnly("a", "b", "marker", FILES.manifest());
  }

  @Test
  void ofRunsThatBeginAtOnceExactlyOneWrites() {
    Path path = work.fresh("out");
    List<OutputFolder> runs =
        Stream.generate(() -> checked(LocalFile.of(path.toString()))).limit(6).toList();
    Phaser start = new Phaser(runs.size());
    List<CompletableFuture<Throwable>> ends =
        runs.stream()
            .map(
                run ->
                    CompletableFuture.supplyAsync(
                        () -> {
                          start.arriveAndAwaitAdvance();
                          return catchThrowable(
                              () -> {
                                run.begin();
                                finish(run, run.toString());
                              });
                        },
                        task -> new Thread(task).start()))
            .toList();
    assertThat(ends.stream().map(CompletableFuture::join).filter(Objects::nonNull))
        .hasSize(runs.size() - 1)
        .hasOnlyElementsOfType(BadInputException.class);
    assertThat(contents(path)).hasSize(1);
  }

  @Test
  void aRunThatHasLostItsLeaseReplacesNothing() {
    Path path = work.fresh("out");
    Location location = LocalFile.of(path.toString());
    OutputFolder stalled = new OutputFolder(location, FILES, List.of());
    stalled.begin();
    location.delete();
    publish(location, "second");
    assertThatThrownBy(() -> finish(stalled, "first")).hasMessageContaining("took over");
    assertThat(contents(path)).containsExactly("second");
  }

  /** No Kubernetes runs here, so this sets the property that a driver's pod has. */
  @Test
  void inAPodAResultMustBeOnAVolume() {
    Storage storage = new Storage(Map.of());
    System.setProperty("spark.kubernetes.submitInDriver", "true");
    try {
      assertThatThrownBy(() -> storage.output("--out", "/absent/result"))
          .hasMessageContainingAll("no mounted volume", "s3a://");
      assertThat(storage.output("--out", "/dev/result").name()).isEqualTo("result");
    } finally {
      System.clearProperty("spark.kubernetes.submitInDriver");
    }
  }

  @Test
  void secretsStayOutOfMessages() {
    Storage storage = new Storage(Map.of("fs.s3a.secret.key", "hunter22"));
    assertThat(storage.redact("signed with hunter22")).isEqualTo("signed with ***");
    assertThatThrownBy(() -> storage.at("s3a://id:hun/ter22@bucket/x"))
        .isInstanceOf(BadInputException.class)
        .hasMessageNotContaining("ter22");
  }
}
