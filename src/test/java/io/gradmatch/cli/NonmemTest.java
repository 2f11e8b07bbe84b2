package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import java.util.Arrays;
import java.util.function.DoubleUnaryOperator;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** NONMEM's items, against the closed forms of one compartment with k = 0.1 and V = 10. */
class NonmemTest extends InWorkspace {
  private static final String BODY =
      "experiment ID\n"
          + "param k, V > 0\n"
          + "state A\n"
          + "A(0) = 0\n"
          + "A' = -k * A\n"
          + "observe cp = A / V\n"
          + "noise cp normal 0.01\n";
  private static final String PLAIN = BODY + "dose AMT into A\n";

  private static double bolus(double amount, double since) {
    return since < 0 ? 0 : amount / 10 * Math.exp(-0.1 * since);
  }

  private static double infusion(double rate, double length, double since) {
    return since < 0
        ? 0
        : rate
            * (1 - Math.exp(-0.1 * Math.min(since, length)))
            * Math.exp(-0.1 * Math.max(0, since - length));
  }

  private static DoubleUnaryOperator forEver(double interval, DoubleUnaryOperator one) {
    return time ->
        IntStream.range(0, 400)
            .mapToDouble(back -> one.applyAsDouble(time + back * interval))
            .sum();
  }

  /** Rows whose ? are a time and its concentration. */
  private static String samples(String row, DoubleUnaryOperator truth, double... times) {
    return Arrays.stream(times)
        .mapToObj(
            time ->
                row.replaceFirst("\\?", "" + time).replace("?", "" + truth.applyAsDouble(time))
                    + "\n")
        .collect(Collectors.joining());
  }

  private Outcome recovers(String model, String table) {
    Outcome fit = work.fit(model, table).succeeded();
    assertThat(fit.mean("k")).isCloseTo(0.1, withinPercentage(0.01));
    assertThat(fit.mean("V")).isCloseTo(10, withinPercentage(0.01));
    return fit;
  }

  @Test
  void aSampleFollowsTheDosesAboveIt() {
    recovers(
        PLAIN,
        "ID,TIME,AMT,DV\n1,0,100,0\n"
            + samples("1,?,0,?", t -> bolus(100, t), 0, 5, 12)
            + "1,12,100,0\n"
            + samples("1,?,0,?", t -> bolus(100, t) + bolus(100, t - 12), 12));
  }

  @Test
  void aSteadyStateIsThatOfDosesForEverAndSoAreItsSds() {
    String rows = samples("1,?,.,.,.,.,?", forEver(12, t -> infusion(50, 2, t)), 1, 3, 8, 11);
    Outcome steady = recovers(PLAIN, "ID,TIME,AMT,RATE,SS,II,DV\n1,0,100,50,1,12,.\n" + rows);
    Outcome written =
        recovers(
            PLAIN.replace("A(0)", "A(-360)"),
            "ID,TIME,AMT,RATE,ADDL,II,DV\n1,-360,100,50,30,12,.\n" + rows);
    assertThat(steady.parameter("k", "sd"))
        .isCloseTo(written.parameter("k", "sd"), withinPercentage(0.1));
  }

  @Test
  void steadyStatesAddUpCancelEarlierDosesAndKeepALag() {
    DoubleUnaryOperator one = forEver(24, t -> bolus(100, t - 3));
    DoubleUnaryOperator other = forEver(24, t -> bolus(40, t - 3));
    recovers(
        BODY + "dose AMT into A after 3",
        "ID,TIME,AMT,SS,II,ADDL,DV\n1,0,500,0,6,20,.\n1,10,100,1,24,0,.\n1,20,40,2,24,0,.\n"
            + samples(
                "1,?,.,.,.,.,?",
                t -> one.applyAsDouble(t - 10) + other.applyAsDouble(t - 20),
                21,
                25,
                30));
    recovers(
        BODY + "dose AMT into A after 3",
        "ID,TIME,AMT,RATE,SS,II,DV\n1,0,100,10,1,4,.\n"
            + samples("1,?,.,.,.,.,?", forEver(4, t -> infusion(10, 10, t - 3)), 1, 3.5, 8, 20));
    recovers(
        PLAIN,
        "ID,TIME,AMT,RATE,SS,DV\n1,0,0,10,1,.\n"
            + samples("1,?,.,.,.,?", t -> bolus(100, t), 1, 4, 9));
  }

  @Test
  void aResetEmptiesTheStatesAndMayStartTheClockAgain() {
    String first =
        "ID,TIME,AMT,II,ADDL,EVID,DV\n1,0,100,10,5,1,.\n"
            + samples("1,?,.,.,.,0,?", t -> bolus(100, t), 1, 8);
    recovers(
        PLAIN, first + "1,0,50,.,.,4,.\n" + samples("1,?,.,.,.,0,?", t -> bolus(50, t), 0, 2, 30));
    recovers(
        PLAIN,
        first
            + "1,9,.,.,.,3,.\n1,11,.,.,.,2,.\n1,12,50,.,.,1,.\n"
            + samples("1,?,.,.,.,0,?", t -> bolus(50, t - 12), 13, 25));
  }

  @ParameterizedTest
  @CsvSource({"over D, -2, 4", "at rate D, -1, 12.5"})
  void theModelMayScaleADoseAndSetItsRateOrDuration(String clause, String rate, double expected) {
    String model =
        BODY
            + "param F, D > 0\nconst oral per experiment\ndose if(oral == 1, F, 1) * AMT into A "
            + clause;
    Outcome fit =
        recovers(
            model,
            "ID,oral,TIME,AMT,RATE,DV\n1,0,0,100,0,.\n"
                + samples("1,0,?,.,.,?", t -> bolus(100, t), 1, 6)
                + "2,1,0,100,"
                + rate
                + ",.\n"
                + samples("2,1,?,.,.,?", t -> infusion(12.5, 4, t), 1, 2, 3, 6, 12));
    assertThat(fit.mean("F")).isCloseTo(0.5, withinPercentage(0.01));
    assertThat(fit.mean("D")).isCloseTo(expected, withinPercentage(0.01));
  }

  @Test
  void cmtNumbersTheStatesForDosesAndSamples() {
    String model =
        "experiment ID\n"
            + "param k, V > 0\n"
            + "state A, U\n"
            + "A(0) = 0\n"
            + "U(0) = 0\n"
            + "A' = -k * A\n"
            + "U' = k * A\n"
            + "dose AMT into A\n"
            + "observe urine = U\n"
            + "observe cp = A / V\n"
            + "noise cp normal 0.01\n"
            + "noise urine normal 0.1";
    recovers(
        model,
        "ID,TIME,AMT,CMT,DV\n1,0,100,1,.\n1,0,7,2,.\n"
            + samples("1,?,.,1,?", t -> bolus(100, t), 1)
            + samples("1,?,.,U,?", t -> 107 - 10 * bolus(100, t), 2)
            + samples("1,?,.,2,?", t -> 107 - 10 * bolus(100, t), 5));
  }

  @Test
  void commentsAreSkippedAndAnIdThatComesAgainIsANewSubject() {
    Function<Integer, String> subject =
        id -> id + ",0,100,.\n" + samples(id + ",?,.,?", t -> bolus(100, t), 1, 5);
    Outcome fit =
        recovers(
            PLAIN,
            "ID,TIME,AMT,DV\n"
                + subject.apply(1)
                + "#1,6,.,99\nC2,0,.,99\nC a remark\n"
                + subject.apply(2)
                + subject.apply(1));
    assertThat(fit.states().texts("experiment")).containsOnly("1", "2", "1 (2)");
  }

  @ParameterizedTest
  @CsvSource({"2024-03-14, 2024-03-15, 08:00", "1, 2, 8:00", "3/14/2024, 3/15/2024, 8"})
  void datesAndTheirIntervalsCountInHours(String day, String next, String clock) {
    DoubleUnaryOperator truth = t -> bolus(100, t) + bolus(100, t - 12);
    recovers(
        PLAIN,
        "ID,DATE,TIME,AMT,II,ADDL,DV\n1,%s,%s,100,12,1,.\n1,%s,%s,.,.,.,%s\n1,%s,%s,.,.,.,%s\n"
            .formatted(
                day,
                clock,
                day,
                clock.replace('8', '9'),
                truth.applyAsDouble(1),
                next,
                clock,
                truth.applyAsDouble(24)));
  }

  @Test
  void aCensoredValueIsOnlyALimit() {
    recovers(
        PLAIN,
        "ID,TIME,AMT,DV,CENS\n1,0,100,.,0\n1,0.5,.,5,-1\n"
            + samples("1,?,.,?,0", t -> bolus(100, t), 1, 5)
            + "1,40,.,2,1\n");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '&',
      textBlock =
          """
          EVID  & 1,3,50,.,0   & its EVID is 0
          EVID  & 1,3,.,1,5    & from 0 to 4
          CMT   & 1,3,.,.,-1   & cannot be turned off
          CMT   & 1,3,50,.,2   & no state of the model
          CMT   & 1,3,.,4,2    & which observe line
          RATE  & 1,3,50,.,-2  & over D1
          SS    & 1,3,50,.,1   & II above 0
          LIMIT & 1,3,.,4,1    & second limit
          """)
  void whatIsNotReadIsRefusedByItsRow(String item, String row, String fault) {
    String usual = item.equals("CMT") ? "1" : ".";
    work.fit(
            PLAIN,
            "ID,TIME,AMT,DV,%s\n1,0,100,.,%2$s\n1,1,.,9,%2$s\n1,2,.,8,%2$s\n%3$s\n"
                .formatted(item, usual, row))
        .refused(":5, column '" + item + "'", fault);
  }
}
