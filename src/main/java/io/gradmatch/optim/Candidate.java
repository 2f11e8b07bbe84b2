package io.gradmatch.optim;

/**
 * A point at some length along a step, with its cost. Length 0 is the point that the step leaves.
 */
public record Candidate<P>(P point, double cost, double length) {}
