package io.gradmatch.model;

import io.gradmatch.model.expr.Op;
import io.gradmatch.model.syntax.Expr;
import io.gradmatch.model.syntax.Statement;
import io.gradmatch.model.syntax.StatementParser;
import io.gradmatch.model.syntax.Token;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Writes each correlate line as a chain of priors. With the Cholesky factor L of the correlations,
 * and the earlier members' whitened deviations w, member i has the centre cᵢ + sᵢ Σ Lᵢⱼ wⱼ and the
 * spread sᵢ Lᵢᵢ. Not every matrix of numbers in (-1, 1) is one of correlations, so the unknowns are
 * Fisher's z of the partial correlations given the earlier members, which are free. Each
 * correlation is then a report.
 */
public final class Correlations {
  /** The names of a correlation, and of the unknown behind it, begin so. */
  public static final String CORRELATION = "corr[";

  public static final String UNKNOWN = "fisher_z[";

  /** A correlation of 0.995. A stronger one would leave a member no spread to integrate over. */
  private static final double MAX_Z = 3;

  private final List<Statement> statements;
  private final Set<String> set;
  private final List<Statement> added = new ArrayList<>();
  private final Map<String, Statement.Distribution> conditional = new HashMap<>();

  /** A random effect, and the line that declares it. */
  private record Member(Token name, Statement.Parameters line, Statement.Distribution prior) {}

  private static boolean isPerExperiment(Statement.Parameters line) {
    return line.qualifiers().words().containsKey(StatementParser.PER);
  }

  /** A correlation that is set is a parameter itself. */
  Correlations(List<Statement> statements, Set<String> set) {
    this.statements = statements;
    this.set = set;
    for (Statement statement : statements) {
      if (statement instanceof Statement.Correlate line) {
        add(line.names());
      }
    }
  }

  /** The model's statements, and those of the correlations and their factors. */
  List<Statement> statements() {
    // Results list the parameters in this order, and the subjects' own are many.
    List<Statement> all = new ArrayList<>(statements);
    all.addAll(
        (int)
            statements.stream()
                .takeWhile(
                    each -> !(each instanceof Statement.Parameters line && isPerExperiment(line)))
                .count(),
        added);
    return all;
  }

  /** The prior of a parameter given the members before it, if it has such. */
  Optional<Statement.Distribution> conditional(String name) {
    return Optional.ofNullable(conditional.get(name));
  }

  private Member member(Token name) {
    for (Statement statement : statements) {
      if (statement instanceof Statement.Parameters line) {
        Statement.Distribution prior = line.qualifiers().prior();
        for (Statement.Declared declared : line.names()) {
          if (declared.name().is(name.text())
              && declared.ranges().isEmpty()
              && prior != null
              && prior.kind().text().endsWith("normal")) {
            return new Member(declared.name(), line, prior);
          }
        }
      }
    }
    throw name.error(
        name.describe()
            + " is no single parameter with a normal or lognormal prior. Declare it like: param "
            + name.text()
            + " ~ lognormal(log(typical), omega) per experiment");
  }

  private void add(List<Token> names) {
    Token place = names.get(0);
    List<Member> block =
        names.stream()
            .map(this::member)
            .sorted(
                Comparator.<Member>comparingInt(each -> each.name().position().line())
                    .thenComparingInt(each -> each.name().position().column()))
            .toList();
    if (block.size() < 2 || !block.stream().allMatch(each -> isPerExperiment(each.line()))) {
      throw place.error(
          "a correlate line needs two or more parameters, each of them per experiment. Write it"
              + " like: correlate CL, V");
    }
    Set<String> seen = new HashSet<>();
    for (Token name : names) {
      if (!seen.add(name.text())
          || added.stream()
              .anyMatch(
                  line ->
                      line instanceof Statement.Let let
                          && let.target().text().equals(whitened(name)))) {
        throw name.error(
            name.text() + " is correlated twice. Put all of a block on one line, each once.");
      }
    }
    List<String> order = names.stream().map(Token::text).toList();
    List<List<Expr>> factor = new ArrayList<>();
    List<Expr> deviations = new ArrayList<>();
    for (Member member : block) {
      List<Expr> row = new ArrayList<>();
      for (List<Expr> above : factor) {
        Member other = block.get(row.size());
        String pair =
            order.stream()
                .filter(each -> other.name().is(each) || member.name().is(each))
                .collect(Collectors.joining(",", "", "]"));
        row.add(let(place, "factor[" + pair, entry(place, pair, row, above)));
      }
      Expr explained = dot(place, row, deviations);
      row.add(let(place, "factor[" + member.name().text() + "]", left(place, row)));
      Expr centre =
          join(
              member.prior().centre(),
              Op.ADD,
              join(member.prior().spread(), Op.MULTIPLY, explained));
      Expr spread = join(member.prior().spread(), Op.MULTIPLY, row.get(row.size() - 1));
      if (!factor.isEmpty()) {
        conditional.put(
            member.name().text(),
            new Statement.Distribution(member.prior().kind(), List.of(centre, spread)));
      }
      Expr value = new Expr.Name(member.name(), List.of());
      Expr linked =
          member.prior().isLogarithmic() ? new Expr.Call(place, Op.LOG, List.of(value)) : value;
      deviations.add(
          let(
              place,
              whitened(member.name()),
              join(join(linked, Op.SUBTRACT, centre), Op.DIVIDE, spread)));
      factor.add(row);
    }
  }

  private static String whitened(Token name) {
    return "whitened[" + name.text() + "]";
  }

  /** The next entry of a row of L, in the column of an earlier row. */
  private Expr entry(Token place, String pair, List<Expr> row, List<Expr> above) {
    Expr shared = dot(place, row, above);
    Expr pivot = above.get(row.size());
    if (set.contains(CORRELATION + pair)) {
      return join(
          join(parameter(place, CORRELATION + pair, 1), Op.SUBTRACT, shared), Op.DIVIDE, pivot);
    }
    Expr entry =
        join(
            new Expr.Call(place, Op.TANH, List.of(parameter(place, UNKNOWN + pair, MAX_Z))),
            Op.MULTIPLY,
            left(place, row));
    added.add(
        new Statement.Report(
            new Statement.Observe(
                new Expr.Name(place.renamed(CORRELATION + pair), List.of()),
                join(shared, Op.ADD, join(entry, Op.MULTIPLY, pivot)),
                false,
                List.of())));
    return entry;
  }

  /** The length that is left for the rest of a row. */
  private static Expr left(Token place, List<Expr> row) {
    return new Expr.Call(
        place,
        Op.SQRT,
        List.of(join(new Expr.Literal(place, 1), Op.SUBTRACT, dot(place, row, row))));
  }

  private Expr parameter(Token place, String text, double bound) {
    Token name = place.renamed(text);
    added.add(
        new Statement.Parameters(
            List.of(new Statement.Declared(name, List.of(), false)),
            new Statement.Qualifiers(
                Map.of(
                    StatementParser.LOWER,
                    new Expr.Literal(place, -bound),
                    StatementParser.UPPER,
                    new Expr.Literal(place, bound)),
                Map.of(),
                null)));
    return new Expr.Name(name, List.of());
  }

  /** No model can spell such a name, and a let is compiled once however often it is read. */
  private Expr let(Token place, String name, Expr value) {
    Expr.Name target = new Expr.Name(place.renamed(name), List.of());
    added.add(new Statement.Let(target, value, List.of()));
    return target;
  }

  private static Expr join(Expr one, Op op, Expr other) {
    return new Expr.Chain(one.token(), List.of(one, other), List.of(op));
  }

  /** Over the length of the first. */
  private static Expr dot(Token place, List<Expr> one, List<Expr> other) {
    return IntStream.range(0, one.size())
        .mapToObj(i -> join(one.get(i), Op.MULTIPLY, other.get(i)))
        .reduce(new Expr.Literal(place, 0), (sum, term) -> join(sum, Op.ADD, term));
  }
}
