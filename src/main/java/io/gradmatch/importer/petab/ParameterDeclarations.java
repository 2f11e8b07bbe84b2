package io.gradmatch.importer.petab;

import io.gradmatch.importer.Expression;
import io.gradmatch.importer.ImportedModel;
import io.gradmatch.importer.Variable;
import io.gradmatch.support.Words;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/**
 * Declares the rows of a parameter table: as parameters with bounds and priors, or as constants.
 */
final class ParameterDeclarations {
  /** Bounds are open, so a start on one moves inside by this share. */
  private static final double INSIDE = 1e-9;

  private final TsvRow row;
  private final boolean isVersion1;
  private double lower;
  private double upper;

  private ParameterDeclarations(TsvRow row, boolean isVersion1) {
    this.row = row;
    this.isVersion1 = isVersion1;
  }

  /**
   * Declares them.
   *
   * @param atNominal whether the estimated ones are held at their nominal values
   * @return those values, by id
   */
  static Map<String, Double> apply(
      ImportedModel model, List<TsvRow> rows, boolean isVersion1, boolean atNominal) {
    Map<String, Double> held = new HashMap<>();
    for (TsvRow row : rows) {
      String id = row.identifier("parameterId");
      Variable variable =
          model.find(id).orElseGet(() -> model.add(id, Variable.Kind.PARAMETER, row.place()));

      boolean estimated =
          switch (row.text("estimate").toLowerCase(Locale.ROOT)) {
            case "1", "1.0", "true" -> true;
            case "0", "0.0", "false" -> false;
            default ->
                throw row.place()
                    .error(
                        "estimate is "
                            + Words.quote(row.text("estimate"))
                            + ". Write 1 or 0, or in version 2 true or false.");
          };
      if (variable.declaration != null
          || variable.rule != null
          || (estimated && (variable.rate != null || variable.fluxes != null))) {
        throw row.place()
            .error(
                id
                    + (variable.declaration != null
                        ? " is listed twice. Keep one row."
                        : " changes in the model, so it is no parameter. Set it in the condition"
                            + " table, or remove this row."));
      }
      variable.initial = null;
      if (estimated && model.isDynamic(variable)) {
        // What is estimated is the value before any event, and that keeps the name.
        Variable first = model.addFresh(id + "_0", row.place());
        variable.initial = first.name();
        model.spellings.put(variable.id, model.fresh(id + "_now"));
        model.spellings.put(first.id, variable.id);
        variable = first;
      }
      if (model.isDynamic(variable)) {
        variable.initial = Expression.of(row.number("nominalValue"));
      } else if (!estimated) {
        variable.declaration =
            "const %s = "
                + text(
                    Math.max(
                        -Double.MAX_VALUE,
                        Math.min(Double.MAX_VALUE, row.extendedNumber("nominalValue"))));
      } else if (atNominal) {
        variable.declaration = "param %s";
        held.put(
            variable.id,
            row.text("nominalValue").isEmpty() ? Double.NaN : row.number("nominalValue"));
      } else {
        variable.declaration = "param %s" + new ParameterDeclarations(row, isVersion1).qualifiers();
      }
    }
    return held;
  }

  private static String text(double value) {
    return Expression.of(value).text();
  }

  private String qualifiers() {
    lower = row.extendedNumber("lowerBound");
    upper = row.extendedNumber("upperBound");
    if (isVersion1 && !scale().equals("lin") && lower < 0) {
      throw row.place()
          .error(
              "a parameter on a log scale cannot have a negative lowerBound. Change one of the"
                  + " two.");
    }
    String prior = isVersion1 ? priorOfVersion1() : priorOfVersion2();
    if (!(lower < upper)) {
      throw row.place()
          .error(
              "the bounds, with those of the prior, leave no room. Widen them, or do not estimate"
                  + " this parameter.");
    }
    String bounds =
        Double.isFinite(lower) && Double.isFinite(upper)
            ? " in (" + text(lower) + ", " + text(upper) + ")"
            : Double.isFinite(lower)
                ? " > " + text(lower)
                : Double.isFinite(upper) ? " < " + text(upper) : "";
    return bounds + prior + start();
  }

  private String start() {
    if (row.text("nominalValue").isEmpty()) {
      return "";
    }
    double nominal = row.number("nominalValue");
    double room = INSIDE * (nominal != 0 ? Math.abs(nominal) : Math.min(1, upper - lower));
    double start = nominal <= lower ? nominal + room : nominal >= upper ? nominal - room : nominal;
    return start > lower && start < upper ? " start " + text(start) : "";
  }

  private String scale() {
    return row.choice("parameterScale", "lin", "log", "log10");
  }

  private double[] numbers(String column, int count) {
    if (row.items(column).size() != count) {
      throw row.place()
          .error(
              "this prior takes "
                  + Words.count(count, "number")
                  + " in "
                  + column
                  + ". Separate them by semicolons.");
    }
    return row.items(column).stream()
        .mapToDouble(item -> row.extendedNumber(column, item))
        .toArray();
  }

  private String priorOfVersion1() {
    String type =
        row.choice(
            "objectivePriorType",
            "parameterScaleUniform",
            "parameterScaleNormal",
            "parameterScaleLaplace",
            "uniform",
            "normal",
            "laplace",
            "logNormal",
            "logLaplace");
    String column = "objectivePriorParameters";
    boolean scaled = type.startsWith("parameterScale") && !scale().equals("lin");
    if (type.endsWith("niform") && row.text(column).isEmpty()) {
      return scaled ? " ~ loguniform" : " ~ uniform";
    }
    double[] given = numbers(column, 2);
    double unit = scaled && scale().equals("log10") ? Math.log(10) : 1;
    String shape = type.replace("parameterScale", "").toLowerCase(Locale.ROOT);
    if (shape.equals("uniform")) {
      return scaled
          ? within("loguniform", Math.exp(unit * given[0]), Math.exp(unit * given[1]))
          : within("uniform", given[0], given[1]);
    }
    return prior((scaled ? "log" : "") + shape, unit * given[0], unit * given[1]) + mode(type);
  }

  private String priorOfVersion2() {
    String column = "priorParameters";
    if (row.text("priorDistribution").isEmpty() && row.text(column).isEmpty()) {
      return " ~ uniform";
    }
    String type =
        row.choice(
            "priorDistribution",
            "uniform",
            "log-uniform",
            "normal",
            "log-normal",
            "laplace",
            "log-laplace",
            "cauchy",
            "gamma",
            "chisquare",
            "exponential",
            "rayleigh");
    double[] given =
        numbers(column, Set.of("chisquare", "exponential", "rayleigh").contains(type) ? 1 : 2);
    if (type.equals("log-uniform") && given[0] <= 0) {
      throw row.place().error("a log-uniform prior must begin above 0. Change its first number.");
    }
    return switch (type) {
          case "uniform", "log-uniform" -> within(type.replace("-", ""), given[0], given[1]);
          case "chisquare" -> prior("gamma", given[0] / 2, 2);
          case "exponential" -> prior("gamma", 1, given[0]);
          case "rayleigh" -> prior("weibull", 2, Math.sqrt(2) * given[0]);
          default -> prior(type.replace("-", ""), given[0], given[1]);
        }
        + mode(type);
  }

  /** Only the types named parameterScale are densities over the logarithm. */
  private static String mode(String type) {
    return type.startsWith("log") ? " linear mode" : "";
  }

  private String within(String word, double from, double to) {
    lower = Math.max(lower, from);
    upper = Math.min(upper, to);
    return " ~ " + word;
  }

  private String prior(String word, double first, double second) {
    boolean skewed = word.equals("gamma") || word.equals("weibull");
    if (second <= 0 || (skewed && first <= 0) || !Double.isFinite(first + second)) {
      throw row.place()
          .error("the scale and the shape of a prior must be above 0, and finite. Change them.");
    }
    lower = skewed || word.startsWith("log") ? Math.max(0, lower) : lower;
    return " ~ " + word + "(" + text(first) + ", " + text(second) + ")";
  }
}
