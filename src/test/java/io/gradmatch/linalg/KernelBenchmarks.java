package io.gradmatch.linalg;

import io.gradmatch.bench.SampleBlock;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

/** JMH benchmarks of the kernels of a sweep. docs/architecture.md has the command. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
public class KernelBenchmarks {
  private static final int N = 63;

  private final SampleBlock block = new SampleBlock();
  private final double[] a = new Random(1).doubles(N * N).toArray();
  private final double[] c = new double[N * N];

  @Benchmark
  public double[] tileProduct() {
    Dense.timesTransposed(N, N, N, 1, a, a, 0, c);
    return c;
  }

  @Benchmark
  public double[] elementwiseProduct() {
    Vectors.addProduct(a, a, c);
    return c;
  }

  @Benchmark
  public void factorInDoublePrecision() {
    block.factor(FloatPrecision.DOUBLE, factor -> {});
  }

  @Benchmark
  public void factorInSinglePrecision() {
    block.factor(FloatPrecision.SINGLE, factor -> {});
  }

  @Benchmark
  public void factorAndSolve() {
    block.factor(
        FloatPrecision.SINGLE, factor -> factor.solve(Vectors.filled(2 * block.rows(), 1)));
  }

  @Benchmark
  public void factorAndInvert() {
    block.factor(FloatPrecision.DOUBLE, TileCholesky::invert);
  }
}
