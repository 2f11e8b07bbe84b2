package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.Compartments;
import io.gradmatch.data.DoseRow;
import io.gradmatch.data.Durations;
import io.gradmatch.model.Dose;
import io.gradmatch.model.Model;
import io.gradmatch.model.Term;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads the items by which NONMEM says what a row is: EVID, MDV, AMT, RATE, II, ADDL, SS and CMT.
 */
final class NonmemRows {
  /** The key of the column of comments among the side columns, which no name can be. */
  static final String COMMENT = "(comment)";

  static final String COMMENTED = "marked as comments";

  private static final int MAX_REPEATS = 100_000;

  private final Model model;
  private final Names names;
  private final TableSchema schema;
  private final NumberParser numbers;
  private final int[] doseColumns;
  private final Map<String, DoseRow.Named> compartments = new HashMap<>();

  /** The compartment of the first DV that names one. */
  private DoseRow.@Nullable Named sampled;

  NonmemRows(Names names, TableSchema schema, NumberParser numbers) {
    this.names = names;
    this.schema = schema;
    this.numbers = numbers;
    model = names.model();
    doseColumns =
        IntStream.range(0, schema.width())
            .filter(
                column ->
                    schema.targets()[column] != Names.UNKNOWN
                        && schema.targets()[column] < 0
                        && model.isDose(~schema.targets()[column]))
            .toArray();
  }

  /** A model without doses may call a quantity dv for reasons of its own. */
  static boolean isTable(List<ColumnTitle> titles, Names names) {
    return ColumnTitle.position(titles, "dv") >= 0
        && (!names.knows("dv") || !names.model().timeline().doses().isEmpty());
  }

  static Stream<String> items(Model model, boolean isNonmem) {
    return Stream.of(
            Stream.of("evid", "mdv"),
            isNonmem ? Stream.of("cmt", "cens", "limit") : Stream.<String>empty(),
            model.timeline().doses().isEmpty()
                ? Stream.<String>empty()
                : Stream.of("rate", "ii", "addl", "ss", "cmt"))
        .flatMap(each -> each);
  }

  static boolean hasCommentColumn(List<ColumnTitle> titles) {
    return ColumnTitle.position(titles, "dv") > 0 && titles.get(0).written().equalsIgnoreCase("c");
  }

  /** NONMEM's data are numbers, and a row is put out of use by C, # or @ in front of them. */
  static boolean isComment(TableShape shape, List<?> cells) {
    if (!shape.schema().isNonmem() || cells.isEmpty()) {
      return false;
    }
    String first = Cells.clean(cells.get(0));
    return shape.schema().side().position(COMMENT) == 0
        ? !Cells.isMissing(first) && !Cells.isNumber(first)
        : first.matches("(?s)[Cc#@].*")
            && shape.layout() != null
            && shape.layout().comments().shapes().contains("0");
  }

  private boolean has(List<?> cells, String item) {
    return !Cells.isMissing(Cells.at(cells, schema.side().position(item)));
  }

  private double number(List<?> cells, int column) {
    return Cells.isMissing(Cells.at(cells, column))
        ? 0
        : numbers.number(Cells.at(cells, column), column);
  }

  private double number(List<?> cells, String item) {
    return number(cells, schema.side().position(item));
  }

  BadInputException error(String item, String message) {
    return new BadInputException(
        numbers.place().apply(schema.side().position(item)) + ": " + message);
  }

  private int choice(List<?> cells, String item, int least, int most) {
    double value = number(cells, item);
    if (value < least || value > most || value != Math.rint(value)) {
      throw error(
          item,
          Words.number(value)
              + " has no meaning here. Write a whole number from "
              + least
              + " to "
              + most
              + ".");
    }
    return (int) value;
  }

  boolean givesDose(List<?> cells) {
    return Arrays.stream(doseColumns).anyMatch(column -> number(cells, column) != 0)
        || number(cells, "ss") != 0;
  }

  boolean resets(List<?> cells) {
    return choice(cells, "evid", 0, 4) >= 3;
  }

  /** Without EVID, the DV of a dose's row is no observation. Any other column's value is. */
  boolean isObservation(List<?> cells) {
    return number(cells, "evid") == 0
        && number(cells, "mdv") == 0
        && !(schema.isNonmem() && givesDose(cells));
  }

  /** Whether NONMEM's marks leave a row out: it is no observation, and gives no dose either. */
  boolean isExcluded(List<?> cells) {
    return !isObservation(cells) && !givesDose(cells) && !resets(cells);
  }

  /** Hands over the row's doses and its reset, each with its input. */
  void forEachDose(List<?> cells, double time, long line, BiConsumer<Integer, DoseRow> action) {
    int event = choice(cells, "evid", 0, 4);
    if (givesDose(cells) && has(cells, "evid") && event != 1 && event != 4) {
      throw error(
          "evid",
          "this row has a dose, but its EVID is "
              + event
              + ". Write 1 for a dose, or 4 for a dose after a reset.");
    }
    if (Cells.clean(Cells.at(cells, schema.side().position("cmt"))).matches("-\\d+")) {
      throw error(
          "cmt",
          "a compartment cannot be turned off. To collect urine, write an observe line with an"
              + " integral.");
    }
    if (resets(cells)) {
      if (model.timeline().doses().isEmpty()) {
        throw error(
            "evid",
            "a reset needs a model with a dose line. Give the later rows an experiment of their"
                + " own.");
      }
      action.accept(
          model.timeline().doses().get(0).input(),
          new DoseRow(time, line, 0, 0, 0, 0, DoseRow.Steady.NO, true, null, -1));
    }
    int[] given = Arrays.stream(doseColumns).filter(column -> number(cells, column) != 0).toArray();
    if (given.length == 0 && number(cells, "ss") != 0 && doseColumns.length != 1) {
      throw error(
          "ss",
          "a steady infusion needs a table with one column of doses. Give each a file of its own.");
    }
    if (given.length == 0
        && number(cells, "ss") == 0
        && event != 0
        && number(cells, "rate") > 0
        && doseColumns.length > 0) {
      throw error(
          "rate", "this infusion has no amount. Give one, or write SS=1 for a steady infusion.");
    }
    for (int column : given.length == 0 && number(cells, "ss") != 0 ? doseColumns : given) {
      action.accept(
          ~schema.targets()[column],
          dose(cells, ~schema.targets()[column], number(cells, column), time, line));
    }
  }

  /** The dose in a cell of the long form, if it holds one. */
  Optional<DoseRow> doseIn(List<?> cells, int column, int input, double time, long line) {
    return Optional.of(number(cells, column))
        .filter(amount -> amount != 0)
        .map(amount -> dose(cells, input, amount, time, line));
  }

  private DoseRow dose(List<?> cells, int input, double amount, double time, long line) {
    double rate = schema.side().position("rate") < 0 ? Double.NaN : number(cells, "rate");
    Function<Dose, Optional<Term>> modelled =
        rate == DoseRow.MODELLED_RATE ? Dose::rate : Dose::duration;
    if ((rate < 0
            && rate != DoseRow.MODELLED_RATE
            && (rate != DoseRow.MODELLED_DURATION || amount == 0))
        || (Math.abs(rate) > 0 && amount < 0)) {
      throw error(
          "rate",
          "an infusion needs an amount above 0, and a rate above 0, or -1 or -2 to leave its rate"
              + " or its duration to the model.");
    }
    DoseRow.Named compartment = compartment(cells);
    List<Dose> lines =
        model.timeline().doses().stream().filter(dose -> dose.input() == input).toList();
    if (rate < 0 && lines.stream().allMatch(dose -> modelled.apply(dose).isEmpty())) {
      throw error(
          "rate",
          "this leaves the infusion to the model. End its dose line with "
              + (rate == DoseRow.MODELLED_RATE ? "'at rate R1'" : "'over D1'")
              + ", and declare that parameter.");
    }
    int steady = choice(cells, "ss", 0, 3);
    int repeats = choice(cells, "addl", 0, MAX_REPEATS);
    String written = Cells.clean(Cells.at(cells, schema.side().position("ii")));
    double interval =
        written.contains(":")
            ? numbers.shape().unit().ofSeconds(Durations.seconds(written))
            : number(cells, "ii");
    if ((repeats > 0 || (steady > 0 && amount != 0)) && !(interval > 0)) {
      throw error(
          repeats > 0 ? "addl" : "ss",
          "this needs the interval between the doses. Give an II above 0.");
    }
    return new DoseRow(
        time,
        line,
        amount,
        rate,
        interval,
        repeats,
        steady == 0
            ? DoseRow.Steady.NO
            : steady == 2 ? DoseRow.Steady.ADDS : DoseRow.Steady.REPLACES,
        false,
        compartment,
        -1);
  }

  /** Null for the default. */
  private DoseRow.@Nullable Named compartment(List<?> cells) {
    int column = schema.side().position("cmt");
    String text = Cells.clean(Cells.at(cells, column)).replaceFirst("\\.0*$", "");
    return Cells.isMissing(text) || text.equals("0")
        ? null
        : compartments.computeIfAbsent(
            text, first -> new DoseRow.Named(text, numbers.place().apply(column)));
  }

  /** What a DV measures, in a table without DVID. */
  String measured(List<?> cells) {
    DoseRow.Named compartment = compartment(cells);
    List<String> observable = names.observable();
    if (observable.size() == 1) {
      sampled = sampled == null ? compartment : sampled;
      if (compartment == null || compartment.equals(sampled)) {
        return observable.get(0);
      }
    } else if (compartment != null) {
      // nlmixr2 numbers what is measured after the states.
      int after =
          compartment.text().matches("\\d{1,8}")
              ? Integer.parseInt(compartment.text()) - model.states().size() - 1
              : observable.indexOf(compartment.text());
      int state = Compartments.state(model, compartment.text());
      List<String> reading =
          observable.stream()
              .filter(
                  name ->
                      names.target(name) >= 0
                          && Arrays.equals(
                              model.quantities().term(names.target(name)).states(),
                              new int[] {state}))
              .toList();
      if ((after >= 0 && after < observable.size()) || reading.size() == 1) {
        return after >= 0 ? observable.get(after) : reading.get(0);
      }
    }
    throw error(
        "cmt",
        "this CMT does not say which observe line the row measures. Give each compartment that is"
            + " sampled one observe line that reads only its state, or add a column DVID.");
  }

  /** As {@link Series#side}, by nlmixr2's CENS. */
  double censoring(List<?> cells, boolean isPositive) {
    int side = -choice(cells, "cens", -1, 1);
    String limit = Cells.clean(Cells.at(cells, schema.side().position("limit")));
    if (has(cells, "limit")
        && !limit.matches("(?i)-?inf.*")
        && !(isPositive && side <= 0 && number(cells, "limit") == 0)) {
      throw error(
          "limit",
          "a second limit is not read. Leave it blank; under lognormal noise, a value is above 0"
              + " anyway.");
    }
    return side;
  }
}
