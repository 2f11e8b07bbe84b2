package io.gradmatch.model;

import io.gradmatch.model.expr.Op;
import java.lang.invoke.MethodHandles;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.IntUnaryOperator;
import java.util.stream.Stream;
import org.apache.xbean.asm9.ClassWriter;
import org.apache.xbean.asm9.Label;
import org.apache.xbean.asm9.MethodVisitor;
import org.apache.xbean.asm9.Opcodes;
import org.apache.xbean.asm9.Type;

/**
 * A few steps of a formula, compiled to one loop over the lanes. The JIT turns such a loop into
 * vector instructions on any JVM, and the values between its steps stay in registers.
 */
public abstract class LaneKernel {

  /** The JIT does not vectorise a longer loop. */
  static final int MAX_STEPS = 8;

  /** A node that a loop reads or writes: a number for all lanes, or an array. */
  record Operand(int node, boolean isUniform) {}

  /**
   * The steps, with the nodes that they read from outside, and those that others read from them.
   */
  record Shape(List<Formula.Step> steps, List<Operand> reads, List<Integer> writes) {}

  /** Fits of the same model share their compiled code. */
  private static final Map<Shape, LaneKernel> KERNELS = new ConcurrentHashMap<>();

  private static final String NAME = Type.getInternalName(LaneKernel.class) + "Compiled";
  private static final String OP = Type.getInternalName(Op.class);
  private static final Map<Op, Integer> INSTRUCTIONS =
      Map.of(
          Op.ADD,
          Opcodes.DADD,
          Op.SUBTRACT,
          Opcodes.DSUB,
          Op.MULTIPLY,
          Opcodes.DMUL,
          Op.DIVIDE,
          Opcodes.DDIV);

  /** The slots of the arguments of {@link #run}, of the lane, and of the first other variable. */
  private static final int LANES = 1;

  private static final int NUMBERS = 2;
  private static final int COUNT = 3;
  private static final int LANE = 4;
  private static final int FIRST_FREE = 5;

  protected LaneKernel() {}

  /** Both arrays are by node. */
  protected abstract void run(double[][] lanes, double[] numbers, int count);

  static LaneKernel of(Shape shape) {
    return KERNELS.computeIfAbsent(shape, LaneKernel::compile);
  }

  private static LaneKernel compile(Shape shape) {
    ClassWriter type = new ClassWriter(ClassWriter.COMPUTE_FRAMES);
    String parent = Type.getInternalName(LaneKernel.class);
    type.visit(Opcodes.V11, Opcodes.ACC_PUBLIC | Opcodes.ACC_FINAL, NAME, null, parent, null);
    MethodVisitor constructor = type.visitMethod(Opcodes.ACC_PUBLIC, "<init>", "()V", null, null);
    constructor.visitVarInsn(Opcodes.ALOAD, 0);
    constructor.visitMethodInsn(Opcodes.INVOKESPECIAL, parent, "<init>", "()V", false);
    constructor.visitInsn(Opcodes.RETURN);
    constructor.visitMaxs(0, 0);
    writeLoop(shape, type.visitMethod(Opcodes.ACC_PROTECTED, "run", "([[D[DI)V", null, null));
    try {
      return (LaneKernel)
          MethodHandles.lookup()
              .defineHiddenClass(type.toByteArray(), true)
              .lookupClass()
              .getConstructor()
              .newInstance();
    } catch (ReflectiveOperationException impossible) {
      throw new IllegalStateException(impossible);
    }
  }

  private static void writeLoop(Shape shape, MethodVisitor code) {
    // Each node has three slots: one for its array, and two for its value.
    Map<Integer, Integer> slots = new HashMap<>();
    IntUnaryOperator array =
        node -> slots.computeIfAbsent(node, none -> FIRST_FREE + 3 * slots.size());
    IntUnaryOperator value = node -> array.applyAsInt(node) + 1;
    for (Operand operand :
        Stream.concat(
                shape.reads.stream(), shape.writes.stream().map(node -> new Operand(node, false)))
            .toList()) {
      code.visitVarInsn(Opcodes.ALOAD, operand.isUniform ? NUMBERS : LANES);
      code.visitLdcInsn(operand.node);
      code.visitInsn(operand.isUniform ? Opcodes.DALOAD : Opcodes.AALOAD);
      code.visitVarInsn(
          operand.isUniform ? Opcodes.DSTORE : Opcodes.ASTORE,
          (operand.isUniform ? value : array).applyAsInt(operand.node));
    }
    Label start = new Label();
    Label end = new Label();
    code.visitInsn(Opcodes.ICONST_0);
    code.visitVarInsn(Opcodes.ISTORE, LANE);
    code.visitLabel(start);
    code.visitVarInsn(Opcodes.ILOAD, LANE);
    code.visitVarInsn(Opcodes.ILOAD, COUNT);
    code.visitJumpInsn(Opcodes.IF_ICMPGE, end);
    for (Operand operand : shape.reads.stream().filter(each -> !each.isUniform).toList()) {
      code.visitVarInsn(Opcodes.ALOAD, array.applyAsInt(operand.node));
      code.visitVarInsn(Opcodes.ILOAD, LANE);
      code.visitInsn(Opcodes.DALOAD);
      code.visitVarInsn(Opcodes.DSTORE, value.applyAsInt(operand.node));
    }
    shape.steps.forEach(step -> writeStep(step, value, code));
    for (int node : shape.writes) {
      code.visitVarInsn(Opcodes.ALOAD, array.applyAsInt(node));
      code.visitVarInsn(Opcodes.ILOAD, LANE);
      code.visitVarInsn(Opcodes.DLOAD, value.applyAsInt(node));
      code.visitInsn(Opcodes.DASTORE);
    }
    code.visitIincInsn(LANE, 1);
    code.visitJumpInsn(Opcodes.GOTO, start);
    code.visitLabel(end);
    code.visitInsn(Opcodes.RETURN);
    code.visitMaxs(0, 0);
  }

  private static void writeStep(Formula.Step step, IntUnaryOperator value, MethodVisitor code) {
    Integer instruction = INSTRUCTIONS.get(step.op());
    if (instruction == null && step.op() != Op.NEGATE) {
      code.visitFieldInsn(Opcodes.GETSTATIC, OP, step.op().name(), "L" + OP + ";");
    }
    code.visitVarInsn(Opcodes.DLOAD, value.applyAsInt(step.a()));
    if (step.op() == Op.NEGATE) {
      code.visitInsn(Opcodes.DNEG);
    } else {
      code.visitVarInsn(Opcodes.DLOAD, value.applyAsInt(step.b()));
      if (instruction == null) {
        code.visitMethodInsn(Opcodes.INVOKEVIRTUAL, OP, "apply", "(DD)D", false);
      } else {
        code.visitInsn(instruction);
      }
    }
    code.visitVarInsn(Opcodes.DSTORE, value.applyAsInt(step.result()));
  }

  /** Whether a step leaves a loop free to be vectorised. */
  static boolean isArithmetic(Op op) {
    return op == Op.NEGATE || INSTRUCTIONS.containsKey(op);
  }
}
