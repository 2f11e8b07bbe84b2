package io.gradmatch.support;

/** The version that the build wrote into the jar. */
public final class Version {
  private Version() {}

  public static String text() {
    return Resources.text(Version.class, "version.txt").strip();
  }
}
