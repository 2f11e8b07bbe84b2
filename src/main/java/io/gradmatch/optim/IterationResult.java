package io.gradmatch.optim;

/**
 * The outcome of one iteration.
 *
 * @param model the linearisation that the step came from
 * @param point where the step led
 * @param damping for the next iteration
 */
public record IterationResult<P, M>(M model, P point, Damping damping, IterationSummary summary) {}
