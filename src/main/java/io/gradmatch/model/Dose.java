package io.gradmatch.model;

import java.util.Optional;
import java.util.stream.Stream;

/**
 * A dose line.
 *
 * @param input the column of the amounts
 * @param amount what reaches the state; it reads that column
 * @param rate of an infusion whose row leaves that to the model
 * @param duration likewise
 */
public record Dose(
    int input, int state, Term amount, Term lag, Optional<Term> rate, Optional<Term> duration) {
  Stream<Term> terms() {
    return Stream.of(Stream.of(amount, lag), rate.stream(), duration.stream())
        .flatMap(terms -> terms);
  }
}
