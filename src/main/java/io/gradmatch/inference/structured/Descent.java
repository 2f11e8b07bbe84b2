package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.block.Supervisor;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** The driver's loop for one start: sweep, choose a step, anneal, and stop when nothing moves. */
final class Descent {
  private static final int MOST_SWEEPS_OF_THETA = 12;
  private static final int MOST_FAILURES = 4;

  /** Holds θ for the first few sweeps: each full step takes a factor of ten off it. */
  private static final double HOLDING_DAMPING = 1e3;

  private static final int SHORTEST_STEP = 12;

  /** Noise is estimated once the equations bind; before that the paths follow it. */
  private static final double NOISE_BELOW = 0.03;

  private final BlockSet blocks;
  private final Problem problem;
  private final Schedule schedule;
  private final Supervisor supervisor;
  private final Cursor at;

  /** What a sweep achieved. */
  private record Progress(
      double fall,
      double length,
      double promisedByTheta,
      double promisedByStates,
      double noiseChange,
      double cost,
      Setting setting,
      Parameters parameters) {}

  Descent(BlockSet blocks, Start start, Supervisor supervisor) {
    this.blocks = blocks;
    this.supervisor = supervisor;
    problem = blocks.problem();
    schedule = Schedule.of(problem, start.barrier());
    at = supervisor.restored(Cursor.class).orElseGet(() -> begin(start));
  }

  private Cursor begin(Start start) {
    Cursor cursor = new Cursor();
    cursor.theta = start.theta();
    cursor.noise = problem.noise();
    cursor.stage = start.trusted() ? 1 : 0;
    cursor.damping = start.trusted() ? HOLDING_DAMPING : 0;
    blocks.update("GP regression", start);
    return cursor;
  }

  /** Runs the first stage, which moves θ alone. Returns the cost there, or NaN if there is none. */
  double scout() {
    try {
      double cost = Double.NaN;
      while (at.stage == 0) {
        Progress progress = sweep(schedule.stages().get(0), Sweep.Variances.NONE);
        advance(progress);
        cost = progress.cost();
      }
      return cost;
    } catch (NoValueException lost) {
      return Double.NaN;
    }
  }

  double[] theta() {
    return at.theta;
  }

  void close() {
    blocks.close();
  }

  /** Empty if the model has no value at the start, or loses it on the way. */
  Optional<Solution> run() {
    try {
      while (at.failures < MOST_FAILURES && at.objective.length < schedule.maxSweeps() - 1) {
        Stage stage = schedule.stages().get(at.stage);
        boolean lastStage = at.stage == schedule.last();
        if (lastStage && Schedule.repairs(problem)) {
          // The last pass waits for a sweep at the last ρ.
          while (at.repairs < (at.sweepsInStage == 0 ? Repair.PASSES - 1 : Repair.PASSES)) {
            repair(at.sweepsInStage == 0 ? schedule.stages().get(at.stage - 1) : stage);
          }
        }
        boolean calm = lastStage && at.sweepsInStage > 0 && at.nearlyStill;
        boolean estimatesNoise =
            lastStage
                || (stage.rho() < NOISE_BELOW
                    && at.sweepsInStage == 0
                    && (problem.isSmall() || stage.resolution() == Resolution.FINE));
        // A sweep that is likely to be the last works out all variances, which spares another.
        Progress progress =
            sweep(
                stage,
                calm
                    ? Sweep.Variances.ALL
                    : estimatesNoise ? Sweep.Variances.SOME : Sweep.Variances.NONE);
        advance(progress);
        at.settled &= calm;
        if (at.settled) {
          return Optional.of(solution(progress, Solution.Stop.CONVERGED));
        }
        supervisor.resumableAt(at.objective.length, at);
      }
      // A fit that is cut short takes its variances at the ρ it has reached.
      Solution.Stop stop =
          at.failures >= MOST_FAILURES ? Solution.Stop.STALLED : Solution.Stop.MAX_SWEEPS;
      return Optional.of(
          solution(
              sweep(
                  new Stage(Resolution.FINE, schedule.stages().get(at.stage).rho(), 1, 0, true),
                  Sweep.Variances.ALL),
              stop));
    } catch (NoValueException lost) {
      return Optional.empty();
    }
  }

  private void advance(Progress progress) {
    at.sweepsInStage++;
    boolean still = progress.fall() < schedule.tolerance();
    if (at.stage == schedule.last()) {
      at.failures = progress.length() > 0 ? 0 : at.failures + 1;
      at.nearlyStill =
          problem.isSmall()
              || progress.fall()
                  < (at.sweepsInStage == 1 && progress.length() == 1 ? 30 : 2)
                      * schedule.tolerance();
      // A short or damped step falls little even far from the optimum, so ask the quadratic too.
      boolean near =
          progress.promisedByTheta() < (problem.isSmall() ? 0.02 : 2)
              && progress.promisedByStates() < 50 * schedule.tolerance();
      at.settled =
          still
              && (near || (progress.length() > 0 && at.sweepsInStage > 30))
              && progress.noiseChange() < 0.02;
      return;
    }
    boolean done =
        at.stage == 0
            ? progress.fall() < 1e-3 * problem.states() || at.sweepsInStage == MOST_SWEEPS_OF_THETA
            : still
                || at.sweepsInStage == schedule.sweepsPerStage()
                || (!problem.isSmall() && progress.length() == 1);
    if (done) {
      at.stage++;
      at.sweepsInStage = 0;
    }
  }

  private void repair(Stage stage) {
    String phase = "repair " + (at.repairs + 1);
    Repair repair = new Repair(Totals.refreshed(blocks, phase, stage, at), at.step, at.repairs++);
    blocks.update(phase, repair);
    at.step = at.step.withLength(0);
  }

  private Solution solution(Progress last, Solution.Stop stop) {
    double[] theta = Arrays.copyOf(at.theta, problem.unknowns().untiedSize());
    double[] covariance =
        problem.isSmall() && problem.isQuick()
            ? at.covariance
            : last.parameters().covarianceWithBias();
    return new Solution(
        blocks,
        new Gaussian(last.setting().at(at.theta), at.step, covariance),
        theta,
        covariance,
        at.noise,
        at.objective,
        stop,
        last.cost(),
        List.of());
  }

  private Progress sweep(Stage stage, Sweep.Variances variances) {
    String phase = stage.movesStates() ? "sweep " + (at.objective.length + 1) : "first parameters";
    Setting setting = Totals.refreshed(blocks, phase, stage, at);
    Statistics statistics =
        new Statistics(
            problem, blocks.update(phase, new Sweep(setting, at.step, at.covariance, variances)));
    if (!Vectors.isFinite(statistics.flat())) {
      throw new NoValueException();
    }
    Parameters parameters = new Parameters(problem, setting, statistics);
    at.covariance = parameters.covariance();
    double before = statistics.objective() + Parameters.cost(problem, at.theta, stage.barrier());
    double[] reached =
        search(
            phase,
            setting,
            new Step(stage.resolution(), setting.columns(problem), 1, parameters.shift(at.damping)),
            before);
    at.theta = Parameters.moved(problem, at.theta, at.step.length(), at.step.shift());
    at.damping = at.step.length() == 1 ? at.damping / 10 : Math.max(1e-4, 4 * at.damping);
    double cost =
        reached[0]
            + 0.5
                * IntStream.range(0, at.noise.length)
                    .filter(group -> statistics.count(Statistics.Count.OBSERVATIONS, group) > 0)
                    .mapToDouble(
                        group ->
                            statistics.count(Statistics.Count.OBSERVATIONS, group)
                                * Math.log(at.noise[group]))
                    .sum();
    double noiseChange =
        variances == Sweep.Variances.NONE
            ? 0
            : updateNoise(statistics, Arrays.copyOfRange(reached, 1, reached.length));
    if (stage.movesStates()) {
      at.objective = Samples.concat(at.objective, new double[] {reached[0]});
      supervisor.swept(
          at.objective.length,
          at.objective.length
              + (schedule.last() - at.stage) * (problem.isSmall() ? 3 : 1)
              + (at.settled ? 0 : 2),
          reached[0]);
    }
    return new Progress(
        before - reached[0],
        at.step.length(),
        parameters.promised(parameters.shift(0)),
        statistics.promised(),
        noiseChange,
        cost,
        setting,
        parameters);
  }

  /** Halves the step until J falls. Returns J there, then each noise group's sum of squares. */
  private double[] search(String phase, Setting setting, Step step, double before) {
    int stride = 1 + at.noise.length;
    // The full step mostly serves. After it, a job costs more than a trial, so try several in one.
    for (int tried = 0, batch = 1;
        tried <= SHORTEST_STEP;
        tried += batch, batch = problem.isQuick() ? 1 : 4) {
      double[] lengths =
          IntStream.range(tried, tried + batch)
              .mapToDouble(halvings -> halvings < SHORTEST_STEP ? Math.pow(0.5, halvings) : 0)
              .toArray();
      double[] sums = blocks.sum(phase + ": step length", new Trial(setting, step, lengths));
      for (int i = 0; i < lengths.length; i++) {
        double[] reached = Arrays.copyOfRange(sums, i * stride, (i + 1) * stride);
        reached[0] +=
            Parameters.cost(
                problem,
                Parameters.moved(problem, at.theta, lengths[i], step.shift()),
                setting.stage().barrier());
        if (reached[0] <= before || lengths[i] == 0) {
          at.step = step.withLength(lengths[i]);
          return reached;
        }
      }
    }
    throw new IllegalStateException("the last length is 0, which is always taken");
  }

  /** MacKay's update: the squares over the degrees of freedom left. Returns the largest change. */
  private double updateNoise(Statistics statistics, double[] squares) {
    double[] noise = at.noise.clone();
    double allSampled =
        IntStream.range(0, noise.length)
            .mapToDouble(group -> statistics.count(Statistics.Count.SAMPLED, group))
            .sum();
    double allLeverage =
        IntStream.range(0, noise.length)
            .mapToDouble(group -> statistics.count(Statistics.Count.LEVERAGE, group))
            .sum();
    double change = 0;
    for (int group = 0; group < noise.length; group++) {
      double count = statistics.count(Statistics.Count.OBSERVATIONS, group);
      if (count > 0 && !problem.model().quantities().noises().get(group).isKnown()) {
        double sampled = statistics.count(Statistics.Count.SAMPLED, group);
        double leverage =
            sampled > 0
                ? statistics.count(Statistics.Count.LEVERAGE, group) / sampled
                : allLeverage / Math.max(1, allSampled);
        noise[group] =
            Math.max(
                problem.leastNoise()[group],
                (squares[group] + 0.5 * noise[group]) / (count * (1 - leverage) + 0.5));
        change = Math.max(change, Math.abs(Math.log(noise[group] / at.noise[group])));
      }
    }
    at.noise = noise;
    return change;
  }
}
