package io.gradmatch.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.gradmatch.data.DataSummary;
import io.gradmatch.data.DateOrder;
import io.gradmatch.data.DecimalMark;
import io.gradmatch.data.Hints;
import io.gradmatch.data.ParsedSplit;
import io.gradmatch.data.RowFilter;
import io.gradmatch.data.TimeUnit;
import io.gradmatch.gp.Kernel;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Method;
import io.gradmatch.inference.plan.Plan;
import io.gradmatch.model.Knots;
import io.gradmatch.model.Model;
import io.gradmatch.model.ModelSource;
import io.gradmatch.model.TableData;
import io.gradmatch.result.Json;
import io.gradmatch.result.ResultFiles;
import io.gradmatch.spark.Cluster;
import io.gradmatch.spark.Data;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.BadInputException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/**
 * The model, the options and the data that a result folder holds, from which its fit is found
 * again.
 */
public final class StoredFit {

  private static final String FILE = "fit.json";

  private final ResultFolder result;
  private final Location folder;
  private final JsonNode stored;
  private final Model model;

  /** Opens it for a command that will write to {@code out}. */
  public StoredFit(ResultFolder result, Optional<Location> out) {
    this.result = result;
    folder = result.location().child(ResultFiles.STORED);
    if (!folder.child(FILE).exists()) {
      throw new BadInputException(
          result.location()
              + " holds no copy of its model and data, as results of format 1 do not. Run its fit"
              + " again, and use that result.");
    }
    if (out.filter(other -> other.identity().equals(result.location().identity())).isPresent()) {
      throw new BadInputException(
          "--out is the result that this command reads, which must stay as it is. Choose another"
              + " folder.");
    }
    stored = ResultFolder.json(folder.child(FILE));
    JsonNode text = stored.path("model");
    model =
        Model.compile(
            new ModelSource(
                text.path("file").asText(),
                text.path("text").asText(),
                map(text.path("set"), JsonNode::asDouble),
                map(text.path("tables"), StoredFit::table),
                Knots.ANY));
  }

  static void write(Location folder, FitRequest request, Data data, DateOrder order) {
    data.store(folder, request.model(), order);
    ModelSource source = request.model().source();
    InferenceOptions options = request.options();
    Hints hints = request.hints();
    Map<String, Object> tables = new TreeMap<>();
    source
        .tables()
        .forEach(
            (path, table) ->
                tables.put(
                    path,
                    Json.object("file", table.file())
                        .and("sha256", table.checksum())
                        .and("columns", table.columns())
                        .and("texts", Arrays.stream(table.texts()).map(Arrays::asList).toList())
                        .and("numbers", Arrays.asList(table.numbers()))
                        .and("lines", Arrays.stream(table.lines()).boxed().toList())));
    Map<String, Object> all =
        Json.object(
                "model",
                Json.object("file", source.file())
                    .and("text", source.text())
                    .and("set", source.settings())
                    .and("tables", tables))
            .and("parts", folder.children().size())
            .and(
                "options",
                Json.object("method", options.method().name())
                    .and("kernel", name(options.kernel()))
                    .and("grid_steps", options.steps())
                    .and("gamma", options.gamma())
                    .and("length_scales", options.lengths())
                    .and("variances", options.variances())
                    .and("max_sweeps", options.maxSweeps())
                    .and("seed", options.seed())
                    .and("refine", request.asked().mode().name())
                    .and("starts", request.asked().starts())
                    .and("profile", request.asked().profile())
                    .and("samples", request.asked().samples()))
            .and(
                "reading",
                Json.object("time_column", Optional.ofNullable(hints.timeColumn()))
                    .and("date_order", name(hints.dateOrder()))
                    .and("decimal", name(hints.decimal()))
                    .and("sheet", Optional.ofNullable(hints.sheet()))
                    .and("time_unit", name(hints.timeUnit()))
                    .and("columns", hints.columns())
                    .and("percent", name(hints.percent()))
                    .and("input_gaps", name(hints.gaps())));
    folder.child(FILE).write(out -> out.write(Json.compact(all).getBytes(UTF_8)));
  }

  private static Optional<String> name(@Nullable Enum<?> value) {
    return Optional.ofNullable(value).map(Enum::name);
  }

  private static <T> Map<String, T> map(JsonNode node, Function<JsonNode, T> read) {
    Map<String, T> map = new TreeMap<>();
    node.fieldNames().forEachRemaining(key -> map.put(key, read.apply(node.get(key))));
    return map;
  }

  private static Stream<JsonNode> items(JsonNode list) {
    return StreamSupport.stream(list.spliterator(), false);
  }

  private static TableData table(JsonNode table) {
    return new TableData(
        table.path("file").asText(),
        table.path("sha256").asText(),
        items(table.path("columns")).map(JsonNode::asText).toList(),
        items(table.path("texts"))
            .map(column -> items(column).map(JsonNode::textValue).toArray(String[]::new))
            .toArray(String[][]::new),
        items(table.path("numbers"))
            .map(column -> items(column).mapToDouble(cell -> cell.asDouble(Double.NaN)).toArray())
            .toArray(double[][]::new),
        items(table.path("lines")).mapToLong(JsonNode::asLong).toArray());
  }

  private <T> @Nullable T hint(@Nullable T given, String key, Function<String, T> parse) {
    return given != null
        ? given
        : Optional.ofNullable(stored.path("reading").path(key).textValue()).map(parse).orElse(null);
  }

  /** The stored ones, where others do not say. */
  private Hints hints(Hints given) {
    return new Hints(
        hint(given.timeColumn(), "time_column", text -> text),
        hint(given.dateOrder(), "date_order", DateOrder::valueOf),
        hint(given.decimal(), "decimal", DecimalMark::valueOf),
        hint(given.sheet(), "sheet", text -> text),
        hint(null, "time_unit", TimeUnit::valueOf),
        given.columns().isEmpty()
            ? map(stored.path("reading").path("columns"), JsonNode::asText)
            : given.columns(),
        hint(given.percent(), "percent", Hints.Percent::valueOf),
        hint(given.gaps(), "input_gaps", Hints.Gaps::valueOf));
  }

  public Model model() {
    return model;
  }

  /** The fit's own data. */
  public DataSource data() {
    return (cluster, storage, compiled, hints, warnings) -> {
      List<Location> parts =
          folder.children().stream().filter(part -> part.name().startsWith("data-")).toList();
      if (parts.size() != stored.path("parts").asInt()) {
        throw new BadInputException(folder + " has lost a part of its data. Run the fit again.");
      }
      return Data.ofStored(cluster, compiled, parts, result.location().toString());
    };
  }

  /** The same with new rows. Each replaces the stored ones of its column, experiment and time. */
  public DataSource data(DataSource added) {
    return new DataSource() {
      @Override
      public Data read(
          Cluster cluster,
          Storage storage,
          Model compiled,
          Hints hints,
          Consumer<String> warnings) {
        try (Data old = data().read(cluster, storage, compiled, hints, warnings);
            Data fresh = added.read(cluster, storage, compiled, hints, warnings)) {
          DataSummary both = new DataSummary();
          both.merge(old.summary());
          both.merge(fresh.summary());
          DateOrder order = both.times().settle(hints);
          List<ParsedSplit> parts =
              fresh.parts().stream()
                  .map(part -> part.keeping(compiled, order, (label, target, time) -> true))
                  .toList();
          return old.keeping(
              compiled, order, RowFilter.beside(parts, compiled, order), parts, fresh.checksums());
        }
      }

      @Override
      public List<String> paths() {
        return added.paths();
      }
    };
  }

  /**
   * A request with the stored options of the fit in place of its own.
   *
   * @param withIntervals whether to repeat its profiles and samples
   */
  public FitRequest applyTo(FitRequest request, Scenario scenario, boolean withIntervals) {
    JsonNode options = stored.path("options");
    return new FitRequest(
        model,
        request.data(),
        hints(request.hints()),
        new InferenceOptions(
            Method.valueOf(options.path("method").asText()),
            Optional.ofNullable(options.path("kernel").textValue())
                .map(Kernel::valueOf)
                .orElse(null),
            options.path("grid_steps").asInt(),
            options.path("gamma").asDouble(Double.NaN),
            map(options.path("length_scales"), JsonNode::asDouble),
            map(options.path("variances"), JsonNode::asDouble),
            options.path("max_sweeps").asInt(),
            options.path("seed").asLong(),
            request.options().deadline()),
        scenario,
        new Plan.Request(
            Plan.Mode.valueOf(options.path("refine").asText()),
            options.path("starts").asInt(),
            withIntervals && options.path("profile").asBoolean(),
            withIntervals ? options.path("samples").asInt() : 0,
            ""),
        request.placement(),
        request.output(),
        new FitRequest.Relay(Optional.of(folder), Optional.empty()));
  }
}
