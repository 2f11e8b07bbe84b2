package io.gradmatch;

/** A state's estimate at one time, with its 95% interval. */
public record StateValue(double time, double mean, double sd, double lower95, double upper95) {}
