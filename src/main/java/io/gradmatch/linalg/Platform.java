package io.gradmatch.linalg;

import java.io.IOException;
import java.io.InputStream;
import java.util.List;

/**
 * Where the jar keeps the native code for one system and processor.
 *
 * @param builds of OpenBLAS, the newest first
 * @param jni the pattern of the files of netlib's JNI code, with a place for "blas" or "lapack"
 */
record Platform(List<Build> builds, String jni) {
  static final String VERSION = "0.3.31";

  /** The newest build needs glibc 2.35. This one needs 2.17 on x86-64, and 2.27 on arm64. */
  static final String OLD_GLIBC_VERSION = "0.3.23";

  private static final String OLD_GLIBC = "old-glibc/";
  private static final String OPENBLAS = "org/bytedeco/openblas/";

  /**
   * One build of OpenBLAS.
   *
   * @param files each needs only those before it, and the last is OpenBLAS itself
   */
  record Build(String version, String folder, List<String> files) {}

  static Platform current() throws IOException {
    return of(System.getProperty("os.name") + " " + System.getProperty("os.arch"));
  }

  static Platform of(String system) throws IOException {
    String gcc = "libgcc_s.so.1";
    String fortran = "libgfortran.so.5";
    String library = "libopenblas.so.0";
    return switch (system) {
      case "Linux amd64" -> {
        List<String> files = List.of(gcc, "libquadmath.so.0", fortran, library);
        yield linux("x86_64", "amd64", files, files);
      }
      case "Linux aarch64" ->
          linux(
              "arm64",
              "aarch64",
              List.of(gcc, fortran, library),
              List.of(gcc, "libgfortran.so.4", library));
      case "Mac OS X x86_64" ->
          macos(
              "x86_64",
              "x86_64",
              List.of(
                  "libgcc_s.1.1.dylib",
                  "libquadmath.0.dylib",
                  "libgfortran.5.dylib",
                  "libopenblas.0.dylib"));
      case "Mac OS X aarch64" -> macos("arm64", "aarch64", List.of("libopenblas.0.dylib"));
      default -> throw new IOException("no OpenBLAS is bundled for " + system);
    };
  }

  private static Platform linux(
      String processor, String inJava, List<String> files, List<String> olderFiles) {
    String folder = OPENBLAS + "linux-" + processor + "/";
    return new Platform(
        List.of(
            new Build(VERSION, folder, files),
            new Build(OLD_GLIBC_VERSION, OLD_GLIBC + folder, olderFiles)),
        OLD_GLIBC + "resources/native/Linux-" + inJava + "/libnetlib%sjni.so");
  }

  private static Platform macos(String processor, String inJava, List<String> files) {
    return new Platform(
        List.of(new Build(VERSION, OPENBLAS + "macosx-" + processor + "/", files)),
        "resources/native/macos-" + inJava + "/libnetlib%sjni.dylib");
  }

  static InputStream open(String file) throws IOException {
    InputStream packed = Platform.class.getResourceAsStream("native/" + file);
    if (packed == null) {
      throw new IOException("the jar lacks " + file);
    }
    return packed;
  }
}
