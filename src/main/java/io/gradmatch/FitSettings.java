package io.gradmatch;

import io.gradmatch.data.DecimalMark;
import io.gradmatch.data.Hints;
import io.gradmatch.data.Moment;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Plan;
import io.gradmatch.model.Model;
import io.gradmatch.run.DataSource;
import io.gradmatch.run.FitRequest;
import io.gradmatch.run.Scenario;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The options of a fit as the program holds them. */
final class FitSettings {
  private final InferenceOptions inference;
  private final Hints hints;
  private final Moment until;
  private final @Nullable Duration maxTime;
  private final Plan.Request asked;
  private final int partitions;
  private final FitRequest.@Nullable Output output;
  private final ProgressListener listener;

  FitSettings(FitOptions.Builder from) {
    inference =
        new InferenceOptions(
            io.gradmatch.inference.plan.Method.valueOf(from.method.name()),
            from.kernel == null ? null : io.gradmatch.gp.Kernel.valueOf(from.kernel.name()),
            from.gridSteps,
            from.gamma,
            from.lengths,
            from.variances,
            from.maxSweeps,
            from.seed,
            Instant.MAX);
    maxTime = from.maxTime;
    hints =
        new Hints(
            from.timeColumn,
            from.dateOrder == null
                ? null
                : io.gradmatch.data.DateOrder.valueOf(from.dateOrder.name()),
            from.decimal == null ? null : DecimalMark.valueOf(from.decimal.name()),
            from.sheet,
            from.timeUnit == null ? null : io.gradmatch.data.TimeUnit.valueOf(from.timeUnit.name()),
            new TreeMap<>(from.columns),
            from.percent == null ? null : Hints.Percent.valueOf(from.percent.name()),
            from.gaps == null ? null : Hints.Gaps.valueOf(from.gaps.name()));
    until = from.until;
    asked =
        new Plan.Request(
            from.noRefine ? Plan.Mode.OFF : from.refine ? Plan.Mode.ASKED : Plan.Mode.WHERE_SOUND,
            from.starts,
            from.profile,
            from.samples,
            "");
    partitions = from.partitions;
    output =
        from.output == null
            ? null
            : new FitRequest.Output(
                from.output,
                io.gradmatch.run.Format.valueOf(from.format.name()),
                from.overwrite,
                from.resume,
                from.checkpointEvery);
    listener = from.listener;
  }

  FitRequest request(Model model, DataSource data) {
    return new FitRequest(
        model,
        data,
        hints,
        maxTime == null ? inference : inference.until(Instant.now().plus(maxTime)),
        new Scenario(until),
        asked,
        new FitRequest.Placement(partitions, false),
        output);
  }

  Optional<String> folder() {
    return Optional.ofNullable(output).map(FitRequest.Output::path);
  }

  Hints hints() {
    return hints;
  }

  ProgressListener listener() {
    return listener;
  }
}
