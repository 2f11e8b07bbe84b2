package io.gradmatch.model;

import java.util.List;

/**
 * A global sum that is the same wherever it is read, such as the mean of all states. Equations read
 * it like an input, numbered after the declared ones. Written out in each, it would couple every
 * state with every other.
 *
 * @param terms they may read earlier totals
 */
public record GlobalSum(List<Term> terms) {}
