package io.gradmatch.importer;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** What the variables of an imported model depend on, through all their rules. */
public final class Dependencies {
  private final ImportedModel model;
  private final Map<Variable, Boolean> varying = new HashMap<>();
  private final Map<Variable, Boolean> switching = new HashMap<>();
  private final Map<Variable, Boolean> timed = new HashMap<>();
  private final Expansions ofTimed = new Expansions();
  private final Expansions ofVarying = new Expansions();
  private final Expansions ofSwitching = new Expansions();

  public Dependencies(ImportedModel model) {
    this.model = model;
  }

  Variable variable(Expression leaf) {
    return model.find(leaf.text()).orElseThrow();
  }

  private static boolean memoized(
      Map<Variable, Boolean> known, Expansions open, Variable variable, Supplier<Boolean> work) {
    Boolean result = known.get(variable);
    if (result == null) {
      result = open.within(variable, work);
      known.put(variable, result);
    }
    return result;
  }

  /** Whether it changes in the course of an experiment. */
  public boolean varies(Variable variable) {
    return memoized(
        varying,
        ofVarying,
        variable,
        () ->
            variable.rule != null
                ? varies(variable.rule)
                : model.isDynamic(variable)
                    || (variable.compartment != null && varies(variable.compartment)));
  }

  private boolean varies(Expression formula) {
    return formula.contains(
        leaf ->
            leaf.equals(Expression.TIME)
                || leaf.op().equals(Expression.RATE_OF)
                || (leaf.isName() && varies(variable(leaf))));
  }

  /** Whether a variable that does not vary has another value while the system settles. */
  boolean switches(Variable variable) {
    Expression formula =
        variable.rule != null ? variable.rule : model.recomputesConstants ? variable.initial : null;
    return model.settle != null
        && memoized(
            switching,
            ofSwitching,
            variable,
            () ->
                variable.afterSettling != null
                    || (formula != null
                        && formula.contains(
                            leaf ->
                                leaf.isName()
                                    && !varies(variable(leaf))
                                    && switches(variable(leaf)))));
  }

  /**
   * Refuses a delay that would read another past than constant first values. In SBML a rate is 0
   * before the start, and an initial assignment holds at all earlier times.
   */
  void requirePlainPast(Expression formula) {
    if (formula.op().equals(Expression.DELAY)) {
      reads(
          formula.arguments().get(0),
          leaf -> {
            boolean isRate = leaf.op().equals(Expression.RATE_OF);
            if (isRate || (leaf.isName() && startsWithTime(variable(leaf)))) {
              throw variable(leaf)
                  .place
                  .error(
                      isRate
                          ? "a delay cannot read the rate of "
                              + leaf.text()
                              + ". Write that rate out."
                          : "a delay cannot read "
                              + leaf.text()
                              + ", since its initial assignment reads the time. Give it a constant"
                              + " first value.");
            }
            return false;
          });
    }
    formula.arguments().forEach(this::requirePlainPast);
  }

  private boolean startsWithTime(Variable variable) {
    Expression initial = variable.initial;
    return variable.rule == null
        && initial != null
        && memoized(
            timed,
            ofTimed,
            variable,
            () ->
                reads(
                    initial,
                    leaf ->
                        leaf.equals(Expression.TIME)
                            || (leaf.isName() && startsWithTime(variable(leaf)))));
  }

  /** Whether a formula, or a rule or a compartment behind it, has a leaf that passes a test. */
  public boolean reads(Expression formula, Predicate<Expression> test) {
    Set<String> seen = new HashSet<>();
    Deque<Expression> pending = new ArrayDeque<>(List.of(formula));
    Predicate<Expression> visit =
        leaf -> {
          if (leaf.isName() && seen.add(leaf.text())) {
            Variable variable = variable(leaf);
            Stream.ofNullable(variable.rule).forEach(pending::add);
            Stream.ofNullable(variable.compartment).map(Variable::name).forEach(pending::add);
          }
          return test.test(leaf);
        };
    while (!pending.isEmpty()) {
      if (pending.pop().contains(visit)) {
        return true;
      }
    }
    return false;
  }
}
