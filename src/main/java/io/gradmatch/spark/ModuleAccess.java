package io.gradmatch.spark;

import io.gradmatch.support.RunFailedException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Field;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.spark.launcher.JavaModuleOptions;

/**
 * Does what Spark's --add-opens options do, in a JVM that was started without them. A standalone
 * worker starts a driver like that, and Spark cannot set up Kryo there.
 */
final class ModuleAccess {
  private static final Module BASE = Object.class.getModule();

  private ModuleAccess() {}

  static void openForSpark() {
    if (BASE.isOpen("java.nio", ModuleAccess.class.getModule())) {
      return;
    }
    List<String> packages =
        Pattern.compile("--add-opens=java\\.base/(\\S+)=ALL-UNNAMED")
            .matcher(JavaModuleOptions.defaultModuleOptions())
            .results()
            .map(option -> option.group(1))
            .filter(BASE.getPackages()::contains)
            .toList();
    try {
      MethodHandle open =
          jdkLookup()
              .findVirtual(
                  Module.class,
                  "implAddOpensToAllUnnamed",
                  MethodType.methodType(void.class, String.class));
      for (String name : packages) {
        open.invoke(BASE, name);
      }
    } catch (Throwable closed) {
      throw new RunFailedException(
          "this JVM lacks the options that Spark needs for Kryo. Add these to"
              + " spark.driver.extraJavaOptions: "
              + packages.stream()
                  .map(name -> "--add-opens=java.base/" + name + "=ALL-UNNAMED")
                  .collect(Collectors.joining(" ")),
          closed);
    }
  }

  /** Java has no public call that opens a package of a running JVM. */
  private static MethodHandles.Lookup jdkLookup() throws ReflectiveOperationException {
    Class<?> type = Class.forName("sun.misc.Unsafe");
    Field instance = type.getDeclaredField("theUnsafe");
    instance.setAccessible(true);
    Object unsafe = instance.get(null);
    Field lookup = MethodHandles.Lookup.class.getDeclaredField("IMPL_LOOKUP");
    return (MethodHandles.Lookup)
        type.getMethod("getObject", Object.class, long.class)
            .invoke(
                unsafe,
                type.getMethod("staticFieldBase", Field.class).invoke(unsafe, lookup),
                type.getMethod("staticFieldOffset", Field.class).invoke(unsafe, lookup));
  }
}
