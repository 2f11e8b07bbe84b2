package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Workspace;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DiagnosticsTest extends InWorkspace {
  private static final String DATA = Workspace.decay("0:8:33", 0.1);

  @Test
  void aSoundFitRaisesNoAlarm() {
    assertThat(work.fit(Workspace.DECAY, DATA).succeeded().warnings()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '"',
      value = {
        "param k|state x|x' = -k; long waves",
        "param k|state x|x' = -k * x^2; long waves",
        "param k|state x|x' = -k * x|x(0) = 5; long waves",
        "param k|state x|x' = -k * x|noise x normal 0.02; times the noise that the model states",
        "param k|state x|x' = -k|noise x normal 0.001; does not fit"
      })
  void aModelThatDoesNotFitExitsWithThree(String lines, String words) {
    Outcome fit = work.fit(lines.replace('|', '\n'), DATA);
    assertThat(fit.status()).isEqualTo(3);
    assertThat(fit.err()).contains("The model does not fit", words);
    assertThat(fit.run().get("sound").asBoolean()).isFalse();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '"',
      value = {
        "param k, m > 0|state x, y|x' = -k * x|y' = -m * y|y(0) = 1; do not inform m",
        "param k in (0, 0.495)|state x|x' = -k * x; At its bound: k",
        "param k|state x|x' = -k^2 * x; different optima of about equal cost",
        "param k > 0|state x, gone|x' = -k * x|gone' = k * x; Nothing constrains the hidden state"
            + " gone",
        "param a, b, c > 0|state x|x' = -(a + b + c) * x; a, b and c are not separately determined"
      })
  void whatTheDataCannotSayIsNamed(String lines, String words) {
    assertThat(work.fit(lines.replace('|', '\n'), DATA).succeeded().warnings())
        .anyMatch(warning -> warning.contains(words));
  }

  @Test
  void anOutlierIsNamed() {
    assertThat(
            work.fit(Workspace.DECAY, DATA.replaceFirst("\n3.0,.*", "\n3.0,4.2"))
                .succeeded()
                .warnings())
        .singleElement()
        .asString()
        .startsWith("Outlier: x at time 3 (4.2,");
  }

  @Test
  void aFitThatIsCutShortSaysSo() {
    Outcome fit = work.fit(Workspace.DECAY, DATA, "--max-sweeps 3");
    assertThat(fit.status()).isEqualTo(3);
    assertThat(fit.run().get("stop_reason").asText()).isEqualTo("max_sweeps");
    assertThat(fit.run().get("objective")).hasSize(3);
    assertThat(fit.err()).contains("did not converge", "--max-sweeps");
  }

  @Test
  void anEquationWithoutAValueIsNamed() {
    work.fit("param k > 0\nstate x\nx' = k * log(-x)", DATA)
        .refused("case.model:3:", "no value at time 0");
  }
}
