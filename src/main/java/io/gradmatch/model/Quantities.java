package io.gradmatch.model;

import static java.util.Objects.requireNonNull;

import io.gradmatch.model.expr.Graph;
import io.gradmatch.model.expr.Op;
import io.gradmatch.model.syntax.Expr;
import io.gradmatch.model.syntax.Statement;
import io.gradmatch.model.syntax.Token;
import io.gradmatch.observation.Gaussian;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * What a data column can measure, and its noise. The states come first, under their own numbers,
 * and then the members of the observe lines.
 */
public final class Quantities {
  private final Families families = new Families();
  private final List<Noise> noises = new ArrayList<>();
  private final Map<Integer, Integer> noiseOfMember = new HashMap<>();
  private final Map<Family, Integer> noiseOfFamily = new HashMap<>();
  private final Definitions observed = new Definitions();
  private final int stateCount;
  private final Formula plainState;
  private final Map<Token, Double> windows = new HashMap<>();
  private final BitSet steady = new BitSet();
  private boolean readsNoState;

  /** The noise group of a family of states with process noise, or of a curve's coefficients. */
  private final Map<Family, Integer> noiseOfChange = new HashMap<>();

  Quantities(
      Symbols symbols,
      List<Statement.Observe> observes,
      List<Statement.Noise> noiseLines,
      List<Statement.ProcessNoise> processLines) {
    symbols.states().all().forEach(families::add);
    stateCount = families.size();
    Map<String, List<Statement.Observe>> byName = new LinkedHashMap<>();
    observes.forEach(
        line -> byName.computeIfAbsent(line.target().text(), name -> new ArrayList<>()).add(line));
    byName.values().forEach(lines -> families.add(familyOf(symbols, lines)));
    observes.forEach(line -> define(symbols, line));
    noiseLines.forEach(line -> addNoise(symbols, line));
    for (Family family : families.all()) {
      noiseOfFamily.computeIfAbsent(
          family,
          unmentioned ->
              newNoise(
                  new Noise(
                      List.of(family.name()),
                      Gaussian.NORMAL,
                      Double.NaN,
                      Noise.Kind.MEASUREMENT)));
    }
    processLines.forEach(line -> addProcessNoise(symbols, line));
    symbols
        .curves()
        .values()
        .forEach(
            curve ->
                noiseOfChange.put(
                    curve.coefficients(),
                    newNoise(
                        new Noise(
                            List.of(curve.name() + "'"),
                            Gaussian.NORMAL,
                            Double.NaN,
                            Noise.Kind.CURVE))));
    Graph graph = new Graph();
    Family any = symbols.states().all().get(0);
    plainState =
        new Formula(
            graph,
            graph.leaf(Op.STATE, 0),
            List.of(new Formula.Slot(any, List.of(), any.token())),
            List.of(),
            List.of(),
            List.of(),
            List.of());
  }

  public Families names() {
    return families;
  }

  /** False for a gap in the indices of a family of observe lines. */
  public boolean exists(int quantity) {
    return quantity < stateCount || observed.has(quantity - stateCount);
  }

  public Term term(int quantity) {
    return quantity < stateCount
        ? new Term(
            plainState, new int[0], new double[0], new int[] {quantity}, new int[0], new int[0])
        : observed.term(quantity - stateCount);
  }

  /**
   * The quantity is the mean of its term over so much time before each row; 0 for a plain value.
   */
  public double window(int quantity) {
    return quantity < stateCount
        ? 0
        : windows.getOrDefault(observed.token(quantity - stateCount), 0.0);
  }

  /**
   * Whether it is measured once the system has settled after the experiment, whatever a row's time.
   */
  public boolean isSteady(int quantity) {
    return steady.get(quantity);
  }

  public boolean hasSteady() {
    return !steady.isEmpty();
  }

  /** Whether some observe line reads no state. */
  public boolean hasStateless() {
    return readsNoState;
  }

  public boolean hasWindows() {
    return windows.values().stream().anyMatch(window -> window > 0);
  }

  /** The group of the noise that drives a family of states or a curve; -1 if there is none. */
  public int noiseOfChange(Family family) {
    return noiseOfChange.getOrDefault(family, -1);
  }

  private void addProcessNoise(Symbols symbols, Statement.ProcessNoise line) {
    Token name = line.states().token();
    if (!line.states().indices().isEmpty()) {
      throw name.error(
          "process noise acts on a whole family. Remove the index, or declare this state by"
              + " itself.");
    }
    double sd = line.sd() == null ? Double.NaN : Parameter.positive(symbols, line.sd());
    if (noiseOfChange.put(
            symbols.state(name),
            newNoise(
                new Noise(List.of(name.text() + "'"), Gaussian.NORMAL, sd, Noise.Kind.PROCESS)))
        != null) {
      throw name.error(name.text() + "' already has a noise line. Keep one.");
    }
    if (line.spatial()) {
      double range = line.range() == null ? Double.NaN : Parameter.positive(symbols, line.range());
      newNoise(
          new Noise(List.of(name.text() + "' range"), Gaussian.NORMAL, range, Noise.Kind.RANGE));
    }
  }

  /** The group that holds the range of a group of process noise; -1 unless that is spatial. */
  public int rangeOf(int group) {
    return group + 1 < noises.size() && noises.get(group + 1).kind() == Noise.Kind.RANGE
        ? group + 1
        : -1;
  }

  /** The variance of each noise group as the model states it, and 1 where it does not. */
  public double[] statedVariances() {
    return noises.stream()
        .mapToDouble(each -> each.isKnown() ? each.sd() * each.sd() : 1)
        .toArray();
  }

  public List<Noise> noises() {
    return Collections.unmodifiableList(noises);
  }

  /** The quantity's position in {@link #noises()}. */
  public int noiseGroup(int quantity) {
    Integer own = noiseOfMember.get(quantity);
    return own != null ? own : requireNonNull(noiseOfFamily.get(families.familyOf(quantity)));
  }

  public Likelihood likelihood(int quantity) {
    return noise(quantity).likelihood();
  }

  public Noise noise(int quantity) {
    return noises.get(noiseGroup(quantity));
  }

  /** The smallest box that holds all indices on the left of these lines. */
  private Family familyOf(Symbols symbols, List<Statement.Observe> lines) {
    Token name = lines.get(0).target().token();
    int rank = lines.get(0).target().indices().size();
    int[] lowest = new int[rank];
    int[] highest = new int[rank];
    Arrays.fill(lowest, Integer.MAX_VALUE);
    Arrays.fill(highest, Integer.MIN_VALUE);
    Map<Integer, Table> tables = definition(symbols, lines.get(0)).tables();
    for (Statement.Observe line : lines) {
      definition(symbols, line)
          .forEachMember(
              rank,
              tables::get,
              (indices, loop) -> {
                for (int axis = 0; axis < rank; axis++) {
                  int index = Loops.whole(indices[axis], line.target().indices().get(axis));
                  lowest[axis] = Math.min(lowest[axis], index);
                  highest[axis] = Math.max(highest[axis], index);
                }
              });
    }
    if (rank > 0 && lowest[0] > highest[0]) {
      throw name.error("this loop is empty. Widen its range, or remove the line.");
    }
    tables.forEach(
        (axis, table) -> {
          lowest[axis] = 1;
          highest[axis] = table.size();
        });
    int[] lengths =
        IntStream.range(0, rank).map(axis -> highest[axis] - lowest[axis] + 1).toArray();
    return new Family(name, families.size(), lowest, lengths, false, tables);
  }

  private static Definition definition(Symbols symbols, Statement.Observe line) {
    return new Definition(symbols, line.target(), line.value(), line.loops()).withIntegrals();
  }

  private void define(Symbols symbols, Statement.Observe line) {
    Family family = families.family(line.target().text()).orElseThrow();
    Definition definition = definition(symbols, line);
    double window = Integrals.window(symbols, line.value());
    if (window > 0 && line.steady()) {
      throw definition.token().error("an integral has no steady state. Remove one of the two.");
    }
    windows.put(definition.token(), window);
    definition.forEachMember(
        family,
        (indices, loop) -> {
          int member = definition.member(family, indices, loop);
          Optional<Token> earlier = observed.put(member - stateCount, definition, loop);
          if (earlier.isPresent()) {
            throw definition
                .token()
                .error(
                    family.memberName(member)
                        + " is already observed on line "
                        + earlier.get().position().line()
                        + ". Keep one line for each column.");
          }
          readsNoState |= definition.bind(loop).states().length == 0;
          steady.set(member, line.steady());
        });
  }

  private void addNoise(Symbols symbols, Statement.Noise line) {
    List<String> sharing = new ArrayList<>();
    int shared =
        line.shared()
            ? newNoise(Noise.of(symbols, line, sharing, line.columns().get(0).token()))
            : -1;
    for (Expr.Name column : line.columns()) {
      Family family = families.family(column.text()).orElseThrow(() -> notAColumn(column.token()));
      int member = column.indices().isEmpty() ? -1 : Definition.single(symbols, family, column);
      String name = member < 0 ? family.name() : family.memberName(member);
      sharing.add(name);
      int group =
          line.shared() ? shared : newNoise(Noise.of(symbols, line, List.of(name), column.token()));
      if ((member < 0 ? noiseOfFamily.put(family, group) : noiseOfMember.put(member, group))
          != null) {
        throw column.token().error(name + " already has a noise line. Keep one.");
      }
    }
  }

  private BadInputException notAColumn(Token name) {
    List<String> known = families.all().stream().map(Family::name).toList();
    return name.error(
        name.describe()
            + " is neither a state nor an observe line."
            + Words.suggestion(name.text(), known)
            + " Noise belongs to what a column measures: "
            + Words.list(known)
            + ".");
  }

  private int newNoise(Noise noise) {
    noises.add(noise);
    return noises.size() - 1;
  }
}
