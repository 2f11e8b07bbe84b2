package io.gradmatch;

import org.jspecify.annotations.Nullable;

/** A run failed for a reason other than its input, such as the storage or the cluster. */
public final class RunException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  RunException(@Nullable String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
