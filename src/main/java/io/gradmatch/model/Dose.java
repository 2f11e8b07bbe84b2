package io.gradmatch.model;

/**
 * Each value of a column is added to a state.
 *
 * @param input the column, among the inputs
 * @param lag reads neither a state nor the time
 */
public record Dose(int input, int state, Term lag) {}
