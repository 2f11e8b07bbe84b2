package io.gradmatch.model;

import io.gradmatch.model.syntax.Expr;
import io.gradmatch.model.syntax.Statement;
import io.gradmatch.model.syntax.StatementParser;
import io.gradmatch.model.syntax.Token;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The states and parameters that a model declares, with their qualifiers. */
final class Declarations {
  private final Symbols symbols;
  private final List<Parameter> parameterOfFamily = new ArrayList<>();
  private final BitSet positive = new BitSet();
  private final BitSet clamped = new BitSet();
  private final BitSet perExperiment = new BitSet();
  private final List<Statement.InputKind> kindOfFamily = new ArrayList<>();
  private final List<DependentPrior> priors = new ArrayList<>();
  private final BitSet random = new BitSet();
  private @Nullable Token experiment;
  private boolean searchesBounds;

  Declarations(Symbols symbols) {
    this.symbols = symbols;
  }

  Families states() {
    return symbols.states();
  }

  Families parameters() {
    return symbols.parameters();
  }

  Parameter parameter(int parameter) {
    return parameterOfFamily.get(parameters().familyIndex(parameter));
  }

  boolean isPositive(int state) {
    return positive.get(state);
  }

  Families inputs() {
    return symbols.inputs();
  }

  List<GlobalSum> totals() {
    return Collections.unmodifiableList(symbols.longSums().totals());
  }

  boolean hasClamped() {
    return !clamped.isEmpty();
  }

  boolean isClamped(int state) {
    return clamped.get(state);
  }

  boolean isPerExperiment(int parameter) {
    return perExperiment.get(parameter);
  }

  Statement.InputKind kind(int input) {
    return kindOfFamily.get(inputs().familyIndex(input));
  }

  List<DependentPrior> priors() {
    return priors;
  }

  List<Curve> curves() {
    return List.copyOf(symbols.curves().values());
  }

  boolean isRandom(int parameter) {
    return random.get(parameter);
  }

  Optional<Token> experiment() {
    return Optional.ofNullable(experiment);
  }

  boolean searchesBounds() {
    return searchesBounds;
  }

  void searchBounds() {
    searchesBounds = true;
  }

  void clamp(int state) {
    clamped.set(state);
  }

  void add(Statement.Experiment line) {
    if (experiment != null) {
      throw line.column()
          .error(
              "line "
                  + experiment.position().line()
                  + " already names the experiment column. Keep one.");
    }
    experiment = line.column();
  }

  void add(Statement.Dose line) {
    Token column = symbols.column(line);
    if (inputs().family(column.text()).isEmpty()) {
      add(
          new Statement.Inputs(
              List.of(new Statement.Declared(column, List.of(), false)), Statement.InputKind.DOSE));
    }
  }

  void add(Statement.Inputs line) {
    for (Statement.Declared name : line.names()) {
      Family family = family(name, inputs().size(), false);
      inputs().add(family);
      kindOfFamily.add(line.kind());
    }
  }

  void add(Statement.Parameters line) {
    Token per = line.qualifiers().words().get(StatementParser.PER);
    if (per != null && experiment == null) {
      throw per.error(
          "the model has no experiments. Name the column that separates them, as in: experiment"
              + " Subject");
    }
    int first = parameters().size();
    for (Statement.Declared name : line.names()) {
      Family family =
          name.overTime()
              ? new Family(
                  name.name(),
                  parameters().size(),
                  new int[] {1},
                  new int[] {symbols.knots().coefficients()},
                  false)
              : family(name, parameters().size(), false);
      parameters().add(family);
      if (name.overTime()) {
        Expr lower = line.qualifiers().values().get(StatementParser.LOWER);
        symbols
            .curves()
            .put(family.name(), new Curve(family, lower != null && symbols.number(lower) >= 0));
        random.set(family.first(), parameters().size());
      }
    }
    perExperiment.set(first, parameters().size(), per != null);
  }

  /** Takes a line's bounds and prior, once every name is declared. */
  void qualify(Statement.Parameters line, Correlations correlations) {
    Statement.Distribution written = line.qualifiers().prior();
    List<Term> stated = written == null ? List.of() : terms(written);
    for (Statement.Declared name : line.names()) {
      List<Term> terms =
          correlations.conditional(name.name().text()).map(this::terms).orElse(stated);
      boolean dependent =
          terms.stream().anyMatch(term -> term.parameters().length + term.inputs().length > 0);
      if (written != null && dependent && !written.kind().text().endsWith("normal")) {
        throw written
            .kind()
            .error(
                "a prior that reads parameters is normal or lognormal. Use one of those, or plain"
                    + " numbers.");
      }
      parameterOfFamily.add(Parameter.of(symbols, line.qualifiers(), dependent));
      Family family = parameters().family(name.name().text()).orElseThrow();
      if (written != null && name.overTime()) {
        throw written
            .kind()
            .error(
                "a parameter that varies in time has a prior of its own, a random walk. Remove this"
                    + " one.");
      }
      if (written != null && dependent) {
        requireOrder(family, terms, written.kind());
        priors.add(
            new DependentPrior(
                family,
                terms.get(0),
                terms.get(1),
                written.kind().is("lognormal"),
                stated.get(0),
                stated.get(1)));
        random.set(family.first(), family.first() + family.size());
      }
    }
  }

  private List<Term> terms(Statement.Distribution prior) {
    return prior.arguments().stream().map(each -> symbols.stateless(each, "a prior")).toList();
  }

  /** So priors form no cycle, and a shared parameter has one prior for all experiments. */
  private void requireOrder(Family family, List<Term> terms, Token place) {
    boolean readsOwn =
        terms.stream()
            .anyMatch(
                term ->
                    term.inputs().length > 0
                        || Arrays.stream(term.parameters()).anyMatch(perExperiment::get));
    if (readsOwn && experiment != null && !perExperiment.get(family.first())) {
      throw place.error(
          "this prior reads what differs between experiments. Add 'per experiment' to the line.");
    }
    boolean readBefore =
        Stream.concat(
                priors.stream().flatMap(prior -> Stream.of(prior.centre(), prior.spread())),
                terms.stream())
            .flatMapToInt(term -> Arrays.stream(term.parameters()))
            .anyMatch(p -> parameters().familyOf(p) == family);
    if (readBefore) {
      throw place.error(
          "this or an earlier prior reads "
              + family.name()
              + ". Move its line above those that read it.");
    }
  }

  void add(Statement.States line) {
    Statement.Qualifiers qualifiers = line.qualifiers();
    String cure =
        "a state takes only '> 0' and 'periodic'. To give its value at a time, write x(0) = 1 or"
            + " x(0) ~ normal(1, 0.1).";
    if (qualifiers.prior() != null) {
      throw qualifiers.prior().kind().error(cure);
    }
    qualifiers
        .values()
        .forEach(
            (what, value) -> {
              if (!what.equals(StatementParser.LOWER) || symbols.number(value) != 0) {
                throw value.token().error(cure);
              }
            });
    for (Statement.Declared name : line.names()) {
      Family family = family(name, states().size(), qualifiers.words().containsKey("periodic"));
      states().add(family);
      positive.set(family.first(), states().size(), !qualifiers.values().isEmpty());
    }
  }

  private Family family(Statement.Declared declared, int first, boolean periodic) {
    int rank = declared.ranges().size();
    int[] lowest = new int[rank];
    int[] lengths = new int[rank];
    Map<Integer, Table> tables = new HashMap<>();
    for (int axis = 0; axis < rank; axis++) {
      List<Expr> ends = symbols.ends(declared.ranges().get(axis));
      Table table = symbols.table(declared.ranges().get(axis));
      if (table != null) {
        tables.put(axis, table);
      }
      lowest[axis] = Loops.whole(symbols.number(ends.get(0)), ends.get(0));
      int highest = Loops.whole(symbols.number(ends.get(1)), ends.get(1));
      if (highest < lowest[axis]) {
        throw ends.get(1)
            .token()
            .error(
                "the range "
                    + lowest[axis]
                    + ".."
                    + highest
                    + " is empty. Put the lower end first.");
      }
      lengths[axis] = highest - lowest[axis] + 1;
    }
    return new Family(declared.name(), first, lowest, lengths, periodic, tables);
  }
}
