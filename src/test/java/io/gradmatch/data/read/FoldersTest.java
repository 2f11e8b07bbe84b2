package io.gradmatch.data.read;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.gradmatch.testing.InWorkspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FoldersTest extends InWorkspace {
  private static final String TABLE = "time,x|0,8|1,4";

  private static final String FIRST_COMMIT =
      "{'protocol':{'minReaderVersion':1,'minWriterVersion':2}}|{'metaData':{META,'configuration':{}}}|";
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
          1 & {'add':{'path':'b',FILE,'deletionVector':{'storageType':'i','pathOrInlineDv':'v','sizeInBytes':1,'cardinality':1}}} & deletion vectors
          1 & {'metaData':{META,'configuration':{'delta.columnMapping.mode':'name'}}} & column mapping
          1 & {'protocol':{'minReaderVersion':3,'minWriterVersion':7,'readerFeatures':['unknown'],'writerFeatures':['unknown']}} & unknown
          1 & {'add':{'path':'file:/elsewhere/a',FILE}} & outside its folder
          2 & {} & cannot be read
          """)
  void aDeltaTableWhoseFilesAreNotItsRowsIsRefused(int version, String action, String fault)
      throws IOException {
    put("a", TABLE);
    commit(0, FIRST_COMMIT + "{'add':{'path':'a',FILE}}");
    assertThat(Read.of(Read.DECAY, root).data().observations()).isEqualTo(2);
    commit(version, action);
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

  private void commit(int version, String actions) throws IOException {
    String schema =
        "{'type':'struct','fields':[{'name':'x','type':'double','nullable':true,'metadata':{}}]}"
            .replace("'", "\\'");
    put(
        "_delta_log/%020d.json".formatted(version),
        actions
            .replace("FILE", "'partitionValues':{},'size':1,'modificationTime':1,'dataChange':true")
            .replace(
                "META",
                "'id':'1','format':{'provider':'parquet','options':{}},'partitionColumns':[],'schemaString':'"
                    + schema
                    + "'")
            .replace('\'', '"'));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "*", "*/*"})
  void aDeltaTableWithRandomPrefixesGivesItsLatestFiles(String glob) throws IOException {
    put("Qx/part-0.csv", "time,x|0,9|1,5");
    put("b7/part-1.csv", TABLE);
    commit(0, FIRST_COMMIT + "{'add':{'path':'Qx/part-0.csv',FILE}}");
    commit(
        1,
        "{'remove':{'path':'Qx/part-0.csv','dataChange':true}}|{'add':{'path':'b7/part-1.csv',FILE}}");
    assertThat(Read.of(Read.DECAY, root.resolve(glob)).brief()).isEqualTo("x [0 1] [8 4]");
  }

  @Test
  void aDeltaCheckpointMayHaveAUuidInItsName() throws IOException {
    put("part-0.csv", TABLE);
    commit(
        3,
        "{'protocol':{'minReaderVersion':3,'minWriterVersion':7,'readerFeatures':['v2Checkpoint'],'writerFeatures':['v2Checkpoint']}}|{'metaData':{META,'configuration':{}}}|{'checkpointMetadata':{'version':3}}|{'add':{'path':'part-0.csv',FILE}}");
    Path commit = root.resolve("_delta_log/%020d.json".formatted(3));
    Files.copy(
        commit, commit.resolveSibling("%020d.checkpoint.%s.json".formatted(3, new UUID(1, 2))));
    Files.writeString(commit, "{\"commitInfo\":{}}\n");
    assertThat(Read.of(Read.DECAY, root).brief()).isEqualTo("x [0 1] [8 4]");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "*"})
  void aStreamingSinkGivesOnlyTheFilesThatItCommitted(String glob) throws IOException {
    put("part-0-first-try.csv", TABLE);
    put("part-0-replayed.csv", TABLE);
    put(
        "_spark_metadata/0",
        "v1|{\"path\":\"file:///moved/part-0-replayed.csv\",\"size\":15,\"action\":\"add\"}");
    assertThat(Read.of(Read.DECAY, root.resolve(glob)).brief()).isEqualTo("x [0 1] [8 4]");
  }
}
