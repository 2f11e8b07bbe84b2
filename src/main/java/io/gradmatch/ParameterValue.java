package io.gradmatch;

/**
 * A parameter's estimate with its 95% interval. One that was held fixed has an sd of 0.
 *
 * @param name as in {@code parameters.csv}: {@code k}, {@code F[3]} or {@code ka[LABEL]}
 */
public record ParameterValue(String name, double mean, double sd, double lower95, double upper95) {}
