package io.gradmatch.model;

import io.gradmatch.model.syntax.Expr;
import io.gradmatch.model.syntax.ModelLimits;
import io.gradmatch.model.syntax.Statement;
import io.gradmatch.model.syntax.StatementParser;
import io.gradmatch.model.syntax.Token;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.BitSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Puts a model together from its statements, and checks that nothing is missing or said twice. */
final class ModelBuilder {
  private final ModelSource source;
  private final List<Statement> statements;
  private final Correlations correlations;
  private final Symbols symbols;

  ModelBuilder(ModelSource source) {
    this.source = source;
    correlations =
        new Correlations(
            StatementParser.parse(source.file(), source.text()), source.settings().keySet());
    statements = correlations.statements();
    symbols = new Symbols(statements, source);
  }

  Model build() {
    Declarations declarations = new Declarations(symbols);
    all(Statement.Constant.class).forEach(constant -> symbols.constant(constant.name()));
    all(Statement.Experiment.class).forEach(declarations::add);
    all(Statement.Inputs.class).forEach(declarations::add);
    all(Statement.Dose.class).forEach(declarations::add);
    all(Statement.Parameters.class).forEach(declarations::add);
    all(Statement.States.class).forEach(declarations::add);
    if (symbols.states().size() == 0) {
      throw new BadInputException(
          source.file()
              + ":1:1: the model has no state. Declare one, as in 'state x', and give its equation,"
              + " as in x' = -k * x.");
    }
    requireMemory(symbols.parameters(), "parameter");
    all(Statement.Let.class).forEach(this::check);
    all(Statement.Parameters.class).forEach(line -> declarations.qualify(line, correlations));
    Settings settings = new Settings(source.settings(), symbols, declarations);
    Definitions equations = equations();
    Quantities quantities =
        new Quantities(
            symbols,
            all(Statement.Observe.class),
            all(Statement.Noise.class),
            all(Statement.ProcessNoise.class));
    all(Statement.Clamp.class)
        .forEach(line -> line.states().forEach(name -> clamp(name, declarations)));
    Model model =
        new Model(
            source,
            declarations,
            equations,
            knownValues(declarations),
            quantities,
            Timeline.of(symbols, statements),
            settings,
            symbols,
            Report.quantities(symbols, all(Statement.Report.class)));
    for (Statement.Search line : all(Statement.Search.class)) {
      requireSearchable(model, line.word());
      declarations.searchBounds();
    }
    requireSteadyFirst(model);
    requireEventsMet(model);
    model.delays().requireSupported(model);
    requireParametersUsed(model);
    return model;
  }

  /**
   * Comes before any work for each member, which would take minutes on a heap that is too small.
   */
  static void requireMemory(Families members, String what) {
    long needed = (long) members.size() * ModelLimits.BYTES_PER_STATE;
    long heap = Runtime.getRuntime().maxMemory();
    if (needed > heap) {
      throw members
          .familyOf(members.size() - 1)
          .token()
          .error(
              "a model of "
                  + Words.count(members.size(), what)
                  + " needs at least "
                  + Words.megabytes((double) needed)
                  + " in each JVM, and passes the limit of the memory that it has: "
                  + Words.megabytes((double) heap)
                  + ". Raise spark.driver.memory, and on a cluster spark.executor.memory; or make"
                  + " the range smaller.");
    }
  }

  private static void requireSearchable(Model model, Token line) {
    List<KnownValue> known = model.knownValues();
    if (known.size() != model.states().size()
        || known.stream().anyMatch(each -> each.sd() > 0 || each.time() != known.get(0).time())) {
      throw line.error(
          "this search needs the exact first value of every state, all at one time, and no other"
              + " value. Write each like x(0) = 1 or x(0) = x0, or remove this line.");
    }
  }

  private static void requireSteadyFirst(Model model) {
    for (KnownValue known : model.knownValues()) {
      double steady = model.timeline().steadyTime();
      if (known.time() < steady
          || (known.time() == steady && model.timeline().steady().get(known.state()))) {
        throw new BadInputException(
            known.position()
                + ": this value comes before the steady state, or is at odds with it. Remove one of"
                + " them.");
      }
    }
  }

  /** A moving state passes a value between two numbers of the machine, and is never equal to it. */
  private static void requireEventsMet(Model model) {
    for (Event event : model.timeline().events()) {
      Term trigger = event.trigger();
      for (int slot : trigger.formula().equatedStates().toArray()) {
        if (!event.isPrompt() && !model.equation(trigger.states()[slot]).formula().isZero()) {
          throw trigger
              .formula()
              .stateToken(slot)
              .error(
                  "this state moves, so it passes a value without ever being equal to it. Write >="
                      + " or <= in place of ==.");
        }
      }
    }
  }

  private void clamp(Expr.Name name, Declarations declarations) {
    Family family = symbols.state(name.token());
    if (name.indices().isEmpty()) {
      family.members().forEach(declarations::clamp);
    } else {
      declarations.clamp(Definition.single(symbols, family, name));
    }
  }

  private static void requireParametersUsed(Model model) {
    BitSet used = new BitSet();
    int count = model.parameters().size();
    for (Iterator<Term> terms = model.terms().iterator();
        terms.hasNext() && used.nextClearBit(0) < count; ) {
      for (int parameter : terms.next().parameters()) {
        used.set(parameter);
      }
    }
    for (int parameter = used.nextClearBit(0);
        parameter < count;
        parameter = used.nextClearBit(parameter + 1)) {
      // A published problem may list such a parameter. The result says that nothing informs it.
      if (!model.isFixed(parameter) && !model.searchesBounds()) {
        throw model.errorAtParameter(
            parameter,
            "no equation, value or observe line depends on "
                + model.parameters().name(parameter)
                + ", so no data can inform it. Use it, or remove it.");
      }
    }
  }

  private <T extends Statement> List<T> all(Class<T> kind) {
    return statements.stream().filter(kind::isInstance).map(kind::cast).toList();
  }

  /** Compiles a let's first member, so that a mistake shows even if nothing reads it. */
  private void check(Statement.Let let) {
    List<LetLine.Axis> axes = LetLine.of(symbols, let).axes();
    if (axes.stream().allMatch(axis -> axis.from() <= axis.to())) {
      Token name = let.target().token();
      List<Expr> first =
          axes.stream()
              .<Expr>map(
                  axis ->
                      axis.table() == null
                          ? new Expr.Literal(name, axis.from())
                          : new Expr.Text(name.renamed(axis.table().label(1))))
              .toList();
      new Compiler(symbols, List.of(), new int[0])
          .withLongSums()
          .formula(new Expr.Name(name, first));
    }
  }

  private Definitions equations() {
    Families states = symbols.states();
    Definitions equations = new Definitions();
    for (Statement.Equation line : all(Statement.Equation.class)) {
      Family family = symbols.state(line.target().token());
      Definition definition =
          new Definition(symbols, line.target(), line.value(), line.loops()).withLongSums();
      if (definition
          .stencil(family)
          .filter(stencil -> equations.put(definition, stencil))
          .isPresent()) {
        continue;
      }
      if (!line.loops().isEmpty()) {
        requireMemory(states, "state");
      }
      definition.forEachMember(
          family,
          (indices, loop) -> {
            int state = definition.member(family, indices, loop);
            Optional<Token> earlier = equations.put(state, definition, loop);
            if (earlier.isPresent()) {
              throw definition
                  .token()
                  .error(
                      states.name(state)
                          + " has two equations; the other is on line "
                          + earlier.get().position().line()
                          + ". Remove one, or narrow its loop.");
            }
            definition.bind(loop);
          });
    }
    int state = equations.firstMissing();
    if (state < states.size()) {
      String name = states.name(state);
      throw states
          .familyOf(state)
          .token()
          .error(name + " has no equation. Add a line " + name + "' = ..., or remove the state.");
    }
    return equations;
  }

  private record Moment(int state, double time) {}

  private List<KnownValue> knownValues(Declarations declarations) {
    Map<Moment, KnownValue> values = new LinkedHashMap<>();
    for (Statement.ValueAt line : all(Statement.ValueAt.class)) {
      if (Timeline.isSteady(symbols, line)) {
        continue;
      }
      if (!line.loops().isEmpty()) {
        requireMemory(symbols.states(), "state");
      }
      Family family = symbols.state(line.target().token());
      Definition definition = new Definition(symbols, line.target(), line.value(), line.loops());
      double time = symbols.number(line.time()) + 0.0;
      Statement.Distribution around = line.around();
      double sd = around == null ? 0 : Parameter.spread(symbols, around);
      boolean lognormal = around != null && around.kind().is("lognormal");
      String place = definition.token().position().toString();
      definition.forEachMember(
          family,
          (indices, loop) -> {
            int state = definition.member(family, indices, loop);
            KnownValue value =
                new KnownValue(state, time, definition.bind(loop), sd, lognormal, place);
            check(value, line, declarations);
            KnownValue earlier = values.put(new Moment(state, time), value);
            if (earlier != null) {
              throw definition
                  .token()
                  .error(
                      family.memberName(state)
                          + " already has a value at this time, at "
                          + earlier.position()
                          + ". Keep one.");
            }
          });
    }
    return List.copyOf(values.values());
  }

  private static void check(KnownValue known, Statement.ValueAt line, Declarations declarations) {
    Term value = known.value();
    if (value.states().length > 0) {
      throw value
          .formula()
          .stateToken(0)
          .error(
              "a value at a time cannot read a state. Use a parameter in both places, as in I(0) ="
                  + " i0 and S(0) = N - i0.");
    }
    if (declarations.isPositive(known.state())
        && known.sd() == 0
        && value.parameters().length == 0
        && value.inputs().length == 0
        && !(known.median(none -> Double.NaN, none -> Double.NaN) > 0)) {
      throw line.value()
          .token()
          .error(
              line.target().text()
                  + " is declared above 0, but this value is not. Remove '> 0' from the state, or"
                  + " give a positive value.");
    }
  }
}
