package io.gradmatch.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.gradmatch.support.RunFailedException;
import java.util.List;
import org.junit.jupiter.api.Test;

class ProcessesTest {
  @Test
  void wordsReachAProcessAsTheyAre() {
    try (Processes processes = new Processes()) {
      Processes.Run run = processes.run("printf", "%s|", List.of("two words", "$(false)"), 3);
      assertThat(run.output()).isEqualTo("two words|$(false)|3|");
    }
  }

  @Test
  void aFailureShowsWhatTheProcessSaid() {
    try (Processes processes = new Processes()) {
      assertThat(processes.succeeds("false")).isFalse();
      assertThatThrownBy(() -> processes.run("ls", "absent-file"))
          .isInstanceOf(RunFailedException.class)
          .hasMessageContaining("ls absent-file failed: ls: ");
    }
  }
}
