package io.gradmatch.run;

import static java.util.Objects.requireNonNull;

import io.gradmatch.inference.block.BlockPosterior;
import io.gradmatch.inference.block.BlockResults;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.plan.ParameterLayout;
import io.gradmatch.inference.plan.ParameterTable;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.ProblemSize;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.linalg.BlasStatus;
import io.gradmatch.linalg.Netlib;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.result.Estimate;
import io.gradmatch.result.Finding;
import io.gradmatch.result.FitStatistics;
import io.gradmatch.result.JointEstimate;
import io.gradmatch.result.ParameterEstimate;
import io.gradmatch.simd.Simd;
import io.gradmatch.spark.Cluster;
import io.gradmatch.support.Heap;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** What the driver takes from the blocks after the last sweep, apart from the paths. */
record BlockSummaries(
    FitStatistics statistics, List<BlockResults.Local> locals, Map<String, Machine> machines)
    implements Serializable {
  /** A JVM that held blocks. */
  record Machine(BlasStatus blas, Simd simd, long peakHeap) implements Serializable {
    static Machine here(boolean wantsVectors) {
      return new Machine(
          Netlib.loaded().status(), wantsVectors ? Simd.loaded() : Simd.UNUSED, Heap.peak());
    }
  }

  private static final String THIS_JVM = UUID.randomUUID().toString();

  static BlockSummaries collect(Solution solution, long observations) {
    FitStatistics empty =
        new FitStatistics(solution.blocks().problem().states(), observations, solution.noise());
    BlockPosterior posterior = solution.posterior();
    BlockSummaries all = new BlockSummaries(empty.emptyCopy(), new ArrayList<>(), new TreeMap<>());
    for (BlockSummaries part :
        solution.blocks().scan("diagnostics", views -> of(views, posterior, empty.emptyCopy()))) {
      all.statistics.merge(part.statistics);
      all.locals.addAll(part.locals);
      all.machines.putAll(part.machines);
    }
    return all;
  }

  /** Of a fit without blocks. */
  static BlockSummaries ofDriver() {
    return new BlockSummaries(
        new FitStatistics(0, 0, new double[0]), List.of(), Map.of(THIS_JVM, Machine.here(false)));
  }

  private static BlockSummaries of(
      List<BlockSet.View> views, BlockPosterior posterior, FitStatistics statistics) {
    List<BlockResults.Local> locals = new ArrayList<>();
    for (BlockSet.View view : views) {
      BlockResults export = posterior.results(view);
      export.fits().forEach(fit -> statistics.add(view.block().problem().model(), fit));
      locals.addAll(export.locals());
    }
    boolean wantsVectors =
        views.stream()
            .map(view -> view.block().problem())
            .anyMatch(
                problem ->
                    problem.plan().has(Stage.SMOOTHER) && !ProblemSize.isSmall(problem.model()));
    return new BlockSummaries(statistics, locals, Map.of(THIS_JVM, Machine.here(wantsVectors)));
  }

  Estimate estimate(Solution solution, Cluster cluster) {
    Problem problem = solution.blocks().problem();
    Model model = problem.model();
    ParameterLayout unknowns = problem.unknowns();
    int size = solution.theta().length;
    List<ParameterEstimate> global = new ArrayList<>();
    for (int i = 0; i < size; i++) {
      String name = problem.parameterName(unknowns.parameterAt(i), unknowns.experimentAt(i));
      double variance = solution.covariance()[i + i * size];
      global.add(
          ParameterEstimate.normal(name, solution.theta()[i], variance, problem.parameterAt(i)));
    }
    Map<String, ParameterEstimate> byName = new HashMap<>();
    global.forEach(estimate -> byName.put(estimate.name(), estimate));
    Map<ParameterEstimate, Parameter> outside = new LinkedHashMap<>();
    for (BlockResults.Local local : locals) {
      ParameterEstimate estimate =
          ParameterEstimate.normal(
              problem.parameterName(local.parameter(), local.experiment()),
              local.mean(),
              local.variance(),
              model.parameter(local.parameter()));
      byName.put(estimate.name(), estimate);
      outside.put(estimate, model.parameter(local.parameter()));
    }
    JointEstimate joint =
        new JointEstimate(
            global,
            IntStream.range(0, size).mapToObj(problem::parameterAt).toList(),
            solution.covariance(),
            problem.sizes(),
            solution.alternatives());
    List<ParameterEstimate> table =
        ParameterTable.of(
            problem,
            (p, experiment) -> requireNonNull(byName.get(problem.parameterName(p, experiment))));
    return new Estimate(
        table,
        joint,
        outside,
        solution.noise(),
        statistics,
        new BlockStates(solution.blocks(), solution.posterior(), solution.noise(), cluster));
  }

  /** What did the dense algebra: the same everywhere, or a list. */
  String blas() {
    return machines.values().stream()
        .map(
            machine ->
                machine.blas().name()
                    + (machine.blas().isNative() ? "" : ", because " + machine.blas().problem()))
        .distinct()
        .sorted()
        .collect(Collectors.joining("; "));
  }

  /** The narrowest of the JVMs. */
  int vectorBits() {
    return machines.values().stream().mapToInt(machine -> machine.simd().bits()).min().orElse(0);
  }

  Optional<Finding> checkVectors() {
    return machines.values().stream()
        .map(machine -> machine.simd().problem())
        .filter(problem -> !problem.isEmpty())
        .findFirst()
        .map(
            problem ->
                Finding.warning(
                    Finding.Code.NO_VECTOR_API,
                    List.of(),
                    "Java's Vector API was not used, because "
                        + problem
                        + ". Plain loops ran instead: they give the same answer, and take"
                        + " longer."));
  }

  Optional<Finding> checkBlas() {
    return machines.values().stream()
        .map(Machine::blas)
        .filter(blas -> !blas.isNative())
        .findFirst()
        .map(
            blas ->
                Finding.warning(
                    Finding.Code.NO_NATIVE_BLAS,
                    List.of(),
                    "Native BLAS did not load, because "
                        + blas.problem()
                        + ". The Java code ran instead: it gives the same answer, and takes about 3"
                        + " times as long on a large fit."));
  }
}
