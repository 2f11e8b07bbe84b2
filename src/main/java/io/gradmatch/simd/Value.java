package io.gradmatch.simd;

import org.apache.xbean.asm9.Opcodes;
import org.apache.xbean.asm9.Type;
import org.apache.xbean.asm9.commons.GeneratorAdapter;
import org.apache.xbean.asm9.commons.Method;

/** An expression in a kernel: an index, a number, a vector of numbers, or an array. */
public class Value {
  private static final Type VECTOR = typeOf("DoubleVector");
  private static final Type OPERAND = typeOf("Vector");
  private static final Type SPECIES = typeOf("VectorSpecies");
  private static final Type ARRAY = Type.getType(double[].class);

  /** A value that has been computed, and may be replaced. */
  public static final class Variable extends Value {
    final int slot;

    private Variable(GeneratorAdapter code, Type type, int slot) {
      super(code, type, () -> code.loadLocal(slot));
      this.slot = slot;
    }

    public void set(Value value) {
      value.push.run();
      code.storeLocal(slot);
    }
  }

  final GeneratorAdapter code;
  final Type type;

  /** Writes the instructions that leave it on the stack. */
  final Runnable push;

  Value(GeneratorAdapter code, Type type, Runnable push) {
    this.code = code;
    this.type = type;
    this.push = push;
  }

  private static Type typeOf(String name) {
    return Type.getObjectType(Simd.MODULE.replace('.', '/') + "/" + name);
  }

  /** Computes it here. */
  public Variable held() {
    Variable variable = new Variable(code, type, code.newLocal(type));
    variable.set(this);
    return variable;
  }

  public Value plus(Value other) {
    return with(other, GeneratorAdapter.ADD, "add");
  }

  public Value plus(int offset) {
    return plus(new Value(code, Type.INT_TYPE, () -> code.push(offset)));
  }

  public Value minus(Value other) {
    return with(other, GeneratorAdapter.SUB, "sub");
  }

  public Value times(Value other) {
    return with(other, GeneratorAdapter.MUL, "mul");
  }

  public Value times(int factor) {
    return times(new Value(code, Type.INT_TYPE, () -> code.push(factor)));
  }

  public Value over(Value other) {
    return with(other, GeneratorAdapter.DIV, "div");
  }

  public Value negated() {
    return after(
        type,
        type.equals(VECTOR) ? call("neg") : () -> code.math(GeneratorAdapter.NEG, type),
        this);
  }

  /**
   * A vector with its class made plain to the JIT. Without that, it would hang on the JVM's profile
   * whether an operation becomes an instruction or a slow call.
   */
  private Value exact() {
    Type kind = Type.getType(Class.class);
    return new Value(
        code,
        VECTOR,
        () -> {
          species().push.run();
          code.invokeInterface(SPECIES, new Method("vectorType", kind, new Type[0]));
          push.run();
          code.invokeVirtual(kind, Method.getMethod("Object cast(Object)"));
          code.checkCast(VECTOR);
        });
  }

  /** Of vectors, with one rounding. */
  public Value timesPlus(Value factor, Value addend) {
    return after(VECTOR, call("fma", OPERAND, OPERAND), this, factor, addend);
  }

  /** An entry of this array. */
  public Value at(Value index) {
    return after(type.getElementType(), () -> code.arrayLoad(type.getElementType()), this, index);
  }

  /** The entries of this array from an index on. */
  public Value vectorAt(Value index) {
    Method load = new Method("fromArray", VECTOR, new Type[] {SPECIES, ARRAY, Type.INT_TYPE});
    return after(VECTOR, () -> code.invokeStatic(VECTOR, load), species(), this, index);
  }

  /** This number in every lane. */
  public Value broadcast() {
    Method spread = new Method("broadcast", VECTOR, new Type[] {SPECIES, Type.DOUBLE_TYPE});
    return after(VECTOR, () -> code.invokeStatic(VECTOR, spread), species(), this);
  }

  /** Stores a number or a vector in this array. */
  public void put(Value index, Value value) {
    if (value.type.equals(VECTOR)) {
      Method store = new Method("intoArray", Type.VOID_TYPE, new Type[] {ARRAY, Type.INT_TYPE});
      after(Type.VOID_TYPE, () -> code.invokeVirtual(VECTOR, store), value, this, index).push.run();
    } else {
      after(Type.VOID_TYPE, () -> code.visitInsn(Opcodes.DASTORE), this, index, value).push.run();
    }
  }

  /** What a constant's method {@code apply} gives for this number and another. */
  public Value through(Enum<?> function, Value other) {
    Type owner = Type.getType(function.getDeclaringClass());
    return after(
        type,
        () -> code.invokeVirtual(owner, new Method("apply", "(DD)D")),
        new Value(code, owner, () -> code.getStatic(owner, function.name(), owner)),
        this,
        other);
  }

  private Value species() {
    return new Value(code, SPECIES, () -> code.getStatic(VECTOR, "SPECIES_PREFERRED", SPECIES));
  }

  private Value with(Value other, int instruction, String method) {
    return after(
        type,
        type.equals(VECTOR) ? call(method, OPERAND) : () -> code.math(instruction, type),
        this,
        other);
  }

  private Runnable call(String method, Type... arguments) {
    return () -> code.invokeVirtual(VECTOR, new Method(method, VECTOR, arguments));
  }

  private Value after(Type result, Runnable instruction, Value... operands) {
    return new Value(
        code,
        result,
        () -> {
          for (Value operand : operands) {
            (operand.type.equals(VECTOR) ? operand.exact() : operand).push.run();
          }
          instruction.run();
        });
  }
}
