package io.gradmatch.data.read;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.gradmatch.testing.InWorkspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FoldersTest extends InWorkspace {
  private static final String TABLE = "time,x|0,8|1,4";

  private Path root;

  @BeforeEach
  void nameFolder() {
    root = work.fresh("table");
  }

  private void put(String name, String table) throws IOException {
    Files.createDirectories(root.resolve(name).getParent());
    Files.writeString(root.resolve(name), Read.lines(table));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "*", "ID=*", "*/*", "*/*.csv"})
  void foldersGiveTheirColumnsAndHiddenFilesNothing(String glob) throws IOException {
    put("ID=a%2Fb+c/part.csv", TABLE);
    put("ID=007/part.csv", "time,x|0,6|1,3");
    for (String hidden :
        new String[] {"ID=007/.old.csv", "ID=007/_SUCCESS", "_temporary/part.csv", "_SUCCESS"}) {
      put(hidden, TABLE);
    }
    assertThat(Read.of(Read.SUBJECTS, root.resolve(glob)).brief())
        .isEqualTo("007 x [0 1] [6 3]; a/b+c x [0 1] [8 4]");
  }

  @Test
  void aShellMayNameTheMarkersAndAUserAHiddenFile() throws IOException {
    put("_mine.csv", TABLE);
    put("_SUCCESS", "");
    try (Stream<Path> all = Files.list(root)) {
      assertThat(Read.of(Read.DECAY, all.toArray(Path[]::new)).data().observations()).isEqualTo(2);
    }
    assertThat(Read.of(Read.DECAY, root.resolve("_*.csv")).data().observations()).isEqualTo(2);
    assertThatThrownBy(() -> Read.of(Read.DECAY, root.resolve("*.csv")))
        .hasMessageContainingAll("holds no data file", "_mine.csv");
  }

  @Test
  void foldersMayHoldAPartOfTheTime() throws IOException {
    put("date=2020-02-28/part.csv", "hour,x|12,8");
    put("date=2020-03-01/part.csv", "hour,x|0,4|6,2");
    assertThat(Read.of(Read.DECAY, root).brief()).isEqualTo("x [0 1.5 1.75] [8 4 2]");
  }

  @Test
  void aFolderNeitherMeasuresNorReplacesAFilesOwnTime() throws IOException {
    put("T=37/x=10/part.csv", "tau,x|0,8|2,4");
    put("t=5/part.csv", "hours,x|3,2");
    assertThat(Read.of(Read.DECAY, root).brief()).isEqualTo("x [0 2 3] [8 4 2]");
  }

  @Test
  void aNullPartitionIsAMissingLabel() throws IOException {
    put("ID=__HIVE_DEFAULT_PARTITION__/part.csv", TABLE);
    assertThatThrownBy(() -> Read.of(Read.SUBJECTS, root))
        .hasMessageContaining("names no experiment");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '&',
      quoteCharacter = '`',
      textBlock =
          """
          1 & {'add':{'path':'a','deletionVector':{'pathOrInlineDv':'v'}}}          & deletion vectors
          1 & {'metaData':{'configuration':{'delta.columnMapping.mode':'name'}}}    & column mapping
          1 & {'protocol':{'minReaderVersion':3,'readerFeatures':['catalogManaged']}} & 'catalogManaged'
          1 & {'add':{'path':'file:/elsewhere/a'}}                                  & outside its folder
          2 & {}                                                                    & lacks version 1
          """)
  void aDeltaTableWhoseFilesAreNotItsRowsIsRefused(int version, String action, String fault)
      throws IOException {
    put("a", TABLE);
    put(
        "_delta_log/%020d.json".formatted(0),
        "{'protocol':{'minReaderVersion':1}}|{'add':{'path':'a'}}".replace('\'', '"'));
    assertThat(Read.of(Read.DECAY, root).data().observations()).isEqualTo(2);
    put("_delta_log/%020d.json".formatted(version), action.replace('\'', '"'));
    assertThatThrownBy(() -> Read.of(Read.DECAY, root))
        .hasMessageContainingAll(fault, "plain Parquet");
  }

  @ParameterizedTest
  @CsvSource({"metadata/v1.metadata.json, Iceberg", ".hoodie/hoodie.properties, Hudi"})
  void otherTablesThatKeepOldRowsAreRefused(String marker, String kind) throws IOException {
    put("data/part.csv", TABLE);
    put(marker, "");
    assertThatThrownBy(() -> Read.of(Read.DECAY, root)).hasMessageContaining(kind);
  }
}
