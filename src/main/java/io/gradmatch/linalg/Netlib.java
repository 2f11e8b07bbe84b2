package io.gradmatch.linalg;

import dev.ludovic.netlib.blas.BLAS;
import dev.ludovic.netlib.blas.NativeBLAS;
import dev.ludovic.netlib.lapack.LAPACK;
import dev.ludovic.netlib.lapack.NativeLAPACK;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.apache.spark.ml.linalg.BLAS$;
import org.apache.spark.mllib.linalg.LAPACK$;

/**
 * The BLAS and LAPACK of Spark MLlib, pointed at the bundled OpenBLAS. netlib falls back to Java
 * without a word, so this class looks at what it really got.
 */
public record Netlib(BLAS blas, LAPACK lapack, BlasStatus status) {
  /** Set to "java", this system property turns the native library off. */
  public static final String CHOICE = "gradmatch.blas";

  private static final List<String> PATH_PROPERTIES =
      List.of("dev.ludovic.netlib.blas.nativeLibPath", "dev.ludovic.netlib.lapack.nativeLibPath");

  /** Held so that the logger, and with it the level, is not collected. */
  private static final Logger NETLIB_LOG = Logger.getLogger("dev.ludovic.netlib");

  private static final class Holder {
    static final Netlib LOADED = load();
  }

  public static Netlib loaded() {
    return Holder.LOADED;
  }

  static Netlib inJava(String problem) {
    return new Netlib(
        BLAS$.MODULE$.javaBLAS(),
        LAPACK$.MODULE$.javaLAPACK(),
        new BlasStatus("Java (netlib)", problem));
  }

  private static Netlib load() {
    NETLIB_LOG.setLevel(Level.OFF);
    if ("java".equals(System.getProperty(CHOICE))) {
      return inJava(CHOICE + " is set to java");
    }
    try {
      String chosen = System.getProperty(PATH_PROPERTIES.get(0));
      Path library = chosen == null ? OpenBlas.load() : Path.of(chosen);
      PATH_PROPERTIES.forEach(
          property ->
              System.setProperty(property, System.getProperty(property, library.toString())));
      BLAS blas = BLAS$.MODULE$.nativeBLAS();
      LAPACK lapack = LAPACK$.MODULE$.nativeLAPACK();
      if (!(blas instanceof NativeBLAS) || !(lapack instanceof NativeLAPACK)) {
        return inJava("netlib could not link " + library + ", or had already chosen its Java code");
      }
      String name = chosen == null ? "OpenBLAS " + OpenBlas.VERSION : chosen;
      return new Netlib(blas, lapack, new BlasStatus("native " + name, ""));
    } catch (IOException | LinkageError problem) {
      return inJava(String.valueOf(problem.getMessage()));
    }
  }
}
