package io.gradmatch.simd;

import java.lang.invoke.MethodHandles;
import java.lang.reflect.Constructor;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.function.Consumer;
import org.apache.xbean.asm9.ClassWriter;
import org.apache.xbean.asm9.Label;
import org.apache.xbean.asm9.Opcodes;
import org.apache.xbean.asm9.Type;
import org.apache.xbean.asm9.commons.GeneratorAdapter;
import org.apache.xbean.asm9.commons.Method;

/**
 * Writes the one abstract method of a kernel. Generated code can be unrolled for the width of the
 * vectors, and the rest of the program needs no incubating module to compile or to run.
 */
public final class KernelWriter {
  private final GeneratorAdapter code;

  private KernelWriter(GeneratorAdapter code) {
    this.code = code;
  }

  /** The lookup is the kernel's own. conf/jvm.options knows the subclass by its name. */
  public static <T> T compile(
      Class<T> kernel, MethodHandles.Lookup lookup, Consumer<KernelWriter> body) {
    Type parent = Type.getType(kernel);
    ClassWriter type = new ClassWriter(ClassWriter.COMPUTE_FRAMES);
    type.visit(
        Opcodes.V11,
        Opcodes.ACC_PUBLIC | Opcodes.ACC_FINAL,
        parent.getInternalName() + "Compiled",
        null,
        parent.getInternalName(),
        null);
    Method init = new Method("<init>", "()V");
    write(
        type,
        init,
        writer -> {
          writer.code.loadThis();
          writer.code.invokeConstructor(parent, init);
        });
    Arrays.stream(kernel.getDeclaredMethods())
        .filter(method -> Modifier.isAbstract(method.getModifiers()))
        .forEach(method -> write(type, Method.getMethod(method), body));
    try {
      Constructor<?> constructor =
          lookup.defineHiddenClass(type.toByteArray(), true).lookupClass().getConstructor();
      return kernel.cast(constructor.newInstance());
    } catch (ReflectiveOperationException impossible) {
      throw new IllegalStateException(impossible);
    }
  }

  private static void write(ClassWriter type, Method method, Consumer<KernelWriter> body) {
    GeneratorAdapter code = new GeneratorAdapter(Opcodes.ACC_PUBLIC, method, null, null, type);
    body.accept(new KernelWriter(code));
    code.returnValue();
    code.endMethod();
  }

  public Value argument(int number) {
    return new Value(code, code.getArgumentTypes()[number], () -> code.loadArg(number));
  }

  public Value index(int value) {
    return new Value(code, Type.INT_TYPE, () -> code.push(value));
  }

  public Value number(double value) {
    return new Value(code, Type.DOUBLE_TYPE, () -> code.push(value));
  }

  /** Writes {@code for (; counter < limit; counter += step) body}. */
  public void repeat(Value.Variable counter, Value limit, int step, Runnable body) {
    Label end = code.newLabel();
    Label start = code.mark();
    counter.push.run();
    limit.push.run();
    code.ifICmp(GeneratorAdapter.GE, end);
    body.run();
    code.iinc(counter.slot, step);
    code.goTo(start);
    code.mark(end);
  }
}
