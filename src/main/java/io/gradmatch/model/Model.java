package io.gradmatch.model;

import io.gradmatch.model.syntax.Statement;
import io.gradmatch.model.syntax.Token;
import io.gradmatch.support.BadInputException;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A compiled system of ODEs. It is immutable, and threads may share it. */
public final class Model implements Serializable {
  private static final long serialVersionUID = 1L;
  private final ModelSource source;
  private final transient Declarations declarations;
  private final transient Definitions equations;
  private final transient List<KnownValue> knownValues;
  private final transient Quantities quantities;
  private final transient Timeline timeline;
  private final transient Settings settings;
  private final transient Symbols symbols;
  private final transient Quantities reported;
  private final transient List<Report> reports;
  private final transient List<Formula> formulas;
  private final transient RightHandSide ofStates;
  private final transient RightHandSide withIntegrals;

  Model(
      ModelSource source,
      Declarations declarations,
      Definitions equations,
      List<KnownValue> knownValues,
      Quantities quantities,
      Timeline timeline,
      Settings settings,
      Symbols symbols,
      Quantities reported) {
    this.symbols = symbols;
    this.timeline = timeline;
    this.source = source;
    this.declarations = declarations;
    this.equations = equations;
    formulas = equations.formulas().toList();
    this.knownValues = List.copyOf(knownValues);
    this.quantities = quantities;
    this.settings = settings;
    this.reported = reported;
    reports = Report.of(states().size(), reported);
    ofStates = new RightHandSide(this, new int[0]);
    withIntegrals =
        !quantities.hasWindows()
            ? ofStates
            : new RightHandSide(
                this,
                IntStream.range(states().size(), quantities.names().size())
                    .filter(
                        quantity -> quantities.exists(quantity) && quantities.window(quantity) > 0)
                    .toArray());
  }

  /**
   * Compiles a model.
   *
   * @throws BadInputException at the first mistake, with its file, line, column and cure
   */
  public static Model compile(ModelSource source) {
    return new ModelBuilder(source).build();
  }

  public ModelSource source() {
    return source;
  }

  public Families states() {
    return declarations.states();
  }

  public Families parameters() {
    return declarations.parameters();
  }

  public Families inputs() {
    return declarations.inputs();
  }

  /** The global sums that equations read. */
  public List<GlobalSum> totals() {
    return declarations.totals();
  }

  /** Whether the input keeps its value until its next point, instead of moving linearly. */
  public boolean isHeld(int input) {
    return declarations.kind(input) != Statement.InputKind.LINEAR;
  }

  /** Whether the input has one value in each experiment. */
  public boolean isConstant(int input) {
    return input < inputs().size() && declarations.kind(input) == Statement.InputKind.CONSTANT;
  }

  public boolean isDose(int input) {
    return declarations.kind(input) == Statement.InputKind.DOSE;
  }

  public Delays delays() {
    return symbols.delays();
  }

  public Timeline timeline() {
    return timeline;
  }

  /** In an order in which none reads the members of a later one. */
  public List<DependentPrior> dependentPriors() {
    return declarations.priors();
  }

  public List<Curve> curves() {
    return declarations.curves();
  }

  /** Whether a parameter is a member of a dependent prior, or a coefficient of a curve. */
  public boolean isRandom(int parameter) {
    return declarations.isRandom(parameter);
  }

  /** Whether each experiment has its own value of a parameter, with a prior of plain numbers. */
  public boolean hasOwnPrior(int parameter) {
    return isPerExperiment(parameter)
        && !isFixed(parameter)
        && !parameter(parameter).prior().isFlat();
  }

  public boolean isCoefficient(int parameter) {
    return quantities.noiseOfChange(parameters().familyOf(parameter)) >= 0;
  }

  /** The name of a state, a curve or a reported path, which are numbered in this order. */
  public String pathName(int path) {
    int other = path - states().size();
    return other < 0
        ? states().name(path)
        : other < curves().size()
            ? curves().get(other).name()
            : reports(true).get(other - curves().size()).name();
  }

  /** The derived quantities that change in time, or those that do not. */
  public List<Report> reports(boolean paths) {
    return reports.stream().filter(report -> report.isPath(this) == paths).toList();
  }

  /** The same system, whose columns are its reports. It is for this JVM alone. */
  public Model ofReports() {
    return new Model(
        source,
        declarations,
        equations,
        knownValues,
        reported,
        timeline,
        settings,
        symbols,
        reported);
  }

  public boolean hasProcessNoise() {
    return quantities.noises().stream().anyMatch(noise -> noise.kind() == Noise.Kind.PROCESS);
  }

  /** The times at which the model itself says what a state is. */
  public DoubleStream knownTimes() {
    return DoubleStream.concat(
        knownValues.stream().mapToDouble(KnownValue::time),
        DoubleStream.of(timeline.steadyTime()).filter(Double::isFinite));
  }

  /** Whether the fit is a multistart within the bounds, from known first values. */
  public boolean searchesBounds() {
    return declarations.searchesBounds();
  }

  public RightHandSide rightHandSide() {
    return ofStates;
  }

  public RightHandSide withIntegrals() {
    return withIntegrals;
  }

  /** Compiles a declared name that has no index. */
  public Term named(String name) {
    return symbols.named(name);
  }

  /** The distinct formulas of the equations. */
  public Stream<Formula> formulas() {
    return formulas.stream();
  }

  /** States whose equations stand for all, but for the members that they read. */
  public IntStream representatives() {
    return equations.representatives();
  }

  /** From one state to another the short way round, as if all lay on a ring. */
  int distance(int from, int to) {
    int size = states().size();
    return Math.floorMod(to - from + size / 2, size) - size / 2;
  }

  /** How far from its own state an equation reads at most, on such a ring. */
  public int reach() {
    return representatives()
        .flatMap(
            state ->
                Arrays.stream(equation(state).states())
                    .map(other -> Math.abs(distance(state, other))))
        .max()
        .orElse(0);
  }

  /** Refuses a model whose states are too many for any work on each of them in this JVM. */
  public void requireMemory() {
    ModelBuilder.requireMemory(states(), "state");
  }

  /** Whether anything reads t. */
  public boolean readsTime() {
    return terms(representatives()).map(Term::formula).distinct().anyMatch(Formula::mentionsTime);
  }

  public boolean hasSwitches() {
    return formulas().anyMatch(Formula::hasSwitches);
  }

  public boolean isClamped(int state) {
    return declarations.isClamped(state);
  }

  public boolean isPerExperiment(int parameter) {
    return declarations.isPerExperiment(parameter);
  }

  /** The column that separates independent runs. */
  public Optional<String> experimentColumn() {
    return declarations.experiment().map(Token::text);
  }

  /** Every expression. */
  public Stream<Term> terms() {
    return terms(IntStream.range(0, states().size()));
  }

  private Stream<Term> terms(IntStream ofEquations) {
    Stream<Term> observed =
        IntStream.range(states().size(), quantities.names().size())
            .filter(quantities::exists)
            .mapToObj(quantities::term);
    return Stream.of(
            knownValues.stream().map(KnownValue::value),
            observed,
            timeline.terms(),
            delays().all().stream().map(Delay::lag),
            dependentPriors().stream().flatMap(prior -> Stream.of(prior.centre(), prior.spread())),
            quantities.noises().stream().flatMap(noise -> noise.formula().stream()),
            ofEquations.mapToObj(this::equation))
        .reduce(Stream.empty(), Stream::concat);
  }

  public Quantities quantities() {
    return quantities;
  }

  public Term equation(int state) {
    return equations.term(state);
  }

  public List<KnownValue> knownValues() {
    return knownValues;
  }

  /** Whether the state is declared above zero, and so is inferred on the log scale. */
  public boolean isPositive(int state) {
    return declarations.isPositive(state);
  }

  public Parameter parameter(int parameter) {
    return declarations.parameter(parameter);
  }

  public boolean isFixed(int parameter) {
    return !Double.isNaN(settings.parameter(parameter));
  }

  /** The value that a parameter is held at, else the one that a search starts from. */
  public double startingValue(int parameter) {
    return isFixed(parameter) ? settings.parameter(parameter) : parameter(parameter).start();
  }

  /** Starting values of states that the settings give, for a simulation. */
  public Map<Integer, Double> setStates() {
    return settings.states();
  }

  public BadInputException errorAtParameter(int parameter, String message) {
    return parameters().familyOf(parameter).token().error(message);
  }

  public BadInputException errorAtEquation(int state, String message) {
    return equations.token(state).error(message);
  }

  public BadInputException errorAtState(int state, String message) {
    return states().familyOf(state).token().error(message);
  }

  public BadInputException errorAtInput(int input, String message) {
    return inputs().familyOf(input).token().error(message);
  }

  /** A model travels as its text, and is compiled again where it arrives. */
  private Object writeReplace() {
    return new Text(source);
  }

  private record Text(ModelSource source) implements Serializable {
    private Object readResolve() {
      return compile(source);
    }
  }

  public boolean hasClampedStates() {
    return declarations.hasClamped();
  }
}
