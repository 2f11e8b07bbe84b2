package io.gradmatch.linalg;

import dev.ludovic.netlib.blas.BLAS;
import dev.ludovic.netlib.lapack.LAPACK;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.lang.reflect.Method;
import org.jspecify.annotations.Nullable;

/**
 * Loads Spark's netlib classes a second time, with JNI code from our jar. Spark's own needs glibc
 * 2.34, and up to Spark 4.1 it has none for macOS. Each class asks its loader for that code, and
 * tries only once, so it takes another loader to give it another file.
 */
final class JniLoader extends ClassLoader {
  /** A JNI class and its package-private base class must share a loader. */
  private static final String OWN_CLASSES = "dev\\.ludovic\\.netlib\\.\\w+\\.(JNI|Abstract).*";

  private final Platform platform;

  JniLoader(Platform platform) {
    super(BLAS.class.getClassLoader());
    this.platform = platform;
  }

  BLAS blas() throws ReflectiveOperationException {
    return (BLAS) instanceOf("dev.ludovic.netlib.blas.JNIBLAS");
  }

  LAPACK lapack() throws ReflectiveOperationException {
    return (LAPACK) instanceOf("dev.ludovic.netlib.lapack.JNILAPACK");
  }

  private Object instanceOf(String name) throws ReflectiveOperationException {
    Method factory = loadClass(name).getMethod("getInstance");
    factory.setAccessible(true);
    return factory.invoke(null);
  }

  @Override
  protected synchronized Class<?> loadClass(String name, boolean resolve)
      throws ClassNotFoundException {
    if (!name.matches(OWN_CLASSES)) {
      return super.loadClass(name, resolve);
    }
    Class<?> loaded = findLoadedClass(name);
    return loaded != null ? loaded : findClass(name);
  }

  @Override
  protected Class<?> findClass(String name) throws ClassNotFoundException {
    try (InputStream in = super.getResourceAsStream(name.replace('.', '/') + ".class")) {
      if (in == null) {
        throw new ClassNotFoundException(name);
      }
      byte[] code = in.readAllBytes();
      return defineClass(name, code, 0, code.length);
    } catch (IOException unreadable) {
      throw new ClassNotFoundException(name, unreadable);
    }
  }

  @Override
  public @Nullable InputStream getResourceAsStream(String name) {
    if (!name.contains("libnetlib")) {
      return super.getResourceAsStream(name);
    }
    try {
      return Platform.open(platform.jni().formatted(name.contains("lapack") ? "lapack" : "blas"));
    } catch (IOException absent) {
      throw new UncheckedIOException(absent);
    }
  }
}
