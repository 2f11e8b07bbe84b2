package io.gradmatch.model;

import io.gradmatch.model.syntax.Statement;
import io.gradmatch.model.syntax.Token;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** A quantity that a report line derives. */
public record Report(String name, Term term) {

  /** The members of all report lines. */
  static List<Report> of(Symbols symbols, List<Statement.Report> lines) {
    if (lines.isEmpty()) {
      return List.of();
    }
    for (Statement.Report report : lines) {
      Token name = report.line().target().token();
      if (symbols.states().family(name.text()).isPresent()) {
        throw name.error(
            name.text() + " is a state, and the result has it already. Choose another name.");
      }
      if (Integrals.window(symbols, report.line().value()) > 0) {
        throw name.error(
            "a report cannot hold an integral. Add a state whose derivative is the integrand, and"
                + " which starts at 0.");
      }
    }
    Quantities all =
        new Quantities(
            symbols, lines.stream().map(Statement.Report::line).toList(), List.of(), List.of());
    return IntStream.range(symbols.states().size(), all.names().size())
        .filter(all::exists)
        .mapToObj(member -> new Report(all.names().name(member), all.term(member)))
        .toList();
  }

  /** Whether it changes in time. */
  boolean isPath(Model model) {
    return term.states().length > 0
        || term.formula().mentionsTime()
        || !Arrays.stream(term.inputs()).allMatch(model::isConstant);
  }
}
