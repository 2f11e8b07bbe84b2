package io.gradmatch.model;

import io.gradmatch.model.syntax.Expr;
import io.gradmatch.model.syntax.Statement;
import io.gradmatch.model.syntax.Token;
import io.gradmatch.support.IntList;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * What happens to the states beside their equations.
 *
 * @param steady the states that start at a steady state
 * @param steadyTime when they do; NaN if there are none
 * @param settle whether an experiment settles before its start, and the values that it then takes
 */
public record Timeline(
    List<Dose> doses,
    List<Event> events,
    BitSet steady,
    double steadyTime,
    Optional<Event> settle) {
  /** Compiles the statements. A value at a time counts only if it is the word steady. */
  static Timeline of(Symbols symbols, List<Statement> statements) {
    List<Dose> doses = new ArrayList<>();
    List<Event> events = new ArrayList<>();
    BitSet steady = new BitSet();
    double steadyTime = Double.NaN;
    Optional<Event> settle = Optional.empty();
    for (Statement statement : statements) {
      if (statement instanceof Statement.Dose line) {
        doses.add(dose(symbols, line));
      } else if (statement instanceof Statement.Settle line) {
        if (settle.isPresent()) {
          throw line.word().error("the model already has a settle line. Keep one.");
        }
        settle = Optional.of(settle(symbols, line));
      } else if (statement instanceof Statement.Event line) {
        addEvents(symbols, line, events);
      } else if (statement instanceof Statement.ValueAt line && isSteady(symbols, line)) {
        double time = symbols.number(line.time()) + 0.0;
        if (!steady.isEmpty() && time != steadyTime) {
          throw line.time()
              .token()
              .error("all steady values must be at one time. Change this one.");
        }
        steadyTime = time;
        Family family = symbols.state(line.target().token());
        Definition definition = new Definition(symbols, line.target(), line.value(), line.loops());
        definition.forEachMember(
            family, (indices, loop) -> steady.set(definition.member(family, indices, loop)));
      }
    }
    return new Timeline(doses, events, steady, steadyTime, settle);
  }

  static boolean isSteady(Symbols symbols, Statement.ValueAt line) {
    return line.around() == null
        && line.value() instanceof Expr.Name name
        && name.text().equals("steady")
        && !symbols.names().contains("steady");
  }

  private static Event settle(Symbols symbols, Statement.Settle line) {
    Term condition = symbols.stateless(line.condition(), "the condition of a settle line");
    if (condition.parameters().length > 0) {
      throw line.word()
          .error(
              "this condition reads a parameter. Use constants, as in: const fasted per"
                  + " experiment");
    }
    return new Event(
        condition,
        line.assignments().stream()
            .mapToInt(
                each ->
                    Definition.single(symbols, symbols.state(each.target().token()), each.target()))
            .toArray(),
        line.assignments().stream()
            .map(
                each ->
                    new Definition(symbols, each.target(), each.value(), List.of())
                        .bind(new int[0]))
            .toList(),
        Set.of());
  }

  private static Dose dose(Symbols symbols, Statement.Dose line) {
    Token column = symbols.column(line);
    Function<Expr, Term> compile =
        value -> {
          Term term =
              new Compiler(symbols, List.of(), new int[0])
                  .withDoses()
                  .formula(value)
                  .bind(new int[0]);
          if (term.states().length > 0) {
            throw term.formula()
                .stateToken(0)
                .error("a dose cannot read a state. Use parameters, constants and inputs.");
          }
          return term;
        };
    return new Dose(
        symbols.inputs().find(column.text()),
        Definition.single(symbols, symbols.state(line.state().token()), line.state()),
        compile.apply(line.amount()),
        symbols.stateless(
            Objects.requireNonNullElse(line.lag(), new Expr.Literal(column, 0)), "a lag"),
        Optional.ofNullable(line.rate()).map(compile),
        Optional.ofNullable(line.duration()).map(compile));
  }

  private static void addEvents(Symbols symbols, Statement.Event line, List<Event> events) {
    Definition trigger =
        new Definition(symbols, line.assignments().get(0).target(), line.condition(), line.loops());
    List<IntList> states = new ArrayList<>();
    List<List<Term>> values = new ArrayList<>();
    List<Term> triggers = new ArrayList<>();
    new Loops(symbols, line.loops())
        .forEach(
            loop -> {
              triggers.add(trigger.bind(loop));
              states.add(new IntList());
              values.add(new ArrayList<>());
            });
    for (Statement.Assignment assignment : line.assignments()) {
      Family family = symbols.state(assignment.target().token());
      Definition value =
          new Definition(symbols, assignment.target(), assignment.value(), line.loops());
      int[] member = {0};
      value.forEachMember(
          family,
          (indices, loop) -> {
            states.get(member[0]).add(value.member(family, indices, loop));
            values.get(member[0]++).add(value.bind(loop));
          });
    }
    IntStream.range(0, triggers.size())
        .forEach(
            i ->
                events.add(
                    new Event(
                        triggers.get(i), states.get(i).toArray(), values.get(i), line.timing())));
  }

  public boolean isEmpty() {
    return doses.isEmpty() && events.isEmpty() && steady.isEmpty() && settle.isEmpty();
  }

  public Stream<Term> terms() {
    return Stream.concat(
        doses.stream().flatMap(Dose::terms),
        Stream.concat(events.stream(), settle.stream()).flatMap(Event::terms));
  }
}
