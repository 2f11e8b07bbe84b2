package io.gradmatch.linalg;

import com.sun.jna.NativeLibrary;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** Loads one of the builds of OpenBLAS that the jar carries. */
final class OpenBlas {
  /** Names a folder laid out like the jar's, which spares unpacking it. */
  private static final String UNPACKED = "gradmatch.blas.folder";

  private static final String CORE_TYPE = "OPENBLAS_CORETYPE";

  record Library(String name, String path) {}

  private OpenBlas() {}

  /** The newest build that this system can load. */
  static Library load() throws IOException {
    askForWideKernels();
    String problem = "";
    for (Platform.Build build : Platform.current().builds()) {
      try {
        return new Library("OpenBLAS " + build.version(), load(build));
      } catch (UnsatisfiedLinkError tooNew) {
        problem = String.valueOf(tooNew.getMessage());
      }
    }
    throw new IOException(problem);
  }

  /** Loads it with one thread, since each task calls it on a core of its own. */
  private static String load(Platform.Build build) throws IOException {
    Path folder = folder(build);
    String library = "";
    for (String name : build.files()) {
      Path file = folder.resolve(name);
      if (!Files.exists(file)) {
        file.toFile().deleteOnExit();
        try (InputStream packed = Platform.open(build.folder() + name)) {
          Files.copy(packed, file);
        }
      }
      library = file.toString();
      System.load(library);
    }
    if (!"1".equals(System.getenv("OPENBLAS_NUM_THREADS"))) {
      NativeLibrary.getInstance(library)
          .getFunction("openblas_set_num_threads")
          .invokeVoid(new Object[] {1});
    }
    return library;
  }

  /**
   * OpenBLAS knows processors by their model, and gives a newer one with AVX-512 kernels of half
   * the speed.
   */
  private static void askForWideKernels() throws IOException {
    Path processors = Path.of("/proc/cpuinfo");
    if (System.getenv(CORE_TYPE) == null
        && Files.exists(processors)
        && Files.readString(processors).contains(" avx512vl ")) {
      NativeLibrary.getProcess()
          .getFunction("setenv")
          .invokeInt(new Object[] {CORE_TYPE, "SKYLAKEX", 0});
    }
  }

  private static Path folder(Platform.Build build) throws IOException {
    String unpacked = System.getProperty(UNPACKED);
    if (unpacked != null
        && build.files().stream()
            .allMatch(name -> Files.exists(Path.of(unpacked, build.folder(), name)))) {
      return Path.of(unpacked, build.folder()).toAbsolutePath();
    }
    // A private folder: a shared one would let another user plant a library.
    Path folder = Files.createTempDirectory("gradmatch-blas");
    folder.toFile().deleteOnExit();
    return folder;
  }
}
