package io.gradmatch.optim;

/** What one iteration did to the cost. */
public record IterationSummary(
    double costBefore, double cost, double stepLength, double predictedDecrease, double damping) {
  public double actualDecrease() {
    return costBefore - cost;
  }
}
