package io.gradmatch.model;

import static java.util.Objects.requireNonNull;

import io.gradmatch.model.expr.Graph;
import io.gradmatch.model.expr.Op;
import io.gradmatch.observation.Link;
import io.gradmatch.support.DoubleList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * Rough sizes of hidden states and parameters, by dimensional analysis: terms that are added are
 * alike in size, the argument of an exponential is near 1, and an equation is as large as its
 * state's derivative. In logarithms all this is linear, and least squares settles the conflicts.
 * The sizes follow a change of units exactly, so a search that starts from them does not depend on
 * units.
 */
public final class Magnitudes {
  private static final int MAX_UNKNOWNS = 1500;
  private static final int SCANNED_MEMBERS = 200;

  /** Weights: an equation's terms can cancel, and a first value can be far below the later ones. */
  private static final double EQUATION = 0.3;

  private static final double KNOWN_VALUE = 0.1;
  private static final double WEAK_PRIOR = 1e-7;

  /** As shares of a size: how members differ, and how a measurement errs. */
  private static final double USUAL_SPREAD = 0.3;

  private static final double USUAL_NOISE = 0.1;

  /**
   * What the data show.
   *
   * @param quantities the size of each family of quantities, or NaN; the states come first
   * @param rates for each family of states, its derivative over its size
   * @param inputs the size of each input
   */
  public record Seen(double[] quantities, double[] rates, double[] inputs, double time) {}

  /** Least squares over a few variables, from its normal equations. */
  public interface Solver {
    double[] solve(double[] matrix, double[] right);
  }

  /** The logarithm of a size: a constant plus multiples of the unknown ones. */
  private record Form(double constant, Map<Integer, Double> unknowns) {
    static Form of(double size) {
      return new Form(size > 0 ? Math.log(size) : 0, Map.of());
    }

    Form combined(double own, double weight, Form other) {
      Map<Integer, Double> sum = new TreeMap<>();
      unknowns.forEach((unknown, value) -> sum.put(unknown, own * value));
      other.unknowns.forEach((unknown, value) -> sum.merge(unknown, weight * value, Double::sum));
      sum.values().removeIf(value -> Math.abs(value) < 1e-9);
      return new Form(own * constant + weight * other.constant, sum);
    }
  }

  private static final Form ONE = Form.of(1);

  private final Model model;
  private final Seen seen;
  private final List<Form> states = new ArrayList<>();
  private final List<Form> parameters = new ArrayList<>();
  private final DoubleList defaults = new DoubleList();
  private final double[] matrix;
  private final double[] right;
  private double[] solution = {};

  public static Magnitudes infer(Model model, Seen seen, Solver solver) {
    Magnitudes magnitudes = new Magnitudes(model, seen);
    magnitudes.solve(solver);
    return magnitudes;
  }

  private Magnitudes(Model model, Seen seen) {
    this.model = model;
    this.seen = seen;
    DoubleStream measured = Arrays.stream(seen.quantities()).filter(size -> size > 0);
    double typical = Math.exp(measured.map(Math::log).average().orElse(0));
    for (int family = 0; family < model.states().all().size(); family++) {
      states.add(
          seen.quantities()[family] > 0 ? Form.of(seen.quantities()[family]) : unknown(typical));
    }
    for (Family family : model.parameters().all()) {
      Parameter declared = model.parameter(family.first());
      double start = Math.abs(model.startingValue(family.first()));
      boolean known = model.isFixed(family.first()) || (declared.hasScale() && start > 0);
      parameters.add(known ? Form.of(start) : unknown(1));
    }
    int n = defaults.size();
    matrix = new double[n * n];
    right = new double[n];
  }

  private void solve(Solver solver) {
    for (int i = 0; i < right.length; i++) {
      double weight =
          parameters.contains(new Form(0, Map.of(i, 1.0))) ? WEAK_PRIOR / 100 : WEAK_PRIOR;
      alike(new Form(0, Map.of(i, 1.0)), Form.of(defaults.get(i)), weight);
    }
    balanceEquations();
    balanceValues();
    balanceDistributions();
    solution = solver.solve(matrix, right);
  }

  public double ofStates(int family) {
    return size(states.get(family));
  }

  public double ofParameters(int family) {
    return size(parameters.get(family));
  }

  private double size(Form form) {
    return Math.exp(
        form.constant() + form.unknowns().keySet().stream().mapToDouble(i -> solution[i]).sum());
  }

  private Form unknown(double otherwise) {
    if (defaults.size() == MAX_UNKNOWNS) {
      return Form.of(otherwise);
    }
    defaults.add(otherwise);
    return new Form(0, Map.of(defaults.size() - 1, 1.0));
  }

  private void balanceEquations() {
    Set<Formula> done = new HashSet<>();
    for (int i = 0; i < states.size(); i++) {
      Form derivative = states.get(i).combined(1, 1, Form.of(seen.rates()[i]));
      for (int state : model.states().all().get(i).members().limit(SCANNED_MEMBERS).toArray()) {
        Term term = model.equation(state);
        if (done.add(term.formula()) && !isZero(term)) {
          alike(form(term), derivative, EQUATION);
        }
      }
    }
  }

  private void balanceValues() {
    Set<Formula> done = new HashSet<>();
    for (KnownValue known : model.knownValues()) {
      if (done.add(known.value().formula()) && !isZero(known.value()) && !known.lognormal()) {
        alike(
            form(known.value()),
            states.get(model.states().familyIndex(known.state())),
            KNOWN_VALUE);
      }
    }
    Quantities quantities = model.quantities();
    for (int i = states.size(); i < seen.quantities().length; i++) {
      int first = quantities.names().all().get(i).first();
      if (seen.quantities()[i] > 0 && quantities.exists(first)) {
        alike(form(quantities.term(first)), Form.of(seen.quantities()[i]), 10);
      }
    }
  }

  /**
   * A member is near its prior's median, a state near its dose, and an sd a share of what it
   * spreads.
   */
  private void balanceDistributions() {
    for (DependentPrior prior : model.dependentPriors()) {
      Form member = parameters.get(model.parameters().familyIndex(prior.members().first()));
      Formula centre = prior.marginalCentre().formula();
      Graph.Node root = centre.graph().node(centre.root());
      if (prior.lognormal() ? root.op() == Op.LOG : !isZero(prior.marginalCentre())) {
        alike(
            form(prior.marginalCentre(), prior.lognormal() ? root.a() : centre.root(), ONE),
            member,
            1);
      }
      alike(
          form(prior.marginalSpread()),
          Form.of(USUAL_SPREAD).combined(1, 1, prior.lognormal() ? ONE : member),
          1);
    }
    for (Dose dose : model.timeline().doses()) {
      if (seen.inputs()[dose.input()] > 0) {
        alike(states.get(model.states().familyIndex(dose.state())), form(dose.amount()), EQUATION);
      }
      dose.duration().ifPresent(time -> alike(form(time), Form.of(USUAL_NOISE * seen.time()), 1));
      dose.rate()
          .ifPresent(
              rate ->
                  alike(
                      form(rate),
                      form(dose.amount()).combined(1, -1, Form.of(USUAL_NOISE * seen.time())),
                      1));
      if (!isZero(dose.lag())) {
        alike(form(dose.lag()), Form.of(USUAL_NOISE * USUAL_NOISE * seen.time()), 1);
      }
    }
    model
        .delays()
        .all()
        .forEach(
            delay -> alike(form(delay.lag()), Form.of(USUAL_NOISE * seen.time()), KNOWN_VALUE));
    model.timeline().events().stream()
        .limit(SCANNED_MEMBERS)
        .forEach(
            event -> {
              form(event.trigger());
              IntStream.range(0, event.states().length)
                  .filter(i -> !isZero(event.values().get(i)))
                  .forEach(
                      i ->
                          alike(
                              form(event.values().get(i)),
                              states.get(model.states().familyIndex(event.states()[i])),
                              KNOWN_VALUE));
            });
    for (int i = 0; i < seen.quantities().length; i++) {
      Noise noise = model.quantities().noise(model.quantities().names().all().get(i).first());
      if (noise.formula().isPresent() && seen.quantities()[i] > 0) {
        Form size = Form.of(seen.quantities()[i]);
        Term sd = noise.formula().get();
        boolean additive =
            noise.likelihood().link() == Link.IDENTITY && !noise.likelihood().isCount();
        alike(
            form(sd, sd.formula().root(), size),
            Form.of(USUAL_NOISE).combined(1, 1, additive ? size : ONE),
            1);
      }
    }
  }

  private static boolean isZero(Term term) {
    Graph.Node root = term.formula().graph().node(term.formula().root());
    return root.op() == Op.CONSTANT && root.value() == 0;
  }

  private Form form(Term term) {
    return form(term, term.formula().root(), ONE);
  }

  /** Of one node. {@code prediction} is what an sd reads as such. */
  private Form form(Term term, int root, Form prediction) {
    Formula formula = term.formula();
    Map<Integer, Form> forms = new HashMap<>();
    forms.put(formula.timeLeaf(), Form.of(seen.time()));
    forms.put(formula.settlingLeaf(), ONE);
    for (int slot = 0; slot < term.states().length; slot++) {
      forms.put(
          formula.stateLeaf(slot), states.get(model.states().familyIndex(term.states()[slot])));
    }
    for (int slot = 0; slot < term.parameters().length; slot++) {
      forms.put(
          formula.parameterLeaf(slot),
          parameters.get(model.parameters().familyIndex(term.parameters()[slot])));
    }
    for (int slot = 0; slot < term.inputs().length; slot++) {
      int input = term.inputs()[slot];
      if (input >= Noise.CELL) {
        forms.put(
            formula.inputLeaf(slot),
            input == Noise.CELL ? prediction.combined(1, 1, Form.of(USUAL_NOISE)) : prediction);
        continue;
      }
      if (input >= seen.inputs().length && model.delays().size() > 0) {
        int state = model.delays().state(input - seen.inputs().length);
        forms.put(formula.inputLeaf(slot), states.get(model.states().familyIndex(state)));
        continue;
      }
      List<Term> summed =
          input < seen.inputs().length
              ? List.of()
              : model.totals().get(input - seen.inputs().length).terms();
      forms.put(
          formula.inputLeaf(slot),
          summed.isEmpty()
              ? Form.of(seen.inputs()[input])
              : form(summed.get(0)).combined(1, 1, Form.of(summed.size())));
    }
    Graph graph = formula.graph();
    for (int id : graph.reachable(root).stream().toArray()) {
      if (!forms.containsKey(id)) {
        Graph.Node node = graph.node(id);
        forms.put(
            id,
            isLogarithmicCurve(graph, node)
                ? requireNonNull(forms.get(firstLogarithm(graph, node.a()).a()))
                : graph.varies(id)
                    ? applied(
                        graph,
                        node,
                        requireNonNull(forms.get(node.a())),
                        requireNonNull(forms.get(node.b())))
                    : Form.of(Math.abs(graph.evaluate(id, term.loop()))));
      }
    }
    return requireNonNull(forms.get(root));
  }

  private static Graph.Node firstTerm(Graph graph, int id) {
    Graph.Node node = graph.node(id);
    while (node.op() == Op.ADD) {
      node = graph.node(node.a());
    }
    return node;
  }

  private static boolean isLogarithmicCurve(Graph graph, Graph.Node node) {
    Graph.Node term = node.op() == Op.EXP ? firstTerm(graph, node.a()) : node;
    return node.op() == Op.EXP
        && term.op() == Op.MULTIPLY
        && graph.node(term.a()).op() == Op.SPLINE
        && graph.node(term.b()).op() == Op.LOG;
  }

  private static Graph.Node firstLogarithm(Graph graph, int spline) {
    return graph.node(firstTerm(graph, spline).b());
  }

  private Form applied(Graph graph, Graph.Node node, Form a, Form b) {
    return switch (node.op()) {
      case ADD, SUBTRACT -> summed(a, b);
      case MIN, MAX ->
          graph.varies(node.a()) && graph.varies(node.b())
              ? summed(a, b)
              : graph.varies(node.a()) ? a : b;
      case MULTIPLY -> a.combined(1, 1, b);
      case DIVIDE -> a.combined(1, -1, b);
      case SQRT -> a.combined(0.5, 0, ONE);
      case NEGATE, ABS, FLOOR, CEIL -> a;
      case WHERE -> b;
      case SPLINE -> ONE;
      case LESS, AT_MOST, EQUAL -> {
        // A threshold usually lies well within the range of what crosses it.
        alike(
            a.combined(1, 1, Form.of(graph.node(node.b()).op() == Op.TIME ? 2 : 1)),
            b.combined(1, 1, Form.of(graph.node(node.a()).op() == Op.TIME ? 2 : 1)),
            graph.varies(node.a()) && graph.varies(node.b()) ? 1 : 0);
        yield ONE;
      }
      case POWER -> {
        alike(b, ONE, 1);
        yield a.combined(graph.isConstant(node.b()) ? graph.node(node.b()).value() : 1, 0, ONE);
      }
      default -> {
        // The logarithm of a curve's coefficient says nothing of its size.
        boolean coefficient =
            node.op() == Op.LOG
                && !model.curves().isEmpty()
                && graph.node(node.a()).op() == Op.PARAMETER;
        alike(
            a,
            ONE,
            coefficient ? 0 : node.op() == Op.LOG || node.op() == Op.LOG10 ? KNOWN_VALUE : 1);
        yield ONE;
      }
    };
  }

  private Form summed(Form a, Form b) {
    if (a.combined(1, -1, b).unknowns().isEmpty()) {
      return a.constant() > b.constant() ? a : b;
    }
    alike(a, b, 1);
    return a.combined(0.5, 0.5, b);
  }

  private void alike(Form a, Form b, double weight) {
    Form gap = a.combined(1, -1, b);
    gap.unknowns()
        .forEach(
            (row, first) -> {
              right[row] -= weight * first * gap.constant();
              gap.unknowns()
                  .forEach(
                      (column, second) ->
                          matrix[row + column * right.length] += weight * first * second);
            });
  }
}
