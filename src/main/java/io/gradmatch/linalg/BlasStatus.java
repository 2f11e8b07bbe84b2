package io.gradmatch.linalg;

import java.io.Serializable;

/**
 * The code that does this JVM's dense algebra.
 *
 * @param problem why the native library is not in use; empty if it is
 */
public record BlasStatus(String name, String problem) implements Serializable {
  public boolean isNative() {
    return problem.isEmpty();
  }
}
