package io.gradmatch;

import io.gradmatch.data.Moment;
import io.gradmatch.result.Fit;
import io.gradmatch.result.PathTable;
import io.gradmatch.run.Backtest;
import io.gradmatch.run.Check;
import io.gradmatch.run.DataSource;
import io.gradmatch.run.FitListener;
import io.gradmatch.run.FitRequest;
import io.gradmatch.run.FitRun;
import io.gradmatch.run.ModelFile;
import io.gradmatch.run.ResultFolder;
import io.gradmatch.run.Scenario;
import io.gradmatch.run.StoredFit;
import io.gradmatch.spark.Cluster;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.RunFailedException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;

/**
 * Fits ODE models to data.
 *
 * <pre>{@code
 * try (Gradmatch gradmatch = Gradmatch.using(spark)) {
 *   FitResult result = gradmatch.fit(OdeModel.ofFile("sir.model"), Observations.ofFiles("cases.csv"));
 *   System.out.println(result.parameter("beta"));
 * }
 * }</pre>
 */
public final class Gradmatch implements AutoCloseable {
  private final Cluster cluster;
  private final Storage storage;

  private Gradmatch(Cluster cluster, Storage storage) {
    this.cluster = cluster;
    this.storage = storage;
  }

  /** Works in the caller's session and with its Hadoop settings, and leaves it as it was. */
  public static Gradmatch using(SparkSession session) {
    JavaSparkContext context = JavaSparkContext.fromSparkContext(session.sparkContext());
    return new Gradmatch(Cluster.borrowing(context), Storage.of(context.hadoopConfiguration()));
  }

  /**
   * Starts Spark itself if a fit is large enough to need it: with the settings of spark-submit,
   * else on {@code local[*]}.
   */
  public static Gradmatch create() {
    return new Gradmatch(Cluster.onDemand(), Storage.fromSubmit());
  }

  /** Fits with the default options. See {@link #fit(OdeModel, Observations, FitOptions)}. */
  public FitResult fit(OdeModel model, Observations observations) {
    return fit(model, observations, FitOptions.defaults());
  }

  /**
   * Infers the parameters and every state.
   *
   * @throws InputException if the model, the data or an option is wrong
   * @throws RunException if the storage or the cluster fails
   */
  public FitResult fit(OdeModel model, Observations observations, FitOptions options) {
    return run(model, Optional.of(observations.source()), options);
  }

  /** The same for a PEtab problem, which names its own data. */
  public FitResult fitProblem(OdeModel problem, FitOptions options) {
    return run(problem, Optional.empty(), options);
  }

  /**
   * Says what is understood of a model and its data, without fitting. Warnings go to the listener's
   * {@link ProgressListener#onNote}.
   *
   * @param observations null to check a model alone, or a PEtab problem
   * @throws InputException if a fit would refuse them
   */
  public String check(OdeModel model, @Nullable Observations observations, FitOptions options) {
    return reporting(
        () -> {
          ModelFile file = model.read(storage);
          Optional<DataSource> data =
              file.data(Optional.ofNullable(observations).map(Observations::source));
          if (data.isEmpty()) {
            file.warnings().forEach(options.settings.listener()::onNote);
          }
          return Check.describe(
              file.model(),
              data,
              options.settings.hints(),
              cluster,
              storage,
              options.settings.listener()::onNote);
        });
  }

  private FitResult run(OdeModel model, Optional<DataSource> data, FitOptions options) {
    return reporting(
        () -> {
          ModelFile file = model.readForFit(storage);
          return run(options.settings.request(file.model(), file.dataOfFit(data)), options);
        });
  }

  private FitResult run(FitRequest request, FitOptions options) {
    Fit fit = new FitRun(request, cluster, storage, adapted(options.settings.listener())).run();
    FitRequest.Output output = request.output();
    return new FitResult(
        fit,
        output == null
            ? Map.of()
            : Stream.of(PathTable.values())
                .collect(
                    Collectors.toMap(
                        table -> table,
                        table ->
                            storage.at(output.path()).child(table.file(output.format().label())))));
  }

  /** Opens a result folder. */
  public StoredResult load(String result) {
    return reporting(() -> new StoredResult(ResultFolder.open(storage, result)));
  }

  /**
   * Forecasts from a result folder, up to the {@code until} of the options. Those that choose the
   * method are the stored fit's.
   *
   * @param later inputs and doses from the last data on, or new experiments; null for none
   * @param changes the values of parameters, constants or states from the last data on
   */
  public FitResult predict(
      String result,
      @Nullable Observations later,
      Map<String, Double> changes,
      FitOptions options) {
    return reporting(
        () -> {
          StoredFit stored = stored(result, options);
          FitRequest request = options.settings.request(stored.model(), stored.data());
          if (!request.scenario().until().exists()) {
            throw new BadInputException("a prediction needs its end. Give --until.");
          }
          Scenario scenario =
              new Scenario(
                  request.scenario().until(),
                  Map.copyOf(changes),
                  Optional.ofNullable(later).map(Observations::source),
                  Map.of());
          return run(stored.applyTo(request, scenario, false), options);
        });
  }

  /**
   * Fits the data of a result folder with more rows, which replace its own of the same column and
   * time. The options that choose the method are the stored fit's.
   */
  public FitResult update(String result, Observations added, FitOptions options) {
    return reporting(
        () -> {
          StoredFit stored = stored(result, options);
          FitRequest request =
              options.settings.request(stored.model(), stored.data(added.source()));
          return run(stored.applyTo(request, request.scenario(), true), options);
        });
  }

  private StoredFit stored(String result, FitOptions options) {
    return new StoredFit(
        ResultFolder.open(storage, result), options.settings.folder().map(storage::at));
  }

  /**
   * Forecasts from each origin with only the measurements up to it, and scores that beside
   * persistence.
   *
   * @param origins numbers or dates
   * @param horizon in the data's unit of time
   */
  public BacktestResult backtest(
      OdeModel model,
      Observations observations,
      List<String> origins,
      double horizon,
      FitOptions options) {
    Ranges.positive("--horizon", horizon);
    List<Moment> moments =
        origins.stream().map(origin -> Ranges.moment("--origins", origin)).distinct().toList();
    return reporting(
        () -> {
          ModelFile file = model.readForFit(storage);
          Backtest.Result result =
              new Backtest(
                      options.settings.request(
                          file.model(), file.dataOfFit(Optional.of(observations.source()))),
                      cluster,
                      storage,
                      adapted(options.settings.listener()))
                  .run(moments, horizon);
          return new BacktestResult(
              result.scores().stream()
                  .map(
                      each ->
                          new BacktestResult.Score(
                              each.lead(),
                              each.count(),
                              each.rmse(),
                              each.crps(),
                              each.coverage(),
                              each.persistenceRmse()))
                  .toList(),
              result.warnings(),
              result.isSound());
        });
  }

  /**
   * Ranks the fits in some result folders by their AIC.
   *
   * @throws InputException if they are fits to different data
   */
  public List<Comparison> compare(String... results) {
    return reporting(() -> Comparison.of(storage, List.of(results)));
  }

  private <T> T reporting(Supplier<T> work) {
    try {
      return work.get();
    } catch (BadInputException wrong) {
      throw new InputException(wrong.getMessage());
    } catch (RunFailedException failed) {
      throw new RunException(
          storage.redact(String.valueOf(failed.getMessage())), failed.getCause());
    }
  }

  private static FitListener adapted(ProgressListener listener) {
    return new FitListener() {
      @Override
      public void onPhase(String name) {
        listener.onPhase(name);
      }

      @Override
      public void onSweep(int sweep, int expected, double objective) {
        listener.onSweep(sweep, expected, objective);
      }

      @Override
      public void onNote(String text) {
        listener.onNote(text);
      }
    };
  }

  /** Stops Spark if this object started it. */
  @Override
  public void close() {
    cluster.close();
  }
}
