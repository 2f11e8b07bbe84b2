package io.gradmatch.model;

import io.gradmatch.model.syntax.Statement;
import io.gradmatch.model.syntax.Token;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * A quantity that a report line derives.
 *
 * @param quantity its number in {@link Model#ofReports}
 */
public record Report(String name, Term term, int quantity, boolean isIntegral) {

  /** The report lines, as if columns measured them. */
  static Quantities quantities(Symbols symbols, List<Statement.Report> lines) {
    for (Statement.Report report : lines) {
      Token name = report.line().target().token();
      if (symbols.states().family(name.text()).isPresent()) {
        throw name.error(
            name.text() + " is a state, and the result has it already. Choose another name.");
      }
    }
    return new Quantities(
        symbols, lines.stream().map(Statement.Report::line).toList(), List.of(), List.of());
  }

  /** Their members. */
  static List<Report> of(int states, Quantities all) {
    return IntStream.range(states, all.names().size())
        .filter(all::exists)
        .mapToObj(
            member ->
                new Report(
                    all.names().name(member), all.term(member), member, all.window(member) > 0))
        .toList();
  }

  /** Whether it changes in time. */
  boolean isPath(Model model) {
    return isIntegral
        || term.states().length > 0
        || term.formula().mentionsTime()
        || !Arrays.stream(term.inputs()).allMatch(model::isConstant);
  }
}
