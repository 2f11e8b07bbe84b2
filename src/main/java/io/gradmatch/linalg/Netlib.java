package io.gradmatch.linalg;

import dev.ludovic.netlib.blas.BLAS;
import dev.ludovic.netlib.blas.NativeBLAS;
import dev.ludovic.netlib.lapack.LAPACK;
import dev.ludovic.netlib.lapack.NativeLAPACK;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.IntStream;
import org.apache.spark.ml.linalg.BLAS$;
import org.apache.spark.mllib.linalg.LAPACK$;
import org.netlib.util.intW;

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
      OpenBlas.Library library =
          chosen == null ? OpenBlas.load() : new OpenBlas.Library(chosen, chosen);
      PATH_PROPERTIES.forEach(
          property -> System.setProperty(property, System.getProperty(property, library.path())));
      BlasStatus status = new BlasStatus("native " + library.name(), "");
      BLAS blas = BLAS$.MODULE$.nativeBLAS();
      LAPACK lapack = LAPACK$.MODULE$.nativeLAPACK();
      return blas instanceof NativeBLAS && lapack instanceof NativeLAPACK
          ? new Netlib(blas, lapack, status)
          : throughBundledJni(status, library.path());
    } catch (IOException | LinkageError problem) {
      return inJava(String.valueOf(problem.getMessage()));
    }
  }

  /** For where Spark's own JNI code does not load, or MLlib has already chosen its Java code. */
  private static Netlib throughBundledJni(BlasStatus status, String library) throws IOException {
    JniLoader loader = new JniLoader(Platform.current());
    try {
      Netlib netlib = new Netlib(loader.blas(), loader.lapack(), status);
      return netlib.computesRight() ? netlib : inJava(library + " gave wrong numbers in a test");
    } catch (ReflectiveOperationException | LinkageError unlinked) {
      return inJava("netlib could not link " + library);
    }
  }

  /** Whether it gets L back from L Lᵀ, at a size that reaches the blocked kernels. */
  boolean computesRight() {
    int n = 70;
    double[] lower = new double[n * n];
    Arrays.setAll(lower, at -> at % n > at / n ? Math.sin(at) / n : at % n == at / n ? 1 : 0);
    double[] product = new double[n * n];
    blas.dgemm("N", "T", n, n, n, 1, lower, n, lower, n, 0, product, n);
    intW info = new intW(0);
    lapack.dpotrf("L", n, product, n, info);
    return info.val == 0
        && IntStream.range(0, n * n)
            .allMatch(at -> at % n < at / n || Math.abs(product[at] - lower[at]) < 1e-12);
  }
}
