package io.gradmatch.simd;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.io.Serializable;
import java.lang.management.ManagementFactory;
import java.lang.reflect.Method;

/**
 * Whether this JVM runs the Vector API.
 *
 * @param lanes the doubles in a vector; 0 where plain Java stands in
 * @param problem why it does; else empty
 */
public record Simd(int lanes, String problem) implements Serializable {

  /** Set to "java", this system property turns the Vector API off. */
  public static final String CHOICE = "gradmatch.vectors";

  /** Of a JVM that had no use for it. */
  public static final Simd UNUSED = new Simd(0, "");

  static final String MODULE = "jdk.incubator.vector";

  private static final class Holder {
    static final Simd LOADED = load();
  }

  public static Simd loaded() {
    return Holder.LOADED;
  }

  public boolean isOn() {
    return lanes > 0;
  }

  public int bits() {
    return lanes * Double.SIZE;
  }

  private static Simd load() {
    if ("java".equals(System.getProperty(CHOICE))) {
      return new Simd(0, CHOICE + " is set to java");
    }
    try {
      // Without these the API still runs, but a hundred times slower than plain loops.
      HotSpotDiagnosticMXBean jvm =
          ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
      if (!jvm.getVMOption("TieredStopAtLevel").getValue().equals("4")) {
        return new Simd(0, "the JVM's optimising compiler is off");
      }
      if (!jvm.getVMOption("UseFMA").getValue().equals("true")) {
        return new Simd(0, "the processor has no fused multiply-add");
      }
      if (ModuleLayer.boot().findModule(MODULE).isEmpty()) {
        addModule();
      }
      Object species =
          Class.forName(MODULE + ".DoubleVector").getField("SPECIES_PREFERRED").get(null);
      return new Simd(
          (Integer) Class.forName(MODULE + ".VectorSpecies").getMethod("length").invoke(species),
          "");
    } catch (ReflectiveOperationException | RuntimeException | LinkageError refused) {
      return new Simd(0, "this JVM cannot load " + MODULE + " (" + refused + ")");
    }
  }

  /**
   * Spark 3.5 starts its JVMs without the module, and --add-modules prints a warning at every
   * start. Every Spark opens java.lang, through which the JDK's own late loading can be called.
   */
  private static void addModule() throws ReflectiveOperationException {
    Method export = Module.class.getDeclaredMethod("implAddExports", String.class, Module.class);
    export.setAccessible(true);
    export.invoke(Object.class.getModule(), "jdk.internal.module", Simd.class.getModule());
    Class.forName("jdk.internal.module.Modules")
        .getMethod("loadModule", String.class)
        .invoke(null, MODULE);
  }
}
