package io.gradmatch.result;

import io.gradmatch.support.Cancellation;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Times the phases of a run. */
public final class Phases {
  private final Consumer<String> listener;
  private final Map<String, Double> seconds = new LinkedHashMap<>();
  private long began = System.nanoTime();

  public Phases(Consumer<String> listener) {
    this.listener = listener;
  }

  /** Says how far the present phase has got. */
  public void announce(String progress) {
    listener.accept(progress);
  }

  public <T> T time(String phase, Supplier<T> work) {
    Cancellation.check();
    listener.accept(phase);
    long start = System.nanoTime();
    T result = work.get();
    seconds.merge(phase, since(start), Double::sum);
    return result;
  }

  /** Runs what is no part of the fit, and must not count in its time. */
  public void pause(Runnable work) {
    long start = System.nanoTime();
    work.run();
    began += System.nanoTime() - start;
  }

  private static double since(long start) {
    return Math.round((System.nanoTime() - start) / 1e6) / 1e3;
  }

  public Map<String, Double> seconds() {
    Map<String, Double> all = new LinkedHashMap<>(seconds);
    all.put("total", since(began));
    return all;
  }
}
