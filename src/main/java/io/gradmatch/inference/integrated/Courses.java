package io.gradmatch.inference.integrated;

import io.gradmatch.data.Column;
import io.gradmatch.data.Input;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.model.Model;
import io.gradmatch.ode.Observer;
import io.gradmatch.optim.Tasks;
import io.gradmatch.result.Course;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Integrates the experiments once more, at times that are fine enough to draw. */
final class Courses {
  private static final int STEPS = 60;

  /** Beyond so many doses, the jump of each is not drawn. */
  private static final int MAX_DOSES = 60;

  private Courses() {}

  static List<Course> of(IntegratedPosterior posterior, boolean isPopulation, Tasks tasks) {
    ShootingProblem problem = posterior.problem();
    if (problem.isSegmented()) {
      return List.of();
    }
    double[] mode = posterior.mode();
    double[] noise = posterior.noise();
    Evaluator evaluator = new Evaluator(problem.model(), tasks);
    evaluator.use(ShootingOptions.SEARCH);
    return evaluator
        .<ShootingExperiment, List<Course>>map(
            problem.experiments().stream()
                .filter(each -> each.samplingTimes().length < STEPS)
                .limit(Course.MAX_EXPERIMENTS)
                .toList(),
            (own, experiment) ->
                of(
                    own,
                    experiment,
                    mode,
                    isPopulation
                        ? new RandomEffects(own, experiment, mode, noise).typical()
                        : Optional.empty()))
        .stream()
        .flatMap(List::stream)
        .toList();
  }

  private static List<Course> of(
      Evaluator evaluator,
      ShootingExperiment experiment,
      double[] mode,
      Optional<double[]> typical) {
    Model model = evaluator.model();
    double from = experiment.start();
    double span = experiment.end() - from;
    double[] doses =
        experiment.inputs().stream()
            .flatMapToDouble(Input::doseTimes)
            .filter(time -> time >= from && time < experiment.end())
            .distinct()
            .toArray();
    double[] times =
        Samples.sortedDistinct(
            Stream.of(
                    IntStream.range(0, STEPS).mapToDouble(i -> from + span * i / STEPS),
                    Arrays.stream(experiment.samplingTimes()),
                    Arrays.stream(doses)
                        .filter(any -> doses.length <= MAX_DOSES)
                        .flatMap(
                            time -> DoubleStream.of(time, time + 1e-4 * (experiment.end() - time))))
                .flatMapToDouble(part -> part)
                .toArray());
    int[] quantities =
        experiment.columns().stream()
            .mapToInt(Column::quantity)
            .filter(quantity -> !model.quantities().isSteady(quantity))
            .toArray();
    Observer observer = new Observer(model, experiment.inputs(), from);
    double[] all = observer.withNeeds(times, Arrays.stream(quantities), times);
    Function<double[], List<double[]>> predict =
        z -> {
          Path path = evaluator.integrate(experiment, z, false, all, false);
          return Arrays.stream(quantities)
              .mapToObj(
                  quantity ->
                      path.isComplete()
                          ? observer.predict(
                              quantity, times, experiment.parameters(model, z), path::at)
                          : new double[0])
              .toList();
        };
    List<double[]> own = predict.apply(mode);
    Optional<List<double[]>> usual = typical.map(predict);
    return IntStream.range(0, quantities.length)
        .filter(i -> span > 0 && own.get(i).length > 0)
        .mapToObj(
            i ->
                new Course(
                    experiment.experiment(),
                    quantities[i],
                    times,
                    own.get(i),
                    usual.map(each -> each.get(i)).orElse(new double[0]),
                    doses))
        .toList();
  }
}
