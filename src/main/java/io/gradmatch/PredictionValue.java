package io.gradmatch;

/**
 * What the fit predicts for one measurement, with the 95% interval of a new one.
 *
 * @param observed NaN in a forecast; the limit of a censored value
 */
public record PredictionValue(
    double time, double observed, double mean, double lower95, double upper95) {}
