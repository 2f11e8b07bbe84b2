package io.gradmatch.linalg;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.gradmatch.support.Samples;
import java.io.IOException;
import java.util.Random;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.netlib.util.intW;

class NetlibTest {
  private static double[] factorOfProduct(Netlib netlib) {
    int n = 70;
    double[] a = new Random(1).doubles(n * 3L * n, -1, 1).toArray();
    double[] product = new double[n * n];
    netlib.blas().dgemm("N", "T", n, n, 3 * n, 1, a, n, a, n, 0, product, n);
    netlib.lapack().dpotrf("L", n, product, n, new intW(0));
    netlib.lapack().dtrtri("L", "N", n, product, n, new intW(0));
    return product;
  }

  @Test
  void theBundledLibraryLoadsAndAgreesWithJava() {
    assumeTrue(System.getProperty("os.name").equals("Linux"), "native BLAS was run on Linux only");
    assertThat(Netlib.loaded().status().name()).isEqualTo("native OpenBLAS " + Platform.VERSION);
    assertThat(factorOfProduct(Netlib.loaded()))
        .containsExactly(factorOfProduct(Netlib.inJava("a test")), within(1e-11));
  }

  /** This is the way in on macOS, on an old glibc, and after MLlib has chosen its Java code. */
  @Test
  void theBundledJniCodeAgreesWithJava() throws IOException, ReflectiveOperationException {
    assumeTrue(Netlib.loaded().status().isNative(), "no OpenBLAS loads on this system");
    JniLoader loader = new JniLoader(Platform.current());
    Netlib bundled = new Netlib(loader.blas(), loader.lapack(), Netlib.loaded().status());
    assertThat(bundled.blas().getClass().getClassLoader()).isSameAs(loader);
    assertThat(bundled.computesRight()).isTrue();
    assertThat(factorOfProduct(bundled))
        .containsExactly(factorOfProduct(Netlib.inJava("a test")), within(1e-11));
  }

  @ParameterizedTest
  @ValueSource(strings = {"Linux amd64", "Linux aarch64", "Mac OS X x86_64", "Mac OS X aarch64"})
  void everyFileOfAPlatformIsBundled(String system) throws IOException {
    Platform platform = Platform.of(system);
    assertThat(
            Stream.concat(
                Stream.of("blas", "lapack").map(platform.jni()::formatted),
                platform.builds().stream()
                    .flatMap(build -> build.files().stream().map(build.folder()::concat))))
        .allMatch(file -> Platform.class.getResource("native/" + file) != null);
  }

  @Property(tries = 200, seed = "4")
  void aBoundedStepMeetsTheConditionsOfAMinimum(@ForAll long seed) {
    Random random = new Random(seed);
    int n = 1 + random.nextInt(6);
    double[] root = random.doubles(n * (n + 2L), -1, 1).toArray();
    double[] matrix = new double[n * n];
    Dense.timesTransposed(n, n, n + 2, 1, root, root, 0, matrix);
    double[] gradient = random.doubles(n, -2, 2).toArray();
    double[] step =
        InformationMatrix.decompose(matrix, new double[n])
            .step(gradient, 0, Vectors.filled(n, -0.5), Vectors.filled(n, 1));
    double[] derivative = Dense.apply(n, matrix, step);
    for (int i = 0; i < n; i++) {
      assertThat(step[i])
          .isCloseTo(Samples.clamp(step[i] - derivative[i] - gradient[i], -0.5, 1), within(1e-8));
    }
  }
}
