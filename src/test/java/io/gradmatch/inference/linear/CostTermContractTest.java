package io.gradmatch.inference.linear;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.tngtech.archunit.core.importer.ClassFileImporter;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.CostTerm;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.PriorTerm;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.inference.objective.TermSet;
import io.gradmatch.inference.plan.ContinuationStage;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.FloatPrecision;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.TileCholesky;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.observation.Curvature;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.DoubleFunction;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What every kind of term must obey, against finite differences and dense algebra. */
class CostTermContractTest extends InWorkspace {
  /** It has local and global parameters, positive and plain states, and every likelihood. */
  private static final String MODEL =
      """
      const K = 50
      param r[1..K] ~ lognormal(0, 1)
      param c
      state x[1..K] periodic > 0
      state y
      x[k]' = r[k] * x[k] * (1 - x[k-1] / 3) + c * sin(y) for k in 1..K
      y' = -y * x[1]
      y(0.33) = r[2] * c
      x[2](0) = r[1] + c^2
      x[3](0) ~ lognormal(c, 0.5)
      observe mixed = r[1] * x[1] * y + c
      observe robust = x[2] * c
      observe peaked = x[3] + r[3] * y
      noise x lognormal
      noise robust student
      noise peaked laplace
      """;

  private static final double H = 1e-6;

  private Block block;
  private EvaluationContext context;

  /** One number of a field. */
  private record Entry(int index, int point) {}

  @BeforeEach
  void plan() {
    String header =
        IntStream.rangeClosed(1, 40)
            .mapToObj(k -> ",x[" + k + "]")
            .collect(Collectors.joining("", "time,mixed,robust,peaked", ""));
    DoubleUnaryOperator[] columns =
        IntStream.range(0, 43)
            .<DoubleUnaryOperator>mapToObj(k -> t -> 2 + Math.sin(t + k))
            .toArray(DoubleUnaryOperator[]::new);
    double[] times = {0, 0.3, 0.301, 0.6, 1, 1.6, 2.5, 4};
    Problems made =
        Problems.of(
            MODEL,
            work.file("data.csv", Workspace.table(header, times, 0.05, columns)),
            InferenceOptions.DEFAULT);
    block = Problems.views(made.blocks()).get(0).block();
    context =
        new EvaluationContext(
            new ContinuationStage(Resolution.FINE, 0.01, 1, 0.5, true),
            made.problem().starts(),
            Vectors.filled(made.problem().noise().length, 0.3),
            new double[1][0][]);
  }

  /** Every kind in the product, so that a new one is checked without a change here. */
  private static Stream<Class<? extends CostTerm>> kinds() {
    return new ClassFileImporter()
        .importPackagesOf(CostTerm.class).stream()
            .filter(type -> type.isAssignableTo(CostTerm.class) && !type.isInterface())
            .map(type -> type.reflect().asSubclass(CostTerm.class));
  }

  private List<? extends CostTerm> examples(Class<? extends CostTerm> kind) {
    List<? extends CostTerm> all = Subproblem.of(block).terms().ofKind(kind);
    assertThat(all).as("the model must have a term of each kind").isNotEmpty();
    return IntStream.range(0, all.size())
        .filter(i -> i < 2 || i >= all.size() - 3)
        .mapToObj(all::get)
        .toList();
  }

  private double[][] field(int seed, double level) {
    Random random = new Random(seed);
    double[][] field = block.zeros(Resolution.FINE);
    Arrays.stream(field)
        .forEach(part -> Arrays.setAll(part, i -> level + 0.1 * random.nextGaussian()));
    return field;
  }

  private Linearization at(CostTerm term, double[][] values, EvaluationContext where) {
    return Linearization.linearize(
        new TermSet(List.of(term), new int[0], Span.ALL), where.point(block, values), where);
  }

  private Linearization perturbed(CostTerm term, Entry entry, double step) {
    double[][] values = field(1, 1);
    values[entry.index()][entry.point()] += step;
    return at(term, values, context);
  }

  private List<Entry> entries(CostTerm term) {
    return term.variables()
        .distinct()
        .boxed()
        .flatMap(
            index ->
                IntStream.range(0, block.length(index, Resolution.FINE))
                    .mapToObj(point -> new Entry(index, point)))
        .toList();
  }

  private static double[] derivative(DoubleFunction<double[]> function) {
    double[] difference = Vectors.scaled(0.5 / H, function.apply(H));
    Vectors.addScaled(-0.5 / H, function.apply(-H), difference);
    return difference;
  }

  private static void assertClose(double[] actual, double[] expected) {
    assertThat(actual).containsExactly(expected, within(1e-6 * Vectors.largest(expected)));
  }

  private static double[] pick(double[][] field, List<Entry> entries) {
    return entries.stream().mapToDouble(entry -> field[entry.index()][entry.point()]).toArray();
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void theGradientIsThatOfTheCostUnderEitherCurvature(Class<? extends CostTerm> kind) {
    for (CostTerm term : examples(kind)) {
      List<Entry> entries = entries(term);
      double[] expected =
          entries.stream()
              .mapToDouble(
                  entry -> derivative(h -> new double[] {perturbed(term, entry, h).cost()})[0])
              .toArray();
      assertThat(Vectors.dot(expected, expected)).isPositive();
      for (Curvature curvature : Curvature.values()) {
        assertClose(
            pick(at(term, field(1, 1), context.with(curvature)).gradient(), entries), expected);
      }
    }
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void onlyTheDeclaredVariablesChangeTheCost(Class<? extends CostTerm> kind) {
    for (CostTerm term : examples(kind)) {
      double[][] values = field(2, 1);
      term.variables().forEach(index -> values[index] = field(1, 1)[index]);
      assertThat(at(term, values, context).cost()).isEqualTo(at(term, field(1, 1), context).cost());
    }
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void theDerivativesByThetaMatchFiniteDifferences(Class<? extends CostTerm> kind) {
    for (CostTerm term : examples(kind)) {
      DoubleFunction<Linearization> moved =
          h -> {
            double[] theta = context.theta().clone();
            theta[0] += h;
            return at(term, field(1, 1), context.at(theta));
          };
      Linearization here = moved.apply(0);
      double[][] change = here.applyJacobian(block.zeros(Resolution.FINE), 0);
      assertClose(change[0], derivative(h -> moved.apply(h).linear()[0].residual()));
      assertClose(
          new double[] {here.ownedDot(change, here.weightedResiduals())},
          derivative(h -> new double[] {moved.apply(h).cost()}));
      assertThat(here.ownedDot(change, here.applyWeights(change)))
          .isLessThanOrEqualTo(here.ownedCurvatureBound(0) * (1 + 1e-9));
    }
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void theTilesAndTheProductsMatchADenseHessian(Class<? extends CostTerm> kind) {
    for (CostTerm term : examples(kind)) {
      List<Entry> entries = entries(term);
      Linearization here = at(term, field(1, 1), context);
      RealMatrix dense = denseHessian(term, here, entries);
      TileOrdering ordering =
          TileOrdering.of(
              Subproblem.of(block), List.of(new Span(0, here.point().mesh().grid().size())));
      Hessian hessian = Hessian.assemble(here, ordering);
      double[] tiles =
          entries.stream()
              .flatMapToDouble(
                  row ->
                      entries.stream().mapToDouble(column -> entry(hessian, ordering, row, column)))
              .toArray();
      assertClose(tiles, Arrays.stream(dense.getData()).flatMapToDouble(Arrays::stream).toArray());
      double[][] direction = field(3, 0);
      assertClose(pick(product(here, direction), entries), dense.operate(pick(direction, entries)));
    }
  }

  /** GᵀW G, with G from finite differences. A prior's residual stands for its value, so G is 1. */
  private RealMatrix denseHessian(CostTerm term, Linearization here, List<Entry> entries) {
    RealMatrix transposed =
        MatrixUtils.createRealMatrix(
            entries.stream()
                .map(
                    entry ->
                        term instanceof PriorTerm
                            ? new double[] {1}
                            : derivative(h -> perturbed(term, entry, h).linear()[0].residual()))
                .toArray(double[][]::new));
    RealMatrix weights =
        MatrixUtils.createRealMatrix(
            Arrays.stream(
                    MatrixUtils.createRealIdentityMatrix(transposed.getColumnDimension()).getData())
                .map(unit -> here.applyWeights(new double[][] {unit})[0])
                .toArray(double[][]::new));
    return transposed.multiply(weights).multiplyTransposed(transposed);
  }

  private static double entry(Hessian hessian, TileOrdering ordering, Entry a, Entry b) {
    int row = ordering.node(a.index(), a.point());
    int column = ordering.node(b.index(), b.point());
    if (row < column) {
      return entry(hessian, ordering, b, a);
    }
    double[] entry = {Double.NaN};
    hessian.fill(
        row,
        column,
        new TileCholesky.Tile() {
          @Override
          public int firstRow(int ofColumn) {
            return 0;
          }

          @Override
          public void set(int ofColumn, double[] values, int offset) {
            entry[0] = ofColumn == b.point() ? values[offset + a.point()] : entry[0];
          }

          @Override
          public void add(int ofRow, int ofColumn, double value) {
            entry[0] += ofRow == a.point() && ofColumn == b.point() ? value : 0;
          }
        });
    return entry[0];
  }

  /** As the second of two fields, from an operator that has been used before. */
  private double[][] product(Linearization here, double[][] direction) {
    HessianOperator hessian = new HessianOperator(here, IntStream.range(0, block.size()).toArray());
    hessian.apply(List.of(direction, field(5, 1), field(6, 1)));
    return hessian.apply(List.of(field(4, 1), direction)).get(1);
  }

  @Test
  void theFactorOfAllTermsUndoesTheProductWithTheirHessian() {
    double[][] direction = field(3, 0);
    Point point = context.point(block, field(1, 1));
    Linearization here = Linearization.linearize(Subproblem.of(block).terms(), point, context);
    double[][] product =
        here.applyJacobianTranspose(
            here.applyWeights(here.applyJacobian(direction, Linearization.NO_COLUMN)));
    double[][] gradient = here.gradient();
    // The tiles also stiffen a local parameter that is pushed towards its bound.
    IntStream.range(0, block.size())
        .filter(index -> !block.isState(index))
        .forEach(
            index ->
                product[index][0] +=
                    Math.max(0, gradient[index][0])
                        / point.values()[index][0]
                        * direction[index][0]);
    try (LinearSolver solver = LinearSolver.of(Subproblem.of(block), here, FloatPrecision.DOUBLE)) {
      double[][] solved = solver.solve(List.<double[][]>of(product)).get(0);
      IntStream.range(0, solved.length)
          .forEach(
              index -> assertThat(solved[index]).containsExactly(direction[index], within(1e-5)));
    }
  }
}
