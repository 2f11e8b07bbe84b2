package io.gradmatch.spark;

import java.io.Serializable;

/**
 * What the driver broadcasts for a job: the work with the estimate of θ, and the boundary unless
 * that is shuffled.
 */
final class JobBroadcast implements Serializable {
  private static final long serialVersionUID = 1L;

  private final Serialized<?> work;
  private final Boundary boundary;

  JobBroadcast(Serialized<?> work, Boundary boundary) {
    this.work = work;
    this.boundary = boundary;
  }

  <T> T work(Class<T> kind) {
    return kind.cast(work.open());
  }

  Boundary boundary() {
    return boundary;
  }

  long bytes() {
    return work.size() + boundary.bytes();
  }
}
