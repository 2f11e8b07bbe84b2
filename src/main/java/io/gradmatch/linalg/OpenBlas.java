package io.gradmatch.linalg;

import com.sun.jna.NativeLibrary;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** The OpenBLAS library that the jar carries. */
final class OpenBlas {
  static final String VERSION = "0.3.31";

  /** Names a folder laid out like the jar's, which spares unpacking it. */
  private static final String UNPACKED = "gradmatch.blas.folder";

  private static final String LIBRARY = "libopenblas.so.0";

  /** Each needs only those before it. Not every platform has all. */
  private static final List<String> RUNTIME =
      List.of("libgcc_s.so.1", "libquadmath.so.0", "libgfortran.so.5");

  private OpenBlas() {}

  /** Loads the library with one thread, since each task calls it on a core of its own. */
  static Path load() throws IOException {
    Path folder = folder("org/bytedeco/openblas/" + platform() + "/");
    for (String name : RUNTIME) {
      if (Files.exists(folder.resolve(name))) {
        System.load(folder.resolve(name).toString());
      }
    }
    Path library = folder.resolve(LIBRARY);
    System.load(library.toString());
    if (!"1".equals(System.getenv("OPENBLAS_NUM_THREADS"))) {
      NativeLibrary.getInstance(library.toString())
          .getFunction("openblas_set_num_threads")
          .invokeVoid(new Object[] {1});
    }
    return library;
  }

  private static String platform() throws IOException {
    String system = System.getProperty("os.name") + " " + System.getProperty("os.arch");
    return switch (system) {
      case "Linux amd64" -> "linux-x86_64";
      case "Linux aarch64" -> "linux-arm64";
      default -> throw new IOException("Spark's netlib has no native bridge for " + system);
    };
  }

  private static Path folder(String place) throws IOException {
    String unpacked = System.getProperty(UNPACKED);
    if (unpacked != null && Files.exists(Path.of(unpacked, place, LIBRARY))) {
      return Path.of(unpacked, place).toAbsolutePath();
    }
    // A private folder: a shared one would let another user plant a library.
    Path folder = Files.createTempDirectory("gradmatch-blas");
    folder.toFile().deleteOnExit();
    for (String name : Stream.concat(RUNTIME.stream(), Stream.of(LIBRARY)).toList()) {
      try (InputStream packed = OpenBlas.class.getResourceAsStream("native/" + place + name)) {
        if (packed != null) {
          folder.resolve(name).toFile().deleteOnExit();
          Files.copy(packed, folder.resolve(name));
        }
      }
    }
    return folder;
  }
}
